# What each release stored is searched, written, vacuumed and checked by today's library, before and
# after ALTER EXTENSION UPDATE. test/tools/release.sh builds the releases' libraries.
use strict;
use warnings;
use FindBin;
use lib $FindBin::RealBin;
use IndexWorkload;
use Test::More;

plan skip_all => 'needs the releases in the git history' unless release_library('1.0') && release_library('1.1');

my $node;
sub sql { return $node->safe_psql('postgres', $_[0]); }

my $made_by_any = q{
	CREATE TYPE tag AS (letter text, place integer);
	CREATE FUNCTION words_of(s text) RETURNS text[] LANGUAGE plpgsql IMMUTABLE
		AS 'BEGIN RETURN public.simjoin_words(s); END';
	CREATE TABLE kinds (id integer, s text, title text, numbers integer[], tags tag[],
		folded text GENERATED ALWAYS AS (simjoin_fold(s)) STORED,
		words text[] GENERATED ALWAYS AS (simjoin_words(title)) STORED,
		grams text[] GENERATED ALWAYS AS (simjoin_qgrams(left(s, 60))) STORED,
		CONSTRAINT plausible CHECK (NOT jaccard_similar(title, 'spam', 1)));
	-- NULL, empty, short, long and wide values, and some that are too large for an entry.
	CREATE PROCEDURE add_rows(first integer, last integer) LANGUAGE sql BEGIN ATOMIC
		INSERT INTO things (s) SELECT text_for(n) FROM generate_series(first, last) n;
		INSERT INTO kinds
		SELECT n, CASE n % 100 WHEN 0 THEN NULL WHEN 1 THEN '' WHEN 2 THEN repeat(text_for(n), 90)
		                       WHEN 3 THEN text_for(n) || chr(128512) ELSE upper(text_for(n)) END,
		       format('a%s b%s, c%s d%s', n % 7, n % 11, n % 13, n % 17),
		       ARRAY(SELECT generate_series(n % 300, n % 300 + CASE n % 100 WHEN 2 THEN 600 ELSE n % 40 END - 1)),
		       ARRAY[('a', n % 50)::tag, ('b', n % 3)::tag]
		FROM generate_series(first, last) n;
	END;
	CREATE INDEX filled_later ON kinds USING simjoin (s) WITH (max_edits = 1, q = 2);
	CALL add_rows(1, 2000);
	CREATE INDEX built ON kinds USING simjoin (folded) WITH (max_edits = 5);
	CREATE INDEX partial ON kinds USING simjoin (simjoin_fold(title)) WITH (max_edits = 0) WHERE id % 2 = 0;
	CREATE INDEX untrained ON kinds USING simjoin (grams) WHERE id % 50 = 4;
	CREATE INDEX by_words ON kinds USING simjoin (simjoin_words(title));
	CREATE INDEX by_composite ON kinds USING simjoin (tags);
	CREATE INDEX wrapped ON kinds USING gin (words_of(title));
	SET simjoin.set_filter = partition;
	CREATE INDEX partitions ON kinds USING simjoin (numbers) WITH (min_score = 0.8);
	CREATE UNLOGGED TABLE parts_1 (s text);
	CREATE TABLE parts (s text) PARTITION BY LIST (s);
	ALTER TABLE parts ATTACH PARTITION parts_1 DEFAULT;
	CREATE INDEX partitioned ON parts USING simjoin (s);
	INSERT INTO parts SELECT s FROM kinds WHERE id < 500;
	DELETE FROM kinds WHERE id BETWEEN 500 AND 800;
	VACUUM ANALYZE;
	DELETE FROM kinds WHERE id BETWEEN 900 AND 950;

	CREATE VIEW few AS SELECT * FROM kinds WHERE id <= 150 AND id % 100 <> 2;
	CREATE VIEW measures AS
	SELECT a.s <~> b.s AS d, edit_similarity(a.s, b.s) AS e, a.s ~= b.s AS m, a.numbers <%> b.numbers AS j,
	       cosine_similarity(a.title, b.title) AS c, dice_similar(a.grams, b.grams, 0.1) AS g
	FROM few a JOIN few b ON a.id = b.id + 1;
	CREATE VIEW joined AS SELECT a.id, b.id AS other FROM few a JOIN few b ON edit_within(a.s, b.s, 4);
	CREATE VIEW pairs AS SELECT * FROM simjoin_self('SELECT id, numbers FROM public.few ORDER BY id', 'jaccard', 0.8);
	CREATE VIEW best AS SELECT * FROM simjoin_between('SELECT title, s FROM public.few',
		'SELECT title, folded FROM public.few', 'edit_similarity', 0.8, id_type => NULL::text, top => 200);
	CREATE VIEW mentions AS
	SELECT * FROM simjoin_extract('see a1 b1, c1 d2', 'SELECT id, title FROM public.few', 'edit_distance', 1);
	CREATE MATERIALIZED VIEW clusters AS
	SELECT * FROM simjoin_clusters('SELECT id, title FROM public.few ORDER BY id', 'jaccard', 0.6);
	CREATE VIEW clusters_now AS
	SELECT * FROM simjoin_clusters('SELECT id, title FROM public.few ORDER BY id', 'jaccard', 0.6);
};

