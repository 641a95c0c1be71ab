# simjoin_extract under cancels, timeouts and exhausted resources, and on hard inputs.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'needs /proc to watch the backend' unless -r '/proc/self/status';

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
$node->append_conf('postgresql.conf', "log_min_messages = fatal\nlog_statement = none\njit = off");
$node->start;
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION simjoin;
	CREATE TABLE names AS SELECT n, md5(n::text) || ' é' AS name FROM generate_series(1, 2000) n;
	CREATE FUNCTION kilobytes(field text) RETURNS bigint LANGUAGE sql AS $$
		SELECT substring(pg_read_file('/proc/self/status') FROM field || ':\s*(\d+)')::bigint $$;
	CREATE FUNCTION open_files() RETURNS bigint LANGUAGE sql AS $$
		SELECT count(*) FROM pg_ls_dir('/proc/self/fd') $$;
	CREATE TABLE documents (name text, body text);
	ALTER TABLE documents ALTER body SET STORAGE EXTERNAL});

sub extraction
{
	my ($document, $dictionary, $arguments) = @_;
	return "SELECT count(*) FROM simjoin_extract($document, \$\$$dictionary\$\$, $arguments);\n";
}

# Runs statements that all fail, a thousand in all after a warm-up, in one backend.
sub fails_cleanly
{
	my ($title, $error, $before, @statements) = @_;
	my $run = sub {
		join '', map { $statements[ $_ % @statements ] } 1 .. $_[0];
	};
	my $usage = "RESET ALL; SELECT kilobytes('RssAnon'), open_files(), "
	  . "(SELECT count(*) FROM pg_ls_tmpdir());\n";
	my $sound = extraction("'pari'", "VALUES (1, 'paris')", "'edit_distance', 1");
	my (undef, $output, $errors) = $node->psql(
		'postgres',
		$sound . $usage . $before . $run->(100) . $usage . $before . $run->(1000) . $usage . $sound,
		on_error_stop => 0);
	my (undef, undef, $warm, $after, $answer) = split /\n/, $output;
	my ($warm_memory, $warm_files) = split /\|/, $warm;
	my ($memory, $files, $temporary_files) = split /\|/, $after;

	is(scalar(() = $errors =~ /ERROR: +$error/g), 1100, "$title: a clean error every time");
	unlike($errors, qr/WARNING/, "$title: no warning of a leak");
	cmp_ok($memory - $warm_memory, '<', 4096, "$title: the backend does not grow");
	is("$files|$temporary_files", "$warm_files|0", "$title: no file is left");
	is($answer, 1, "$title: the connection still works");
	return;
}

# Each would run for minutes, in another phase.
my $long_entity = "SELECT 1, repeat('a', 20000)";
my @endless = (
	extraction("'a'", "SELECT generate_series(1, 1e12::bigint), 'a'", "'dice', 1"),
	extraction("repeat('a', 100000)", $long_entity, "'edit_distance', 9000"),
	extraction("repeat('é 東', 30000)", 'TABLE names', "'edit_distance', 40, fold => true"),
	extraction("repeat('a ', 50000)", "VALUES (1, 'a')", "'jaccard', 1e-9, matches => 'all'"));
fails_cleanly(
	'timeout',
	'canceling statement due to statement timeout',
	'',
	map {
		"BEGIN; SET LOCAL statement_timeout = " . (2 + $_ % 5) . ";\n$endless[$_ % 4] ROLLBACK;\n"
	} 0 .. 19);

fails_cleanly(
	'cancel',
	'canceling statement due to user request',
	'',
	extraction(
		"'a'",
		'SELECT * FROM names WHERE n < 500 OR pg_cancel_backend(pg_backend_pid())',
		"'edit_distance', 1"));

fails_cleanly(
	'temp_file_limit',
	'temporary file size exceeds',
	"SET work_mem = '64kB'; SET temp_file_limit = '8kB';\n",
	extraction("repeat('a', 2000)", "VALUES (1, 'aaa')", "'edit_distance', 1, matches => 'all'"));

fails_cleanly(
	'dictionary limit',
	'prepared dictionary exceeds',
	"SET simjoin.max_dictionary_size = '100kB';\n",
	extraction("'a'", 'TABLE names', "'edit_distance', 1"));

SKIP:
{
	skip 'needs prlimit', 5 if system('prlimit --version >/dev/null 2>&1') != 0;
	# Leaves the backend 3 MB more address space than it has at the start.
	my $cap = q{
		\if :{?pid}
		\else
		SELECT pg_backend_pid() AS pid, (kilobytes('VmSize') + 3072) * 1024 AS cap \gset
		\setenv PID :pid
		\setenv CAP :cap
		\! prlimit --pid "$PID" --as="$CAP"
		\endif
	};
	fails_cleanly(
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
	cmp_ok($peak - $before, '<', $size / 1024 + 12_000, "$name, $arguments: memory is bounded");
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
