# The extension shares a schema with others of its field, whichever is created first, and the
# unqualified operators of each still resolve.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Tour;

my %true_with = (
	fuzzystrmatch => q{levenshtein('kitten', 'sitting') = 3},
	intarray => q{(ARRAY[1, 2, 3] & ARRAY[2, 3, 4]) = ARRAY[2, 3]},
	pg_similarity => q{jaccard('a b', 'a b c d') = 0.5},
	pg_trgm => q{'word' <% 'two words' AND 'word'::text <-> 'word' = 0},
	vector => q{'[0, 0]'::vector <-> '[3, 4]' = 5},
	simjoin => q{'kitten'::text <~> 'sitting' = 3 AND 'word'::text ~= 'ward'
		AND ARRAY[1, 2] <%> ARRAY[1] = 0.5 AND ARRAY[1, 2] ~= ARRAY[2, 1]},);

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my %available = map { $_ => 1 } split /\n/,
  $node->safe_psql('postgres', 'SELECT name FROM pg_available_extensions');

# A binary built for another processor crashes with no help from us.
sub works_alone
{
	my ($name) = @_;
	return 1 if $node->psql('postgres', "BEGIN; CREATE EXTENSION $name; SELECT $true_with{$name}") == 0;
	diag "leaving out $name, which fails on its own";
	$node->stop('immediate', fail_ok => 1);
	$node->start;
	return 0;
}

my @neighbours = grep { $available{$_} && $_ ne 'simjoin' && works_alone($_) } sort keys %true_with;
plan skip_all => 'none of the other extensions is installed' unless @neighbours;

my %orders = (simjoin_first => [ 'simjoin', @neighbours ], simjoin_last => [ @neighbours, 'simjoin' ]);
for my $database (sort keys %orders)
{
	my @extensions = @{ $orders{$database} };
	$node->safe_psql('postgres', "CREATE DATABASE $database");
	$node->safe_psql($database, join '', map { "CREATE EXTENSION $_;" } @extensions);
	is($node->safe_psql($database, "SELECT $true_with{$_}"), 't', "$database: $_ works")
	  for @extensions;
}

Tour::create($node, 'simjoin_last', 'public');
Tour::verify($node, 'simjoin_last', "beside @neighbours");

done_testing();
