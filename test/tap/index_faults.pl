# Damaged and foreign index files, builds that are watched, cancelled or starved, and other encodings.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use IndexWorkload;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = new_node('main');
# The server's own checksums would catch the damage first.
$node->append_conf('postgresql.conf', "ignore_checksum_failure = on");
$node->start;
create_things($node);

sub errors_of
{
	my ($sql, $database) = @_;
	my (undef, undef, $errors) = $node->psql(
		$database // 'postgres',
		"\\set VERBOSITY verbose\nSET enable_seqscan = off; $sql",
		on_error_stop => 0);
	return $errors;
}

# Offsets in a block: 24 bytes of the server's header, 40 of ours, then the contents.
use constant { COUNT => 30, CONTENTS => 64, ICU_VERSION => 80, SEGMENT_ROOT => 5 };
srand 1;
my %damage = (
	version => [ 0, CONTENTS, pack('L', 99) ],
	icu => [ 0, ICU_VERSION, pack('C4', 9, 1, 0, 0) ],
	wrapped_icu => [ 0, ICU_VERSION, pack('C4', 9, 1, 0, 0) ],
	generated_icu => [ 0, ICU_VERSION, pack('C4', 9, 1, 0, 0) ],
	words_icu => [ 0, ICU_VERSION, pack('C4', 9, 1, 0, 0) ],
	no_icu => [ 0, ICU_VERSION, pack('C4', 9, 1, 0, 0) ],
	metapage => [ 0, CONTENTS + 22, pack('C', 7) ],
	zeroes => [ SEGMENT_ROOT, 0, "\0" x 8192 ],
	count => [ SEGMENT_ROOT, COUNT, pack('S', 60000) ],
	far_child => [ SEGMENT_ROOT, CONTENTS + 14, pack('L', 0xffffffff) ],
	cycle => [ SEGMENT_ROOT, CONTENTS + 14, pack('L', SEGMENT_ROOT) ],
	noise => [ 9, CONTENTS, pack('C*', map { rand 256 } 1 .. 8000) ]);

