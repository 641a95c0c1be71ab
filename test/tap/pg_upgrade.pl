# pg_upgrade keeps everything that the extension stores. It starts from the PostgreSQL that
# SIMJOIN_UPGRADE_FROM names, as under `make test-version`, or else from this one.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Tour;

my $from = $ENV{SIMJOIN_UPGRADE_FROM};
my $old_programs = readlink "$from/bin";

# The two must agree on checksums, which are the default from 18 on.
my @options = (extra => [ '--encoding=UTF8', '--locale=C', '--data-checksums' ]);
my $old = PostgreSQL::Test::Cluster->new('old', install_path => $old_programs =~ s{/bin$}{}r);
{
	local $ENV{TEMP_CONFIG} = "$from/extension.conf";
	$old->init(@options);
}
$old->start;
$old->safe_psql('postgres', 'CREATE SCHEMA fuzzy; CREATE EXTENSION simjoin SCHEMA fuzzy');
Tour::create($old, 'postgres', 'fuzzy');

my $indexes = q{SELECT string_agg(concat_ws(' ', relname, relfilenode, fuzzy.simjoin_index_info(c.oid),
	fuzzy.simjoin_check(c.oid)), E'\n' ORDER BY relname)
	FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE amname = 'simjoin'};
my $before = $old->safe_psql('postgres', $indexes);
like($before, qr/by_name/, 'there are indexes');
$old->stop;

my $new = PostgreSQL::Test::Cluster->new('new');
$new->init(@options);
chdir $new->basedir or die $!;
command_ok(
	[
		'pg_upgrade', '--no-sync', '--socketdir', $new->host,
		'--old-bindir', $old_programs, '--old-datadir', $old->data_dir, '--old-port', $old->port,
		'--new-bindir', $ENV{SIMJOIN_BINDIR}, '--new-datadir', $new->data_dir, '--new-port', $new->port
	],
	'pg_upgrade from ' . $old->pg_version . ' to ' . $new->pg_version);
# They are kept only after a failure.
diag grep { /error|fatal/i } split /^/, slurp_file($_)
  for glob $new->data_dir . '/pg_upgrade_output.d/*/log/*.log';
chdir $ENV{TESTDIR} or die $!;

$new->start;
is($new->safe_psql('postgres', $indexes), $before, 'the indexes are the same files, and sound');
Tour::verify($new, 'postgres', 'upgraded');
$new->safe_psql(
	'postgres', "
	INSERT INTO people (id, name, tags, motto) SELECT -id, reverse(name), tags, motto FROM people WHERE id < 500;
	DELETE FROM people WHERE id % 3 = 0;
	VACUUM people");
is($new->psql('postgres', $indexes), 0, 'and sound after writes');

done_testing();
