# Builds, inserts and searches that fail or are repeated leave their backend as it was.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults;
use Test::More;

# Failed builds grow the catalogs, whose free space maps are then opened.
$Faults::spare_files = 15;

my $node = start_watched_node();
$node->safe_psql(
	'postgres', q{
	CREATE TABLE t AS
	SELECT n AS id, left(repeat(md5(n::text), 3), n % 90) AS s, simjoin_qgrams(md5(n::text)) AS v
	FROM generate_series(1, 3000) n;
	CREATE INDEX strings ON t USING simjoin (s);
	CREATE INDEX parts ON t USING simjoin (s simjoin_substring_ops);
	CREATE INDEX sets ON t USING simjoin (v);
	CREATE UNLOGGED TABLE many AS SELECT t.* FROM t, generate_series(1, 40);
	ANALYZE});

my $sound = "SET enable_seqscan = off; SELECT count(*) FROM t WHERE edit_within(s, left(md5('30'), 30), 1);\n";
my $by_index = "SET enable_seqscan = off; SET simjoin.enable_join = off;\n";
my @builds = map { "CREATE INDEX ON many USING simjoin $_;\n" } '(s) WITH (max_edits = 20)', '(v)', '(s simjoin_substring_ops)';
my @searches = map { "SELECT count(*) FROM many q, LATERAL (SELECT FROM t $_ OFFSET 0) found;\n" }
  'WHERE edit_within(t.s, q.s, 3)', 'WHERE dice_similar(t.v, q.v, 0.3)',
  'ORDER BY t.s <~> q.s', 'ORDER BY t.v <%> q.v',
  'WHERE substring_within(t.s, q.s, 3)', 'ORDER BY prefix_distance(t.s, q.s)';
my @endless = (
	@builds, @searches,
	"INSERT INTO t TABLE many;\n",
	"SELECT simjoin_check('strings') FROM many;\n");

fails_cleanly(
	$node, $sound, 'timeout',
	TIMED_OUT,
	$by_index,
	map { timing_out(2 + $_ % 7, $endless[ $_ % @endless ]) } 0 .. 76);

# Short strings are not learnt from, so these builds go straight to their sort.
$node->safe_psql('postgres', q{CREATE TABLE short AS SELECT left(s, 9) AS s FROM t});
fails_cleanly(
	$node, $sound, 'temp_file_limit',
	'temporary file size exceeds',
	"SET maintenance_work_mem = '1MB'; SET temp_file_limit = '8kB';\n",
	"CREATE INDEX ON short USING simjoin (s) WITH (max_edits = 20);\n");

is($node->safe_psql('postgres', "SELECT simjoin_check('strings'), simjoin_check('sets'), simjoin_check('parts'), count(*) FROM t"),
	'|||3000', 'the inserts that failed did no harm');

my $search = q{SELECT FROM t WHERE s ~= 'abc' OR v ~= '{abc}'; SELECT FROM t ORDER BY s <~> 'abc' LIMIT 3;
	SELECT FROM t ORDER BY substring_distance(s, 'abc') LIMIT 3;};
my $usage = "SELECT heap_kilobytes();\n";
my ($before, $after) = $node->safe_psql('postgres', $by_index . $search x 50 . $usage . $search x 1000 . $usage) =~ /\d+/g;
grows_less($before, $after, 256, 'a thousand searches that succeed do not grow the backend');

done_testing();
