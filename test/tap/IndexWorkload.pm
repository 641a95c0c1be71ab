# What the index's TAP tests share: a table with an index of each kind, writers, and the verdict.
package IndexWorkload;

use strict;
use warnings;
use Exporter 'import';
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(new_node create_things add_shapes release_library use_library
  start_pgbench finish_pgbench rows_inserted start_until is_exact);

sub new_node
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);
	$node->init(%options, extra => [ '--encoding=UTF8', '--locale=C' ]);
	$node->append_conf('postgresql.conf', "log_statement = none\njit = off\nautovacuum = off\nshared_buffers = 16MB");
	return $node;
}

# text_for(n) is one of 500 stems, short or long, with an edit or two.
sub create_things
{
	my ($node) = @_;
	$node->safe_psql(
		'postgres', q{
		CREATE EXTENSION IF NOT EXISTS simjoin;
		CREATE FUNCTION text_for(n integer) RETURNS text LANGUAGE sql IMMUTABLE
			RETURN overlay(left(md5((n % 500)::text) || md5((-n % 500)::text), 4 + n % 500 % 56)
			               PLACING chr(103 + n % 19) || chr(945 + n % 3) FROM 1 + n % 23 FOR 2);
		CREATE TABLE things (id bigserial PRIMARY KEY, s text, grams text[] GENERATED ALWAYS AS (simjoin_qgrams(s, 2)) STORED,
			touched integer) WITH (fillfactor = 90);
		CREATE INDEX strings ON things USING simjoin (s);
		CREATE INDEX sets ON things USING simjoin (grams) WITH (min_score = 0.8);

		-- Counts the matches through an index and by a scan, in one snapshot.
		CREATE FUNCTION matches(n integer) RETURNS bigint LANGUAGE plpgsql STABLE
		SET enable_seqscan = off AS $$
		DECLARE
			query text := text_for(n);
			query_grams text[] := simjoin_qgrams(query, 2);
			indexed bigint[] := ARRAY(SELECT id FROM things WHERE edit_within(s, query, 3) ORDER BY id + 0)
				|| ARRAY(SELECT id FROM things WHERE jaccard_similar(grams, query_grams, 0.8) ORDER BY id + 0)
				|| ARRAY(SELECT (s <~> query)::bigint FROM things ORDER BY s <~> query LIMIT 20);
			scanned bigint[] := ARRAY(SELECT id FROM things WHERE edit_within(s || '', query, 3) ORDER BY id + 0)
				|| ARRAY(SELECT id FROM things WHERE jaccard_similar(grams[1:], query_grams, 0.8) ORDER BY id + 0)
				|| ARRAY(SELECT (s <~> query)::bigint FROM things ORDER BY 1 LIMIT 20);
		BEGIN
			IF indexed IS DISTINCT FROM scanned THEN
				RAISE 'for % the index found % and a scan %', query, indexed, scanned;
			END IF;
			RETURN cardinality(indexed) - 20;
		END $$;

		-- The same for an ordered scan that stands open while others vacuum and insert.
		CREATE FUNCTION slow_matches(n integer) RETURNS bigint LANGUAGE plpgsql STABLE
		SET enable_seqscan = off SET enable_sort = off AS $$
		DECLARE
			query text := text_for(n);
			nearest CURSOR FOR SELECT id FROM things WHERE edit_within(s, query, 12) ORDER BY s <~> query;
			indexed bigint[] := '{}';
		BEGIN
			FOR thing IN nearest LOOP
				indexed := indexed || thing.id;
				PERFORM pg_sleep(0.05) WHERE cardinality(indexed) IN (1, 20, 300);
			END LOOP;
			IF ARRAY(SELECT unnest(indexed) ORDER BY 1) <>
			   ARRAY(SELECT id FROM things WHERE edit_within(s || '', query, 12) ORDER BY id + 0) THEN
				RAISE 'for % a cursor found %', query, indexed;
			END IF;
			RETURN cardinality(indexed);
		END $$;
	});
}

# The library of a release, which test/tools/release.sh builds where there is a git history.
sub release_library
{
	my ($version) = @_;
	my $library = "$ENV{TESTDIR}/release-$version/simjoin";
	return -e "$library.so" ? $library : undef;
}

# New connections then load this library in place of the other.
sub use_library
{
	my ($node, $library) = @_;
	$node->safe_psql('postgres', "UPDATE pg_proc SET probin = '$library' WHERE probin LIKE '%/simjoin'");
	return;
}

