# Scans and snapshots that outlive a vacuum.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use IndexWorkload;
use Test::More;

my $node = new_node('main');
$node->start;
$ENV{OTHER} = $node->connstr('postgres');
$node->safe_psql('postgres', 'CREATE EXTENSION simjoin');

# Ten dead rows are met first. Their places then go to new rows, which the scan meets later.
for my $case ([ "edit_within(s, 'aaaaaaaaaa', 6)", 120 ], [ 'true', 1110 ])
{
	my ($condition, $rows) = @$case;
	my @found = split /\n/, $node->safe_psql(
		'postgres', qq{
		CREATE TABLE t AS SELECT i AS id,
			CASE WHEN i <= 10 THEN 'aaaaaabbbb' WHEN i <= 1000 THEN repeat('z', 30)
			     WHEN i <= 1010 THEN 'aaaaabbbbb' ELSE 'aaaabbbbbb' END AS s
		FROM generate_series(1, 1120) i;
		CREATE INDEX ON t USING simjoin (s);
		DELETE FROM t WHERE id <= 10;
		SET enable_seqscan = off; SET enable_sort = off;
		BEGIN;
		DECLARE c CURSOR FOR SELECT id FROM t WHERE $condition ORDER BY s <~> 'aaaaaaaaaa';
		FETCH 1 FROM c;
		\\! psql -Xq "\$OTHER" -c 'VACUUM (INDEX_CLEANUP on) t' -c "INSERT INTO t SELECT -i, 'aaaabbbbbb' FROM generate_series(1, 10) i"
		FETCH ALL FROM c;
		COMMIT;
		DROP TABLE t});
	my %distinct = map { $_ => 1 } grep { $_ > 10 } @found;
	is(@found . ' ' . keys %distinct, "$rows $rows", "a cursor returns each row once where $condition");
}

SKIP:
{
	skip 'old_snapshot_threshold went in PostgreSQL 17', 1
	  unless $node->safe_psql('postgres', q{SELECT current_setting('old_snapshot_threshold', true)});
	# At 0, a snapshot is too old after five seconds. The search finds no row, so it is the index
	# that must notice, and not the table.
	$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
	$node->stop;
	$node->start;
	my (undef, undef, $errors) = $node->psql(
		'postgres', q{
		CREATE TABLE o AS SELECT 'kitten' AS s;
		CREATE INDEX ON o USING simjoin (s);
		SET enable_seqscan = off;
		BEGIN ISOLATION LEVEL REPEATABLE READ;
		SELECT FROM o WHERE edit_within(s, 'rabbit', 1);
		\! psql -Xq "$OTHER" -c "INSERT INTO o VALUES ('mitten')" -c 'SELECT pg_sleep(5.5)' -c 'VACUUM o' >/dev/null
		SELECT FROM o WHERE edit_within(s, 'rabbit', 1)});
	like($errors, qr/snapshot too old/, 'a search refuses a page that a vacuum may have taken visible rows from');
}

done_testing();
