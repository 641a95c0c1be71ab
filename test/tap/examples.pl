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

# The lines of the text blocks that show a result.
sub results_of
{
	my ($markdown) = @_;
	return map { split /\n/ } grep { /^-+\+[-+]+$/m } $markdown =~ /^```text\n(.*?)^```/gms;
}

# Returns psql's errors, or else the lines of results that it did not print.
sub faults_of
{
	my ($markdown) = @_;
	my $sql = examples_of($markdown);
	$node->safe_psql('postgres', 'DROP DATABASE IF EXISTS page; CREATE DATABASE page');
	$node->safe_psql('page', 'CREATE EXTENSION simjoin') unless $sql =~ /^CREATE EXTENSION simjoin/m;
	local $ENV{PGCLIENTENCODING} = 'UTF8';
	my ($status, $output, $errors) =
	  $node->psql('page', $sql, extra_params => [ '--pset=format=aligned', '--pset=tuples_only=off' ]);
	my %printed = map { s/ +$//r => 1 } split /\n/, $output;
	return $status != 0 ? $errors : join "\n", grep { !$printed{$_} } results_of($markdown);
}

like(
	faults_of("text\n```sql\nSELECT edit_distance('a');\n```\n"),
	qr/:3: ERROR: .* does not exist/,
	'a broken example is reported with its line');
is(faults_of("```sql\nSELECT 1 a, 2 b;\n```\n```text\n a | b\n---+---\n 1 | 3\n```\n"),
	' 1 | 3', 'and so is a wrong result');

for my $page (glob 'README.m[d] docs/*.md')
{
	my $markdown = slurp_file($page);
	is(faults_of($markdown), '', "examples of $page") if examples_of($markdown) =~ /\S/;
}

done_testing();
