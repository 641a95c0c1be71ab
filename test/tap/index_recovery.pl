# Crashes during writes and vacuums, a standby that searches while it replays them, and dump and
# restore.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use IndexWorkload;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes 'sleep';

my $primary = new_node('primary', allows_streaming => 1);
$primary->append_conf('postgresql.conf', "wal_keep_size = 1GB\nmax_wal_size = 1GB\nwal_log_hints = off");
$primary->start;
create_things($primary);
add_shapes($primary);
$primary->backup('empty');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'empty', has_streaming => 1);
$standby->append_conf('postgresql.conf', "max_standby_streaming_delay = -1\nwal_retrieve_retry_interval = 100ms");
$standby->start;

# Replay compares each page with the primary's image of it, and stops at a difference.
$primary->safe_psql(
	'postgres', q{
	SET wal_consistency_checking = generic;
	INSERT INTO things (s) SELECT text_for(n) FROM generate_series(1, 300) n;
	DELETE FROM things WHERE id > 100;
	VACUUM things;
	RESET wal_consistency_checking;
	INSERT INTO things (s) SELECT text_for(n) FROM generate_series(1, 1000) n;
	CREATE UNLOGGED TABLE scratch AS SELECT s FROM things;
	CREATE INDEX unlogged ON scratch USING simjoin (s);
	CREATE INDEX built ON things USING simjoin (s) WITH (max_edits = 1)});
$primary->wait_for_catchup($standby);

my $readers = start_pgbench($standby, 1, 4, 'read@10', 'check', 'check_parts');
for my $moment ('writes', 'writes and vacuums')
{
	my $enough = rows_inserted($primary) + 500;
	my @runs = start_pgbench($primary, 2, 600, 'insert@3', 'update');
	push @runs, start_pgbench($primary, 1, 600, 'purge') if $moment =~ /vacuums/;
	ok($primary->poll_query_until('postgres', "SELECT last_value > $enough FROM things_id_seq"),
		"there were $moment");
	$primary->stop('immediate');
	finish_pgbench($_) for @runs;
	$primary->start;
	is_exact($primary, "after a crash during $moment");
}

# A slow vacuum, stopped when it is part of the way through the indexes.
my $vacuum;
for (1 .. 20)
{
	$primary->safe_psql('postgres', 'UPDATE things SET s = left(s, 20) || floor(random() * 1e6) WHERE length(s) > 20');
	($vacuum) = start_until(
		$primary, q{SELECT FROM pg_stat_progress_vacuum WHERE pid = runner AND phase = 'vacuuming indexes'},
		'SET vacuum_cost_delay = 1', 'SET vacuum_cost_limit = 10', 'VACUUM (PARALLEL 0) things')
	  and last;
}
ok($vacuum, 'the vacuum reached the indexes');
sleep 0.1;
$primary->safe_psql('postgres', 'INSERT INTO things (s) VALUES (NULL)');    # flushes the log
$primary->stop('immediate');
$vacuum->finish;
$primary->start;
is_exact($primary, 'after a crash during a vacuum');
$primary->safe_psql('postgres',
	'VACUUM things; INSERT INTO things (s) SELECT text_for(n) FROM generate_series(1, 2000) n');
is_exact($primary, 'after the next vacuum');

my ($succeeded, $output) = finish_pgbench($readers);
ok($succeeded, 'the standby answered exactly during replay') or diag $output;
$primary->wait_for_catchup($standby);
is_exact($standby, 'on the standby');
my $contents = q{SELECT simjoin_check('built'), simjoin_index_info('strings'), simjoin_index_info('sets')};
is($standby->safe_psql('postgres', $contents), $primary->safe_psql('postgres', $contents),
	'the standby has the same indexes');

my $refill = q{
	SET enable_seqscan = off;
	INSERT INTO scratch VALUES ('kitten');
	SELECT s, segment_rows FROM scratch, simjoin_index_info('unlogged') WHERE s ~= 'mitten'};
is($primary->safe_psql('postgres', $refill), 'kitten|1', 'an unlogged index is empty after a crash');
$standby->promote;
is($standby->safe_psql('postgres', $refill), 'kitten|1', 'and after a promotion');
$standby->stop;

my $dump = $primary->basedir . '/dump';
$primary->safe_psql('postgres', 'CREATE INDEX words ON things USING simjoin (simjoin_words(s))');
$primary->command_ok([ 'pg_dump', '-Fc', '-f', $dump, 'postgres' ], 'dump');
$primary->command_ok([ 'pg_restore', '--clean', '--exit-on-error', '-d', 'postgres', $dump ], 'restore');
is_exact($primary, 'after a restore');
is($primary->safe_psql('postgres', q{SELECT max_edits FROM simjoin_index_info('built'), simjoin_check('words')}),
	'1', 'the options survive');

done_testing();
