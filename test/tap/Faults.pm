# Checks that a statement which fails leaves its backend as it was.
package Faults;

use strict;
use warnings;
use Exporter 'import';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(start_watched_node fails_cleanly cap_memory TIMED_OUT);

# Under load, PostgreSQL 16 reports about one timeout in a thousand as a user's request.
use constant TIMED_OUT => 'canceling statement due to (?:statement timeout|user request)';

# How many more files a backend may come to hold open.
our $spare_files = 0;

# A server with the extension, in which kilobytes('RssAnon') and the like describe the backend.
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
	return $node;
}

# Runs statements that all fail, a thousand in all after a warm-up, in one backend. $sound is a
# statement that returns 1, and $before is run ahead of each series.
sub fails_cleanly
{
	my ($node, $sound, $title, $error, $before, @statements) = @_;
	my $run = sub {
		join '', map { $statements[ $_ % @statements ] } 1 .. $_[0];
	};
	my $usage = "RESET ALL; SELECT kilobytes('RssAnon'), open_files(), "
	  . "(SELECT count(*) FROM pg_ls_tmpdir());\n";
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
	cmp_ok($files - $warm_files, '<=', $spare_files, "$title: no file is left open");
	is($temporary_files, 0, "$title: no temporary file is left");
	is($answer, 1, "$title: the connection still works");
	return;
}

# psql commands that leave the backend so many kilobytes more address space than it has at their
# first run. Undefined without prlimit.
sub cap_memory
{
	my ($kilobytes) = @_;
	return undef if system('prlimit --version >/dev/null 2>&1') != 0;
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