# More indexes for matches() to compare: one with a leading column, on values that it learns a
# layout for as they come, one of parts, one of words, and one in the first format if the release is there to make it.
sub add_shapes
{
	my ($node) = @_;
	$node->safe_psql(
		'postgres', q{
		CREATE FUNCTION code_for(s text) RETURNS text LANGUAGE sql IMMUTABLE
			RETURN 'ORDER-2021-' || translate(left(md5(s), 7), 'abcdef', '012345');
		CREATE FUNCTION label_for(s text) RETURNS text LANGUAGE sql IMMUTABLE
			RETURN translate(s, '0123456789', '  stuvwxyz');
		ALTER TABLE things ADD tenant integer GENERATED ALWAYS AS (length(s) % 2) STORED,
			ADD code text GENERATED ALWAYS AS (code_for(s)) STORED, ADD copy text GENERATED ALWAYS AS (s) STORED;
		CREATE INDEX codes ON things USING simjoin (tenant, code) WITH (max_edits = 2);
		CREATE INDEX parts ON things USING simjoin (s simjoin_substring_ops);
		CREATE INDEX labels ON things USING simjoin (tenant, label_for(s) simjoin_word_ops);

		-- Purges take words out of the vocabulary while inserts bring them back.
		CREATE FUNCTION word_matches(query text, wanted integer, OUT indexed float8[], OUT scanned float8[]) LANGUAGE sql STABLE AS $$
			SELECT ARRAY(SELECT id::float8 FROM things WHERE tenant = wanted AND name_similar(label_for(s), query, 0.7) ORDER BY id + 0)
				|| ARRAY(SELECT words_score(label_for(s), left(query, 9)) FROM things
				         WHERE tenant = wanted AND words_match(label_for(s), left(query, 9)) ORDER BY 1 DESC LIMIT 9),
				ARRAY(SELECT id::float8 FROM things WHERE tenant + 0 = wanted AND name_similar(label_for(s || ''), query, 0.7) ORDER BY id + 0)
				|| ARRAY(SELECT words_score(label_for(s || ''), left(query, 9)) FROM things
				         WHERE tenant + 0 = wanted AND words_match(label_for(s || ''), left(query, 9)) ORDER BY 1 DESC LIMIT 9) $$;

		ALTER FUNCTION matches RENAME TO plain_matches;
		CREATE FUNCTION matches(n integer) RETURNS bigint LANGUAGE plpgsql STABLE
		SET enable_seqscan = off AS $$
		DECLARE
			query text := text_for(n);
			query_code text := code_for(query);
			indexed bigint[] := ARRAY(SELECT id FROM things WHERE tenant = length(query) % 2 AND code ~= query_code ORDER BY id + 0)
				|| ARRAY(SELECT (code <~> query_code)::bigint FROM things WHERE tenant = 1 ORDER BY code <~> query_code LIMIT 9)
				|| ARRAY(SELECT id FROM things WHERE copy ~= query ORDER BY id + 0)
				|| ARRAY(SELECT id FROM things WHERE substring_within(s, right(query, 8), 1) ORDER BY id + 0)
				|| ARRAY(SELECT prefix_distance(s, left(query, 6))::bigint FROM things ORDER BY prefix_distance(s, left(query, 6)) LIMIT 9);
			scanned bigint[] := ARRAY(SELECT id FROM things WHERE tenant + 0 = length(query) % 2 AND (code || '') ~= query_code ORDER BY id + 0)
				|| ARRAY(SELECT (code <~> query_code)::bigint FROM things WHERE tenant + 0 = 1 ORDER BY (code || '') <~> query_code LIMIT 9)
				|| ARRAY(SELECT id FROM things WHERE (copy || '') ~= query ORDER BY id + 0)
				|| ARRAY(SELECT id FROM things WHERE substring_within(s || '', right(query, 8), 1) ORDER BY id + 0)
				|| ARRAY(SELECT prefix_distance(s, left(query, 6))::bigint FROM things ORDER BY 1 LIMIT 9);
		BEGIN
			IF indexed IS DISTINCT FROM scanned THEN
				RAISE 'for % the further indexes found % and a scan %', query, indexed, scanned;
			END IF;
			IF (SELECT w.indexed IS DISTINCT FROM w.scanned FROM word_matches(label_for(query), length(query) % 2) w) THEN
				RAISE 'for % the index of words and a scan found %', query, word_matches(label_for(query), length(query) % 2);
			END IF;
			RETURN plain_matches(n);
		END $$});

	use_library($node, release_library('1.0') // '$libdir/simjoin');
	$node->safe_psql('postgres', 'CREATE INDEX first_format ON things USING simjoin (copy) WITH (max_edits = 2)');
	use_library($node, '$libdir/simjoin');
  SKIP:
	{
		skip 'the first format needs release 1.0 in the git history', 1 unless release_library('1.0');
		is($node->safe_psql('postgres', q{SELECT format_version FROM simjoin_index_info('first_format')}),
			1, 'one index has the first format');
	}
	return;
}

my %scripts = (
	insert => q{
		\set n random(0, 1000000)
		INSERT INTO things (s) SELECT text_for(:n + 500 * i / 4) FROM generate_series(1, 20) i;},
	update => q{
		\set n random(0, 1000000)
		UPDATE things SET touched = :n WHERE id = (SELECT max(id) - :n % 100 FROM things);
		UPDATE things SET s = text_for(:n) WHERE id = (SELECT max(id) - :n % 300 FROM things);},
	# Whole lengths at a time, which empties pages.
	purge => q{
		\set n random(4, 40)
		DELETE FROM things WHERE id IN (SELECT id FROM things WHERE id > 1000 AND length(s) BETWEEN :n AND :n + 20 FOR UPDATE SKIP LOCKED);
		VACUUM (INDEX_CLEANUP on) things;},
	rebuild => q{
		REINDEX INDEX CONCURRENTLY strings;
		REINDEX INDEX CONCURRENTLY parts;
		REINDEX INDEX CONCURRENTLY labels;
		CREATE INDEX CONCURRENTLY extra ON things USING simjoin (grams);
		SELECT simjoin_check('extra'), simjoin_check('strings'), simjoin_check('parts'), simjoin_check('labels');
		DROP INDEX CONCURRENTLY extra;},
	read => q{
		\set n random(0, 1000000)
		SELECT matches(:n);},
	cursor => q{
		\set n random(0, 1000000)
		SELECT slow_matches(:n);},
	check => q{SELECT simjoin_check('sets'), simjoin_check('codes');},
	# Not beside a rebuild, which may leave the name's index invalid before the check has its lock.
	check_parts => q{SELECT simjoin_check('parts'), simjoin_check('labels');});

# Runs the named scripts in the background, each as in pgbench's "name@weight".
sub start_pgbench
{
	my ($node, $clients, $seconds, @names) = @_;
	my @command = ('pgbench', '-n', '-c', $clients, '-T', $seconds);
	for (@names)
	{
		my ($name) = /^(\w+)/;
		my $file = $node->basedir . "/$name.sql";
		append_to_file($file, $scripts{$name}) unless -e $file;
		push @command, '-f', s/^\w+/$file/r;
	}
	my $output = '';
	return [ IPC::Run::start([ @command, $node->connstr('postgres') ], '>&', \$output), \$output ];
}

# Returns whether it ran without an error, and what it printed.
sub finish_pgbench
{
	my ($process, $output) = @{ $_[0] };
	return ($process->finish, $$output);
}

# How many rows the writers have inserted so far, whether or not they are still there.
sub rows_inserted
{
	my ($node) = @_;
	return $node->safe_psql('postgres', 'SELECT last_value FROM things_id_seq');
}

# Starts commands in psql, and polls until the query returns a row about their backend, whose pid it
# has as `runner`. Returns the psql and a reference to its output; or nothing if the commands ended
# first, which on a busy machine they can, so callers try again.
sub start_until
{
	my ($node, $query, @commands) = @_;
	my $output = '';
	my $psql = IPC::Run::start(
		[
			'psql', '-XAtq', $node->connstr('postgres'),
			map { ('-c', $_) } q{DO $$ BEGIN RAISE INFO 'pid %.', pg_backend_pid(); END $$}, @commands
		],
		'>&', \$output);
	$psql->pump until $output =~ /pid (\d+)\./;
	my ($pid) = $output =~ /pid (\d+)/;
	my $missed = $node->psql(
		'postgres', qq{
		DO \$\$ DECLARE runner integer := $pid; BEGIN
			WHILE NOT EXISTS ($query) LOOP
				ASSERT EXISTS (SELECT FROM pg_stat_activity WHERE pid = runner);
				PERFORM pg_stat_clear_snapshot(), pg_sleep(0.002);
			END LOOP;
		END \$\$});
	return ($psql, \$output) unless $missed;
	$psql->finish;
	return;
}

sub is_exact
{
	my ($node, $when) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my ($status, $found, $errors) = $node->psql(
		'postgres', q{
		SELECT sum(matches(n * 7919)) FROM generate_series(1, 12) n,
			(SELECT count(simjoin_check(c.oid)) FROM pg_index, pg_class c, pg_am a
			 WHERE indrelid = 'things'::regclass AND c.oid = indexrelid AND a.oid = relam AND amname = 'simjoin') checks
		WHERE checks.count >= 2});
	is($errors, '', "sound and exact $when");
	cmp_ok($found, '>', 0, "rows found $when");
}

1;
