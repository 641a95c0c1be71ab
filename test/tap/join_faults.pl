# Joins under cancels, timeouts and exhausted resources, and on hard shapes of input.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults;
use Test::More;

my $node = start_watched_node();
$node->safe_psql(
	'postgres', q{
	CREATE TABLE t AS
	SELECT n AS id, md5(n::text) || ' é' AS s, ARRAY[n, n + 1, n % 7]::numeric[] AS v
	FROM generate_series(1, 2000) n;
	ANALYZE t});

my $sound = "SELECT count(*) FROM simjoin_self(\$\$VALUES (1, 'a'), (2, 'b')\$\$, 'edit_distance', 1);\n";

# Every way into the engine, over the rows of a query with the columns of t.
sub joins_of
{
	my ($rows, $edits, $score) = @_;
	my ($texts, $sets) = map { "\$\$SELECT id, $_ FROM ($rows) r\$\$" } qw(s v);
	return map { "SELECT count(*) FROM $_;\n" }
	  "simjoin_self($texts, 'edit_distance', $edits)",
	  "simjoin_between($sets, $sets, 'jaccard', $score, top => 3)",
	  "simjoin_clusters($texts, 'edit_distance', $edits)",
	  "(SELECT simjoin_self($sets, 'cosine', $score)) streamed",
	  "($rows) a LEFT JOIN ($rows) b ON a.s <~> b.s <= $edits AND a.s < b.s",
	  "($rows) a JOIN ($rows) b ON dice_similar(a.v, b.v, $score)";
}

# The timeouts fall in reading, spilling, indexing and probing, depending on the machine.
my @endless = joins_of('SELECT t.id, t.s || k AS s, v FROM t, generate_series(1, 2000) k', 30, 0.01);
my @slow = joins_of("SELECT id, s || repeat(reverse(s), 9) AS s, v || 0.0 AS v FROM t", 300, 0.01);
fails_cleanly(
	$node, $sound, 'timeout',
	TIMED_OUT,
	'',
	map {
		timing_out(2 + $_ % 7, (@endless, @slow)[ $_ % 12 ],
			"SET LOCAL work_mem = '" . ($_ % 5 < 2 ? '64kB' : '8MB') . "';")
	} 0 .. 99);

fails_cleanly(
	$node, $sound, 'cancel',
	'canceling statement due to user request',
	"SET work_mem = '64kB';\n",
	joins_of('SELECT * FROM t WHERE id < 700 OR pg_cancel_backend(pg_backend_pid())', 1, 0.9));

fails_cleanly(
	$node, $sound, 'temp_file_limit',
	'temporary file size exceeds',
	"SET work_mem = '64kB'; SET temp_file_limit = '8kB';\n",
	joins_of('TABLE t', 1, 0.9));

SKIP:
{
	my $cap = cap_memory(1024) or skip 'cannot limit memory', 12;
	fails_cleanly(
		$node, $sound, 'allocation failure',
		'out of memory',
		"SET work_mem = '1GB';\n$cap",
		joins_of(
			'SELECT id, s || k || repeat(s, 30) AS s, v || (id * 1e400 + k) AS v '
			  . 'FROM t, generate_series(1, 2000) k',
			1, 0.9));

	# A value over a limit is refused without being decoded, or even read.
	$node->safe_psql('postgres', "CREATE TABLE huge AS SELECT 1 AS id, repeat('x', 50000000) AS s");
	fails_cleanly(
		$node, $sound, 'a string over the limit',
		'string is too long', $cap,
		"SELECT edit_distance(s, 'a') FROM huge;\n",
		"SELECT count(*) FROM simjoin_self('TABLE huge', 'edit_distance', 1);\n",
		"SELECT count(*) FROM huge JOIN t ON huge.s ~= t.s;\n");
}

my ($before, $after) = (
	split /\n/,
	$node->safe_psql(
		'postgres',
		"SET work_mem = '64kB';\n"
		  . join "SELECT 'used', heap_kilobytes();\n",
		(map { join('', joins_of('SELECT * FROM t WHERE id <= 300', 1, 0.9)) x $_ } 20, 170), ''
	) =~ s/^(?!used).*\n//gmr =~ s/used\|//gr);
grows_less($before, $after, 256, 'a thousand joins that succeed do not grow the backend');

# Each shape is far larger than the budget of 4 MB. The backend's own needs are about as much again,
# and one value with its working copy is outside the budget.
for my $case (
	[ 'all rows equal', "SELECT n, repeat('x', 60)", 100000, 1 ],
	[ 'one long common prefix', "SELECT n, repeat('https://example.org/', 9) || md5((n / 2)::text)", 6000, 3001 ],
	[
		'a two-letter alphabet',
		"SELECT n, ('x' || md5((n / 2)::text))::bit(64)::text",
		60000, 30001
	],
	[
		'one huge value among small ones',
		"SELECT n, CASE n WHEN 7 THEN repeat('y', 999999) ELSE md5((n / 2)::text) END",
		60000, 30002, 2000
	])
{
	my ($title, $select, $rows, $clusters, $huge_kilobytes) = @$case;
	my ($start, $found, $peak) = split /\n/, $node->safe_psql(
		'postgres', "
		SET work_mem = '2MB';
		SELECT kilobytes('VmSize') WHERE edit_within('a', 'b', 1);
		SELECT count(*) FILTER (WHERE id = cluster_id)
		FROM simjoin_clusters(\$\$$select FROM (SELECT generate_series(1, $rows) n) g\$\$, 'edit_distance', 2);
		SELECT kilobytes('VmPeak')");
	is($found, $clusters, "$title: the clusters are right");
	peaks_below($start, $peak, 10_000 + ($huge_kilobytes // 0), "$title: memory is bounded");
}

my $notices;
# The source's pause outlasts the interval, however fast the join is.
my $long_join = (joins_of('SELECT * FROM t WHERE id > 1 OR pg_sleep(0.01) IS NOT NULL', 30, 0.5))[0];
$node->psql('postgres', "SET simjoin.progress_interval = 1; $long_join", stderr => \$notices);
like($notices, qr/NOTICE:  similarity join: \d+ of 2000 rows done/, 'progress is reported on request');
$node->psql('postgres', $long_join, stderr => \$notices);
is($notices, '', 'and not otherwise');

done_testing();
