# A database created by any released version and then updated must equal a fresh one.
# The install script of each release is kept in test/tap/released.
use strict;
use warnings;
use File::Basename;
use File::Copy;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my $stage = $node->safe_psql('postgres', q{SELECT current_setting('extension_destdir', true)});
plan skip_all => "needs the extension_destdir setting of Debian's builds" unless $stage;

# A private copy of the staged files, to which scripts can be added.
my $root = $node->basedir . '/root';
system_or_bail('cp', '-R', $stage, $root);
$node->append_conf('postgresql.conf', "extension_destdir = '$root'");
$node->restart;
my $scripts = $root
  . $node->safe_psql('postgres', q{SELECT setting FROM pg_config WHERE name = 'SHAREDIR'})
  . '/extension';
my $current = $node->safe_psql('postgres',
	q{CREATE EXTENSION simjoin; SELECT extversion FROM pg_extension WHERE extname = 'simjoin'});

# The full definition of every member of the extension, once created and updated.
sub installed
{
	my ($first, $last) = @_;
	$node->safe_psql('postgres', 'DROP DATABASE IF EXISTS trial; CREATE DATABASE trial');
	$node->safe_psql('trial',
		"CREATE EXTENSION simjoin VERSION '$first'; ALTER EXTENSION simjoin UPDATE TO '$last'");
	my ($dump, $errors) =
	  run_command([ 'pg_dump', '--binary-upgrade', '--schema-only', $node->connstr('trial') ]);
	die $errors if $errors;
	# OIDs, and the random key of psql's \restrict, differ between any two dumps.
	return join "\n", grep { !/binary_upgrade_set_|^\\/ } split /\n/, $dump;
}

my $fresh = installed($current, $current);
like($fresh, qr/CREATE FUNCTION public\.edit_distance/, "the dump holds the extension's members");

# An invented next version shows that the comparison tells a whole update from a faulty one.
my %changes = (
	function => "CREATE FUNCTION added() RETURNS integer LANGUAGE sql RETURN 1;\n",
	property => "ALTER FUNCTION edit_distance(text, text) COST 12345;\n",
	comment => "COMMENT ON FUNCTION edit_distance(text, text) IS 'reworded';\n",);
append_to_file("$scripts/simjoin--next.sql",
	slurp_file("$scripts/simjoin--$current.sql") . join '', values %changes);
my $next = installed('next', 'next');
for my $forgotten ('nothing', sort keys %changes)
{
	my $update = "$scripts/simjoin--$current--next.sql";
	unlink $update;
	append_to_file($update, join '', map { $changes{$_} } grep { $_ ne $forgotten } keys %changes);
	is(installed($current, 'next') eq $next,
		$forgotten eq 'nothing', "an update that forgets: $forgotten");
}

# A release of the current version replaces its script, so an edit without a new version fails.
for my $script (glob 'test/tap/released/simjoin--*.sql')
{
	my ($version) = basename($script) =~ /^simjoin--(.*)\.sql$/;
	copy($script, $scripts) or die "cannot copy $script: $!";
	is(installed($version, $current), $fresh, "release $version, updated, equals a fresh install");
}

done_testing();
