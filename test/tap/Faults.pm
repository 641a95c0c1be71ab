# Checks that a statement which fails leaves its backend as it was.
package Faults;

use strict;
use warnings;
use Exporter 'import';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(start_watched_node fails_cleanly timing_out cap_memory grows_less peaks_below TIMED_OUT);

# Under load, PostgreSQL 16 reports about one timeout in a thousand as a user's request.
use constant TIMED_OUT => 'canceling statement due to (?:statement timeout|user request)';

# How many more files a backend may come to hold open.
our $spare_files = 0;

# A server with the extension, in which heap_kilobytes() and kilobytes('VmPeak') describe the backend.
sub start_watched_node
{
	plan skip_all => 'needs /proc to watch the backend' unless -r '/proc/self/status';

	my $node = PostgreSQL::Test::Cluster->new('main');
	$node->init(extra => [ '--encoding=UTF8', '--locale=C' ]);
	$node->append_conf('postgresql.conf',
		"log_min_messages = fatal\nlog_statement = none\njit = off");
	$node->start;
	$node->safe_psql(
		'postgres', q{
		CREATE EXTENSION simjoin;
		CREATE FUNCTION kilobytes(field text) RETURNS bigint LANGUAGE sql AS $$
			SELECT substring(pg_read_file('/proc/self/status') FROM field || ':\s*(\d+)')::bigint $$;
		CREATE FUNCTION open_files() RETURNS bigint LANGUAGE sql AS $$
			SELECT count(*) FROM pg_ls_dir('/proc/self/fd') $$});
	$node->safe_psql('postgres',
		"CREATE FUNCTION heap_kilobytes() RETURNS bigint LANGUAGE C AS '$ENV{TESTDIR}/heap'");
	return $node;
}

# A statement that is sure to time out: if the work is over too soon, it waits.
sub timing_out
{
	my ($milliseconds, $sql, $settings) = @_;
	return 'BEGIN; ' . ($settings // '') . " SET LOCAL statement_timeout = $milliseconds;
		DO \$do\$ BEGIN EXECUTE \$sql\$$sql\$sql\$; PERFORM pg_sleep(3600); END \$do\$; ROLLBACK;\n";
}

# Compares two values of heap_kilobytes().
sub grows_less
{
	my ($before, $after, $kilobytes, $title) = @_;
  SKIP:
	{
		skip 'this C library does not tell the memory in use', 1 unless $before;
		cmp_ok($after - $before, '<', $kilobytes, $title);
	}
	return;
}

# Compares kilobytes('VmSize') before a statement with kilobytes('VmPeak') after it.
sub peaks_below
{
	my ($start, $peak, $kilobytes, $title) = @_;
  SKIP:
	{
		skip 'a sanitizer reserves address space of its own', 1 if $ENV{SIMJOIN_PRELOAD};
		cmp_ok($peak - $start, '<', $kilobytes, $title);
	}
	return;
}

# Runs statements that all fail, many times after a warm-up, in one backend. $sound is a statement
# that returns 1, and $before is run ahead of each series.
sub fails_cleanly
{
	my ($node, $sound, $title, $error, $before, @statements) = @_;
	# A thousand make a small leak show. A sanitizer needs only to see each statement.
	my $count = $ENV{SIMJOIN_PRELOAD} ? 100 : 1000;
	my $run = sub {
		join '', map { $statements[ $_ % @statements ] } 1 .. $_[0];
	};
	my $usage = "RESET ALL; SELECT heap_kilobytes(), open_files(), "
	  . "(SELECT count(*) FROM pg_ls_tmpdir());\n";
	my (undef, $output, $errors) = $node->psql(
		'postgres',
		$sound . $usage . $before . $run->(100) . $usage . $before . $run->($count) . $usage . $sound,
		on_error_stop => 0);
	my (undef, undef, $warm, $after, $answer) = split /\n/, $output;
	my ($warm_memory, $warm_files) = split /\|/, $warm;
	my ($memory, $files, $temporary_files) = split /\|/, $after;

	is(scalar(() = $errors =~ /ERROR: +$error/g), 100 + $count, "$title: a clean error every time")
	  or diag substr $errors, -1000;
	unlike($errors, qr/WARNING/, "$title: no warning of a leak");
	grows_less($warm_memory, $memory, 2048, "$title: the backend does not grow");
	cmp_ok($files - $warm_files, '<=', $spare_files, "$title: no file is left open");
	is($temporary_files, 0, "$title: no temporary file is left");
	is($answer, 1, "$title: the connection still works");
	return;
}

# psql commands that leave the backend so many kilobytes more address space than it has at their
# first run. Undefined without prlimit, and under a sanitizer, which does not survive the limit.
sub cap_memory
{
	my ($kilobytes) = @_;
	return undef if $ENV{SIMJOIN_PRELOAD} || system('prlimit --version >/dev/null 2>&1') != 0;
	return q{
		\if :{?pid}
		\else
		SELECT pg_backend_pid() AS pid, (kilobytes('VmSize') + }
	  . $kilobytes . q{) * 1024 AS cap \gset
		\setenv PID :pid
		\setenv CAP :cap
		\! prlimit --pid "$PID" --as="$CAP"
		\endif
	};
}

1;
