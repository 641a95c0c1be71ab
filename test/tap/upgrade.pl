# A database created by any released version and then updated must equal a fresh one.
# The install script of each release is kept in test/tap/released.
use strict;
use warnings;
use File::Basename;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

# Those of the staged installation, not of the system's.
my $scripts = $node->safe_psql('postgres',
	q{SELECT concat(current_setting('extension_destdir', true), setting, '/extension')
	FROM pg_config WHERE name = 'SHAREDIR'});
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
unlink glob "$scripts/simjoin--*next.sql";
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

unlink glob "$scripts/simjoin--*next.sql";

for my $script (glob 'test/tap/released/simjoin--*.sql')
{
	my ($version) = basename($script) =~ /^simjoin--(.*)\.sql$/;
	ok(slurp_file($script) eq slurp_file("$scripts/simjoin--$version.sql"),
		"the script of $version has not changed since its release");
	is(installed($version, $current), $fresh, "release $version, updated, equals a fresh install");
}

# The server leaves this setting as the user has it while it runs a script.
my (undef, undef, $warnings) = $node->psql(
	'postgres', q{
	DROP EXTENSION simjoin;
	SET standard_conforming_strings = off;
	CREATE EXTENSION simjoin;
	DROP EXTENSION simjoin;
	CREATE EXTENSION simjoin VERSION '1.0';
	CREATE TABLE notes (body text);
	CREATE FUNCTION words(text) RETURNS text[] LANGUAGE sql IMMUTABLE AS 'SELECT public.simjoin_words($1)';
	CREATE INDEX ON notes (words(body));
	ALTER EXTENSION simjoin UPDATE},
	on_error_die => 1);
is(join('; ', $warnings =~ /WARNING:  (\S+ \S+)/g),
	'index public.notes_words_idx', 'no script depends on standard_conforming_strings');

done_testing();