my $made_from_1_1 = q{
	CREATE INDEX substrings ON kinds USING simjoin (title simjoin_substring_ops);
	CREATE INDEX tenants ON kinds USING simjoin ((id % 5), title);
	CREATE INDEX tenant_sets ON kinds USING simjoin ((title || ''), (numbers || 0));
	CREATE INDEX keys ON kinds USING simjoin (simjoin_key(s));
	CREATE INDEX padded ON kinds USING simjoin ((title::char(30)));
	CREATE VIEW later_measures AS
	SELECT osa_similarity(a.s, b.s) AS o, jaro_winkler_similarity(a.s, b.s) AS j, simjoin_key(a.s, true) AS k,
	       substring_distance(a.s, b.title) AS s, prefix_distance(a.title, b.title) AS p
	FROM few a JOIN few b ON a.id = b.id + 1;
	CREATE VIEW weighted AS SELECT * FROM simjoin_self('SELECT id, title FROM public.few ORDER BY id', 'tfidf', 0.5);
};

# For each index, the rest of a query that it serves.
my %searches;
my %searches_of_any = (
	filled_later => 'kinds WHERE edit_within(s, upper(text_for(57)), 2)',
	built => 'kinds WHERE edit_similar(folded, simjoin_fold(repeat(text_for(102), 90)), 0.9) OR folded ~= text_for(9)',
	partial => q{kinds WHERE simjoin_fold(title) <~> 'a2 b2, c2 d2' <= 1 AND id % 2 = 0},
	untrained => 'kinds WHERE dice_similar(grams, simjoin_qgrams(upper(text_for(54))), 0.6) AND id % 50 = 4',
	by_words => q{kinds WHERE jaccard_similar(title, 'a1 b1 c1 d2', 0.6)},
	by_composite => q{kinds WHERE tags ~= ARRAY[('a', 7)::tag, ('b', 1)::tag]},
	strings => q{(SELECT ctid FROM things ORDER BY s <~> text_for(40), id LIMIT 5) nearest},
	partitions => 'kinds WHERE numbers ~= ARRAY(SELECT generate_series(30, 60))',
	parts_1_s_idx => 'parts WHERE s ~= upper(text_for(7))');
my %searches_from_1_1 = (
	substrings => q{kinds WHERE substring_within(title, 'b10, c12 x1', 1)},
	tenants => q{kinds WHERE id % 5 = 2 AND title ~= 'a2 b2, c2 d3'},
	tenant_sets => q{kinds WHERE title || '' = 'a2 b8, c4 d13' AND (numbers || 0) ~= ARRAY(SELECT generate_series(30, 60))},
	keys => 'kinds WHERE simjoin_key(s) ~= simjoin_key(text_for(57))',
	padded => q{kinds WHERE title::char(30) ~= 'a2 b2, c2 d3'});

sub contents_of
{
	return join "\n", map { sql("SELECT '$_', count(*), md5(string_agg(v::text, '' ORDER BY v::text)) FROM $_ v") } @_;
}
my (@views, $views, $index_count);

