# Single-user mode gives out the low OIDs that are otherwise left to initdb. An extension that was
# created there must be recognised all the same.
use strict;
use warnings;
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;

my $script = "CREATE EXTENSION simjoin\n";
IPC::Run::run([ 'postgres', '--single', '-D', $node->data_dir, '-c', 'exit_on_error=on', 'postgres' ],
	'<', \$script, '>&', \my $output)
  or die "single-user mode failed";
$node->start;

is($node->safe_psql('postgres', q{SELECT 'edit_distance(text, text)'::regprocedure::oid < 16384}),
	't', 'the functions have low OIDs');

$node->safe_psql(
	'postgres', q{
	CREATE TABLE words AS SELECT n AS id, left(md5(n::text), 6) AS s FROM generate_series(1, 5000) n;
	CREATE INDEX words_simjoin ON words USING simjoin (s);
	ANALYZE words});
like(
	$node->safe_psql(
		'postgres', 'EXPLAIN SELECT * FROM words a JOIN words b ON a.id < b.id AND a.s <~> b.s <= 1'),
	qr/SimilarityJoin/,
	'a join gets the node');
like($node->safe_psql('postgres', q{EXPLAIN SELECT * FROM words WHERE s <~> 'c4ca42' <= 1}),
	qr/words_simjoin/, 'a search gets the index');

done_testing();
