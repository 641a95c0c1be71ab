# A simjoin_dictionary in dumps, in binary copies, in other encodings, on a standby and under errors.
use strict;
use warnings;
use utf8;
use FindBin;
use lib $FindBin::RealBin;
use Encode qw(encode);
use Faults;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

$ENV{PGCLIENTENCODING} = 'UTF8';

my $node = start_watched_node();
sub run { return $node->safe_psql($_[0], encode('UTF-8', $_[1])) }

run('postgres', q{CREATE DATABASE original; CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'});
run(
	'original', q{
	CREATE EXTENSION simjoin;
	CREATE TYPE kind AS ENUM ('person', 'place');
	CREATE TABLE entities AS
		SELECT ARRAY['place'::kind] AS id, md5(n::text) AS name FROM generate_series(1, 500) n
		UNION ALL VALUES (ARRAY['person'::kind], E'Kurt\t"Gödel"\\\\');
	CREATE TABLE kept AS SELECT simjoin_dictionary(id, name) AS d FROM entities;
	CREATE MATERIALIZED VIEW viewed AS SELECT simjoin_dictionary(id, name) AS d FROM entities});

sub found_in
{
	my ($database, $table) = @_;
	return run(
		$database, qq{
		SELECT entity_id, start, length, score FROM $table,
			simjoin_extract('µ: Godel, Kurt', d, 'name_similarity', 0.9, id_type => NULL::kind[])});
}

# The restored enum has other OIDs, and the restored texts other bytes.
my $folder = PostgreSQL::Test::Utils::tempdir;
$node->command_ok([ 'pg_dump', '--file', "$folder/dump", 'original' ], 'dump');
$node->command_ok([ 'psql', '-Xq', '-v', 'ON_ERROR_STOP=1', '--file', "$folder/dump", 'latin' ], 'restore');
is(found_in('latin', $_), '{person}|4|11|1', "restored in another encoding: $_") for qw(kept viewed);

run('original', "\\copy kept TO '$folder/binary' (FORMAT binary)");
run('latin', "CREATE TABLE copied (LIKE kept);\n\\copy copied FROM '$folder/binary' (FORMAT binary)");
is(found_in('latin', 'copied'), '{person}|4|11|1', 'copied in binary to another encoding');

for my $case (
	[ q{''}, qr/22P03: malformed/ ],
	[ q{'v1 int8 "1"="a'}, qr/22P03: malformed/ ],
	[ q{'v9 int8'}, qr/22P03: .* unknown format version 9/ ],
	[ q{'v1 int8 "1"="\377"'}, qr/22021: invalid byte sequence/ ],
	[ q{'v1 int8 "1"="\000"'}, qr/22021: invalid byte sequence/ ])
{
	my ($bytes, $error) = @$case;
	run('original', "\\copy (SELECT ${bytes}::bytea) TO '$folder/binary' (FORMAT binary)");
	my (undef, undef, $errors) =
	  $node->psql('original', "\\set VERBOSITY verbose\n\\copy kept FROM '$folder/binary' (FORMAT binary)");
	like($errors, $error, "binary input refuses $bytes");
}

# One connection to a standby reads the value before and after the primary changes it.
$node->append_conf('postgresql.conf', "wal_level = replica\nmax_wal_senders = 4");
$node->stop;
$node->start;
run('postgres', q{CREATE TABLE kept AS SELECT simjoin_dictionary(n, 'old' || n) AS d FROM generate_series(1, 1000) n});
$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
my $find = q{SELECT entity FROM kept, simjoin_extract('old7 new7', d, 'edit_distance', 0);};
is( $standby->safe_psql(
		'postgres', qq{
		$find
		\\! psql -Xq -d "@{[ $node->connstr('postgres') ]}" -c "UPDATE kept SET d = replace(d::text, 'old', 'new')::simjoin_dictionary"
		DO \$\$ BEGIN
			FOR attempt IN 1 .. 18000 LOOP EXIT WHEN (SELECT d::text ~ 'new' FROM kept); PERFORM pg_sleep(0.01); END LOOP;
		END \$\$;
		$find}),
	"old7\nnew7",
	'a standby never serves a changed value from its old form');
$standby->stop;

# Each of these would run for minutes.
my @endless = (
	q{SELECT simjoin_dictionary(n, 'a') FROM (SELECT generate_series(1, 1e12::bigint)) g (n);},
	q{SELECT count(*) FROM kept, simjoin_extract(repeat('new1 ', 100000), d, 'edit_distance', 4, 'all');},
	q{SELECT count(*) FROM simjoin_extract(repeat('a ', 50000), 'v1 int4 "1"="a b"'::simjoin_dictionary,
		'name_similarity', 1e-9, 'all');});
fails_cleanly(
	$node,
	"SELECT count(*) FROM kept, simjoin_extract('new7', d, 'edit_distance', 0);\n",
	'timeout', TIMED_OUT, '',
	map { timing_out(2, $_) } @endless);

done_testing();