my %keys = (icu => 'simjoin_fold(s)', wrapped_icu => 'tidy(s)', generated_icu => 'folded');
$node->safe_psql('postgres',
	q{CREATE FUNCTION tidy(s text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN public.simjoin_fold(s); END'});

my %files;
for my $name (keys %damage)
{
	my $key = $keys{$name} // 's';
	my $class = $name eq 'words_icu' ? 'simjoin_word_ops' : '';
	$files{$name} = $node->safe_psql(
		'postgres', qq{
		CREATE TABLE t_$name AS SELECT n::text AS s FROM generate_series(1, 2000) n;
		ALTER TABLE t_$name ADD folded text GENERATED ALWAYS AS (simjoin_fold(s)) STORED;
		CREATE INDEX $name ON t_$name USING simjoin (($key) $class);
		SELECT pg_relation_filepath('$name')});
}
$node->stop;
while (my ($name, $change) = each %damage)
{
	my ($block, $offset, $bytes) = @$change;
	open my $file, '+<:raw', $node->data_dir . "/$files{$name}" or die "$name: $!";
	seek $file, 8192 * $block + $offset, 0;
	print $file $bytes;
	close $file or die "$name: $!";
}
$node->start;

for my $name (qw(metapage zeroes count far_child cycle noise))
{
	my $report = qr/ERROR:  XX002: index "$name" is corrupted: .*\nHINT:  Please REINDEX it/;
	like(errors_of("SELECT count(*) FROM t_$name WHERE edit_within(s, '1', 9)"), $report, "$name: search");
	like(errors_of("SELECT simjoin_check('$name')"), $report, "$name: check");
	like(errors_of("INSERT INTO t_$name SELECT '1' FROM generate_series(1, 600)"), $report, "$name: insert");
	like(errors_of("DELETE FROM t_$name WHERE s < '2'; VACUUM t_$name"), $report, "$name: vacuum");
	unlike(errors_of("REINDEX INDEX $name; SELECT simjoin_check('$name')"), qr/ERROR/, "$name: mended");
}
like(
	errors_of("SELECT * FROM t_version WHERE s ~= '1'"),
	qr/index "version" has format version 99, but .*\nHINT:  Install the release/,
	'an unknown format is refused');

for my $name (sort keys %keys)
{
	my @warnings = errors_of("SELECT * FROM t_$name WHERE $keys{$name} ~= '1';" x 2) =~
	  /WARNING: .* index "$name" was built with ICU version 9\.1/g;
	is(scalar @warnings, 1, "another ICU version gives one warning for $keys{$name}");
}
like(errors_of("SELECT * FROM t_icu WHERE simjoin_fold(s) ~= '1'"),
	qr/HINT: .* generated columns .* index of another kind/, 'with advice on all that stores such text');
like(errors_of("SELECT * FROM t_words_icu WHERE words_match(s, '1')"),
	qr/WARNING: .* index "words_icu" was built with ICU version 9\.1/, 'an index of words always depends on ICU');
unlike(errors_of("SELECT * FROM t_no_icu WHERE s ~= '1'"), qr/ICU|ERROR/, 'but not where ICU plays no part');

$node->safe_psql('postgres',
	'CREATE UNLOGGED TABLE many AS SELECT text_for(n) || n AS s FROM generate_series(1, 150000) n');
my $build = 'CREATE INDEX ON many USING simjoin (s) WITH (max_edits = 8)';

# Cancels a build once it reports the phase. A build that gets to its end is tried again.
for my $phase ('scanning table', 'sorting entries', 'loading entries')
{
	my $output = '';
	for (1 .. 20)
	{
		my ($builder, $printed) = start_until(
			$node,
			"SELECT FROM pg_stat_progress_create_index
			 WHERE CASE WHEN pid = runner AND phase = 'building index: $phase' THEN pg_cancel_backend(pid) END",
			"SET maintenance_work_mem = '1MB'", 'BEGIN', $build, 'ROLLBACK',
			'SELECT count(*) FROM pg_ls_tmpdir()')
		  or next;
		$builder->finish;
		$output = $$printed;
		last if $output =~ /ERROR/;
	}
	like($output, qr/canceling statement due to user request\n0$/, "a cancel while $phase leaves no file");
}

SKIP:
{
	skip 'cannot limit memory', 2
	  unless !$ENV{SIMJOIN_PRELOAD} && -e '/proc/self/status' && system('prlimit --version >/dev/null') == 0;
	# The backend may grow by 24 MB from here.
	my $cap = q{
		SELECT pg_backend_pid() AS pid, (substring(pg_read_file('/proc/self/status') FROM 'VmSize:\s*(\d+)')::bigint + 24576) * 1024 AS cap \gset
		\setenv PID :pid
		\setenv CAP :cap
		\! prlimit --pid "$PID" --as="$CAP"
	};
	my @errors = errors_of(
		"LOAD 'simjoin'; $cap
		SET maintenance_work_mem = '1GB'; $build; $build; $build;
		SET maintenance_work_mem = '16MB'; $build") =~ /ERROR:  (\w+)/g;
	is("@errors", '53200 53200 53200', 'a build fails cleanly for want of memory');
	is($node->safe_psql('postgres', q{SELECT count(*) FROM pg_indexes WHERE tablename = 'many'}),
		1, 'and succeeds under the same cap within maintenance_work_mem');
}

my %letters = (LATIN1 => 'e9', EUC_JP => 'b8ec', SQL_ASCII => 'ff');
while (my ($encoding, $letter) = each %letters)
{
	$node->safe_psql('postgres', qq{CREATE DATABASE "$encoding" ENCODING '$encoding' TEMPLATE template0});
	is( $node->safe_psql(
			$encoding, qq{
			CREATE EXTENSION simjoin;
			CREATE TABLE t AS SELECT repeat(convert_from('\\x$letter', '$encoding'), n % 100) || n / 100 AS s
			FROM generate_series(0, 1999) n;
			CREATE INDEX i ON t USING simjoin (s);
			CREATE INDEX parts ON t USING simjoin (s simjoin_substring_ops);
			SET enable_seqscan = off;
			SELECT count(*) FILTER (WHERE (SELECT count(*) FROM t WHERE t.s ~= q.s) =
			                              (SELECT count(*) FROM t WHERE t.s || '' ~= q.s) AND
			                              (SELECT count(*) FROM t WHERE substring_within(t.s, right(q.s, 6), 1)) =
			                              (SELECT count(*) FROM t WHERE substring_within(t.s || '', right(q.s, 6), 1)))
			FROM (SELECT s FROM t LIMIT 100) q, simjoin_check('i') whole, simjoin_check('parts') part}),
		100,
		"exact in $encoding");
}

done_testing();