my $quiet = 'SET client_min_messages = error;';

sub verify_search
{
	my ($index, $when) = @_;
	my $query = "SELECT count(*), sum(hashtext(ctid::text)) FROM $searches{$index};";
	my @lines = split /\n/, sql(
		"$quiet SET enable_indexscan = off; SET enable_bitmapscan = off; $query
		RESET ALL; $quiet SET enable_seqscan = off; $query EXPLAIN $query");
	ok($lines[0] !~ /^0/ && $lines[0] eq $lines[1] && "@lines" =~ / $index /, "$index finds its rows $when")
	  or diag "@lines";
	return;
}

sub verify
{
	my ($when) = @_;
	verify_search($_, $when) for sort keys %searches;
	is( sql("$quiet SELECT count(*) FROM pg_class c JOIN pg_am a ON a.oid = relam, simjoin_check(c.oid)
			WHERE amname = 'simjoin'"),
		$index_count, "every index is sound $when");
	is_exact($node, $when);
	is(contents_of(@views), $views, "the views are as they were $when");
	is( sql('SELECT count(*) FROM kinds WHERE (folded, words, grams) IS DISTINCT FROM
			(simjoin_fold(s), simjoin_words(title), simjoin_qgrams(left(s, 60)))'),
		0, "the generated columns are right $when");
	return;
}

sub write_and_vacuum
{
	my ($first) = @_;
	sql("SET client_min_messages = error;
		DELETE FROM things WHERE id % 3 = 0;
		DELETE FROM kinds WHERE id > 150 AND length(s) BETWEEN 10 AND 45;
		UPDATE kinds SET s = s || 'x', numbers = numbers || 5 WHERE id > 150 AND id % 9 = 0;
		VACUUM (INDEX_CLEANUP on);
		CALL add_rows($first, $first + 999);
		REFRESH MATERIALIZED VIEW clusters");
	return;
}

for my $release ('1.0', '1.1')
{
	my $is_first = $release eq '1.0';
	$node = new_node("release_$release");
	$node->start;
	sql("CREATE EXTENSION simjoin VERSION '$release'");
	use_library($node, release_library($release));
	create_things($node);
	sql($made_by_any . ($is_first ? '' : $made_from_1_1));

	%searches = (%searches_of_any, $is_first ? () : %searches_from_1_1);
	$index_count = $is_first ? 11 : 16;
	@views = (qw(measures joined pairs best mentions clusters clusters_now), $is_first ? () : qw(later_measures weighted));
	$views = contents_of(@views);
	unlike($views, qr/\|0\|/, "every view of $release has rows");

	use_library($node, '$libdir/simjoin');
	verify("as $release left it");
	write_and_vacuum(3000);
	verify("after writes to $release");

	my (undef, undef, $warnings) = $node->psql('postgres', 'ALTER EXTENSION simjoin UPDATE', on_error_die => 1);
	my $stale = 'column words of table public.kinds; constraint plausible on table public.kinds; '
	  . 'index public.by_words; index public.wrapped; materialized view public.clusters';
	is(join('; ', $warnings =~ /WARNING:  (.*?)(?: may depend on words|$)/gm),
		$is_first ? $stale : '', "the update from $release names what may hold wrong words");
	verify("after the update from $release");
	for my $condition ('osa_within(s, upper(text_for(57)), 1)', 'jaro_winkler_similar(s, upper(text_for(57)), 0.85)')
	{
		local $searches{filled_later} = "kinds WHERE $condition";
		verify_search('filled_later', "by $condition");
	}
	write_and_vacuum(5000);
	verify("after the update from $release and writes");

	my $format = q{SELECT format_version FROM simjoin_index_info('built')};
	is(sql($format), $is_first ? 1 : 2, "the format is still that of $release");
	sql(join ';', $warnings =~ /HINT:  Run (.*)\./g);
	sql('REINDEX TABLE kinds');
	cmp_ok(sql($format), '>=', 2, 'a REINDEX leaves the first format behind');
	verify("after the remedies for $release");
	$node->stop;
}

done_testing();
