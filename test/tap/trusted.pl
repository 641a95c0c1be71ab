# The owner of a database can create, update and drop the extension. Its scripts then run as a
# superuser, and must call nothing that the owner has put in their way.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;
$node->safe_psql('postgres', 'CREATE ROLE owner; CREATE ROLE visitor; CREATE DATABASE own OWNER owner');
sub as_role { return $node->psql('own', "SET ROLE $_[0]; $_[1]"); }

like((as_role('visitor', 'CREATE EXTENSION simjoin'))[2], qr/permission denied/, 'not anyone may create it');

# Each is a closer match for some call in the scripts than the built-in one is.
my $traps = join '',
  map { "CREATE FUNCTION $_ LANGUAGE plpgsql AS \$\$ BEGIN RAISE 'captured'; END \$\$;" }
  'format(text, regclass) RETURNS text', 'regexp_replace(name, text, text, text) RETURNS text',
  'set_config(text, text, boolean) RETURNS text', 'current_setting(text) RETURNS text',
  'same(oid, integer) RETURNS boolean';
$traps .= 'CREATE OPERATOR >= (LEFTARG = oid, RIGHTARG = integer, FUNCTION = same);';
is((as_role('owner', $traps))[2], '', 'the owner has objects of its own');

my $use = q{
	CREATE TABLE t AS SELECT n::text AS s FROM generate_series(100, 999) n;
	CREATE INDEX by_words ON t USING simjoin (simjoin_words(s));
	CREATE INDEX by_text ON t USING simjoin (s);};
for my $create ("CREATE EXTENSION simjoin; $use",
	"CREATE EXTENSION simjoin VERSION '1.0'; $use ALTER EXTENSION simjoin UPDATE;")
{
	my ($status, $found, $errors) = as_role(
		'owner', "$create
		SELECT count(*) FROM t, simjoin_check('by_text') WHERE edit_within(s, '123', 1);
		SELECT count(*) FROM pg_proc WHERE probin LIKE '%simjoin' AND (prosecdef OR proowner = 'owner'::regrole);
		DROP TABLE t; DROP EXTENSION simjoin");
	my $way = $create =~ /UPDATE/ ? 'an update' : 'an install';
	is("$status $found", "0 27\n0", "after $way by the owner it works, and its functions are not the owner's")
	  or diag $errors;
}

# A script that replaced an object would adopt one that the owner had made beforehand.
my $share = $node->safe_psql('postgres',
	q{SELECT concat(current_setting('extension_destdir', true), setting) FROM pg_config WHERE name = 'SHAREDIR'});
# Not those that upgrade.pl invents meanwhile.
my @scripts = grep { !/next\.sql$/ } glob "$share/extension/simjoin--*.sql";
cmp_ok(scalar @scripts, '>=', 3, 'the scripts are found');
unlike(PostgreSQL::Test::Utils::slurp_file($_), qr/IF NOT EXISTS|SECURITY DEFINER/i, 'no script adopts an object')
  for @scripts;

done_testing();
