# simjoin_extract under cancels, timeouts and exhausted resources, and on hard inputs.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use Faults;
use Test::More;

my $node = start_watched_node();
$node->safe_psql(
	'postgres', q{
	CREATE TABLE names AS SELECT n, md5(n::text) || ' é' AS name FROM generate_series(1, 2000) n;
	CREATE TABLE documents (name text, body text);
	ALTER TABLE documents ALTER body SET STORAGE EXTERNAL});

sub extraction
{
	my ($document, $dictionary, $arguments) = @_;
	return "SELECT count(*) FROM simjoin_extract($document, \$\$$dictionary\$\$, $arguments);\n";
}

my $sound = extraction("'pari'", "VALUES (1, 'paris')", "'edit_distance', 1");

# Each would run for minutes, in another phase.
my $long_entity = "SELECT 1, repeat('a', 20000)";
my @endless = (
	extraction("'a'", "SELECT generate_series(1, 1e12::bigint), 'a'", "'dice', 1"),
	extraction("repeat('a', 100000)", $long_entity, "'edit_distance', 9000"),
	extraction("repeat('é 東', 30000)", 'TABLE names', "'edit_distance', 40, fold => true"),
	extraction("repeat('a ', 50000)", "VALUES (1, 'a')", "'jaccard', 1e-9, matches => 'all'"));
fails_cleanly(
	$node, $sound,
	'timeout',
	TIMED_OUT,
	'',
	map { timing_out(2 + $_ % 5, $endless[ $_ % 4 ]) } 0 .. 19);

fails_cleanly(
	$node, $sound,
	'cancel',
	'canceling statement due to user request',
	'',
	extraction(
		"'a'",
		'SELECT * FROM names WHERE n < 500 OR pg_cancel_backend(pg_backend_pid())',
		"'edit_distance', 1"));

fails_cleanly(
	$node, $sound,
	'temp_file_limit',
	'temporary file size exceeds',
	"SET work_mem = '64kB'; SET temp_file_limit = '8kB';\n",
	extraction("repeat('a', 2000)", "VALUES (1, 'aaa')", "'edit_distance', 1, matches => 'all'"));

fails_cleanly(
	$node, $sound,
	'dictionary limit',
	'prepared dictionary exceeds',
	"SET simjoin.max_dictionary_size = '100kB';\n",
	extraction("'a'", 'TABLE names', "'edit_distance', 1"));

SKIP:
{
	my $cap = cap_memory(3072) // skip 'cannot limit memory', 6;
	fails_cleanly(
		$node, $sound,
		'allocation failure',
		'out of memory',
		$cap,
		extraction("'a'", "SELECT 1, repeat('a', 900000)", "'edit_distance', 1"),
		extraction("'a'", "SELECT 1, repeat('a', 60000)", "'edit_distance', 59000"),
		extraction("repeat('a', 2000)", "VALUES (1, 'a')", "'edit_distance', 999, 'all'"));
}

# Besides the document itself, these need a few megabytes whatever its length.
my $size = 20_000_000;
$node->safe_psql(
	'postgres', "
	INSERT INTO documents VALUES
		('one word', repeat(repeat('b', 1000), $size / 1000) || ' paris'),
		('new words', (SELECT string_agg(n::text, ' ')
					   FROM generate_series(100000001, 100000000 + $size / 10) n) || ' paris')");
for my $case (
	[ 'one word', "'edit_distance', 1" ],
	[ 'one word', "'edit_distance', 1, whole_words => true, fold => true" ],
	[ 'one word', "'jaccard', 0.8" ],
	[ 'new words', "'cosine', 0.8" ])
{
	my ($name, $arguments) = @$case;
	my ($before, $start, $peak) = split /\n/, $node->safe_psql(
		'postgres', "
		DO 'BEGIN PERFORM simjoin_fold(''a''); END';
		SELECT kilobytes('VmSize');
		SELECT start FROM documents, simjoin_extract(body, \$\$VALUES (1, 'paris')\$\$, $arguments)
		WHERE name = '$name';
		SELECT kilobytes('VmPeak')");
	cmp_ok(abs($start - $size), '<=', 2, "$name, $arguments: the last word is found");
	peaks_below($before, $peak, $size / 1024 + 12_000, "$name, $arguments: memory is bounded");
}

for my $filter (qw(faerie segment))
{
	for my $case (
		[ "a million a's", "repeat('a', 1000000)", "VALUES (1, 'aaaaaaaa')", 2, 125000 ],
		[
			'equal entities', "'in pari'",
			"SELECT n, 'paris' FROM generate_series(1, 200000) n", 1, 200000
		],
		[
			'a common prefix',
			"repeat('https://example.org/people/' || md5('7') || ' ', 50)",
			"SELECT n, 'https://example.org/people/' || md5(n::text) FROM generate_series(1, 20000) n",
			3, 50
		],
		[
			'one huge entity',
			"'x' || (SELECT string_agg(md5(n::text), '') FROM generate_series(1, 31000) n)",
			"SELECT 0, string_agg(md5(n::text), '') || 'y' FROM generate_series(1, 31000) n "
			  . "UNION ALL VALUES (1, 'paris')",
			2, 1
		])
	{
		my ($title, $document, $dictionary, $edits, $count) = @$case;
		is( $node->safe_psql(
				'postgres',
				"SET simjoin.extract_filter = $filter; "
				  . extraction($document, $dictionary, "'edit_distance', $edits")),
			$count,
			"$filter: $title");
	}
}

done_testing();
