# Runs the sql blocks of each page of the manual, top to bottom, in a database of the page's own.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->start;

# Lines outside the blocks are left blank, so that psql's line numbers are the page's.
sub examples_of
{
	my ($markdown) = @_;
	my $inside = 0;
	my $sql = '';
	for my $line (split /\n/, $markdown)
	{
		my $is_fence = $line =~ /^\s*```/;
		$inside = $line =~ /```sql\s*$/ if $is_fence;
		$sql .= $inside && !$is_fence ? "$line\n" : "\n";
	}
	return $sql;
}

# Returns psql's errors, or nothing if all went well.
sub run_examples
{
	my ($sql) = @_;
	$node->safe_psql('postgres', 'DROP DATABASE IF EXISTS page; CREATE DATABASE page');
	$node->safe_psql('page', 'CREATE EXTENSION simjoin') unless $sql =~ /^CREATE EXTENSION simjoin/m;
	my ($status, undef, $errors) = $node->psql('page', $sql);
	return $status == 0 ? '' : $errors;
}

like(
	run_examples(examples_of("text\n```sql\nSELECT edit_distance('a');\n```\n")),
	qr/:3: ERROR: .* does not exist/,
	'a broken example is reported with its line');

for my $page (glob 'README.m[d] docs/*.md')
{
	my $sql = examples_of(slurp_file($page));
	is(run_examples($sql), '', "examples of $page") if $sql =~ /\S/;
}

done_testing();
