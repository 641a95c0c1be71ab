# The extension works in any schema with an empty search_path, after a move to another schema, and
# after a dump and restore.
use strict;
use warnings;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Tour;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->start;

my $schema = '"Fuzzy Match"';
$node->safe_psql('postgres', "CREATE SCHEMA $schema; CREATE EXTENSION simjoin SCHEMA $schema");
Tour::create($node, 'postgres', $schema);
Tour::verify($node, 'postgres', 'in its own schema');

$node->safe_psql('postgres', 'CREATE SCHEMA moved; ALTER EXTENSION simjoin SET SCHEMA moved');
Tour::verify($node, 'postgres', 'moved');

my $archive = $node->basedir . '/dump';
$node->safe_psql('postgres', 'CREATE DATABASE restored');
$node->command_ok([ 'pg_dump', '--format=custom', "--file=$archive", 'postgres' ], 'dump');
$node->command_ok([ 'pg_restore', '--exit-on-error', '--jobs=2', '--dbname=restored', $archive ],
	'restore');
Tour::verify($node, 'restored', 'restored');

my $definitions = q{SELECT indexdef FROM pg_indexes WHERE tablename = 'people' ORDER BY 1};
is( $node->safe_psql('restored', $definitions),
	$node->safe_psql('postgres', $definitions),
	'the indexes keep their definitions');
is( $node->safe_psql(
		'restored', q{SET search_path = '';
		SELECT count(*) FROM pg_index, moved.simjoin_check(indexrelid::regclass)
		WHERE indrelid = 'public.people'::regclass}),
	6,
	'the restored indexes pass their check');

done_testing();
