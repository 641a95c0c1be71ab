-- simjoin_word_ops against a sequential scan.
CREATE SCHEMA index_words;
SET search_path = index_words, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

SELECT setseed(0.25);
CREATE FUNCTION random_words(most integer) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(string_agg(pick('Street', 'street', 'stret', 'Hartvig', 'hartivg', 'P.', 'Petra', 'pet', 'Zoë', '東京', '2½', '2021',
                                    'international', 'internatoinal', random_text(9, 'aabcé', 0), random_text(5, 'abc1', 0)),
                               pick(' ', ', ', '-')), '')
    FROM generate_series(1, floor(random() * (most + 1))::int) $$;
CREATE TABLE names AS
SELECT n AS id, nullif(n % 4, 3) AS shop, CASE WHEN n % 30 > 0 THEN random_words(5) END AS s FROM generate_series(1, 700) n;
CREATE TABLE queries AS SELECT id, shop, left(s, 1 + id * 5 % 31) AS s FROM names WHERE id <= 30;

-- One index is filled by inserts, and the others are built.
CREATE TABLE indexed (id integer, shop integer, s text, name varchar(200));
CREATE INDEX by_word ON indexed USING simjoin (s simjoin_word_ops);
INSERT INTO indexed SELECT id, shop, s, s FROM names UNION ALL SELECT -id, shop, reverse(s), s FROM names;
CREATE INDEX by_shop ON indexed USING simjoin (shop, name simjoin_word_ops) WITH (max_edits = 1);
CREATE INDEX by_both ON indexed USING simjoin ((s || ' ' || id::text) simjoin_word_ops);
CREATE INDEX by_part ON indexed USING simjoin (s simjoin_substring_ops);
CREATE INDEX by_whole ON indexed USING simjoin (s);
DELETE FROM indexed WHERE id < 0;
VACUUM ANALYZE queries, indexed;
SELECT simjoin_check('by_word'), simjoin_check('by_shop'), simjoin_check('by_both');
SELECT name, format_version, max_edits, segment_rows, scanned_rows, null_rows, reltuples
FROM unnest('{by_word, by_shop, by_whole}'::regclass[]) name, simjoin_index_info(name), pg_class WHERE oid = name ORDER BY 1;

-- The indexes that the plan searches or orders by.
CREATE FUNCTION by_index(query text, way text DEFAULT 'index', OUT indexes text, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(m[1] || CASE WHEN m[2] ~ 'Order By' THEN ' in order' ELSE '' END, ', ')
            FROM regexp_matches(plan, '"Index Name": "(\w+)"([^{}]*)', 'g') m WHERE m[2] ~ 'Index Cond|Order By'), rows, same
    FROM try(query, way) $$;

SELECT condition, t.* FROM unnest(ARRAY[
    'words_match(b.s, a.s)',
    'words_match(b.s, a.s, prefix => false)',
    'words_match(b.s, a.s, a.id % 2 = 0)',
    'words_match(a.s, b.s)',
    'words_match(b.s, a.s) AND words_match(b.s, ''petr'')',
    'words_match(b.s, a.s) OR name_similar(b.s, a.s, 0.7)',
    'words_match(b.s || '' '' || b.id::text, a.s || '' 1'')',
    'words_score(b.s, a.s) >= 0.9',
    'words_score(b.s, a.s) > 0',
    'words_score(b.s, a.s) >= 0',
    'name_similar(b.s, a.s, 0.8)',
    'name_similar(a.s, b.s, 1)',
    'name_similarity(a.s, b.s) * 100 > 50',
    'b.shop = a.shop AND words_match(b.name, a.s)',
    'b.shop IN (0, 2) AND name_similar(b.name, a.s, 0.6)',
    'words_match(b.name, a.s)'
]) condition, by_index('SELECT a.id, b.id FROM queries a JOIN indexed b ON ' || condition) t;

SELECT * FROM by_index($$SELECT id FROM indexed WHERE words_match(s, 'hartvig p')$$, 'bitmap');

SELECT filter, ordering, t.* FROM (VALUES
    ('words_match(b.s, a.s)', 'words_score(b.s, a.s) DESC, b.id'),
    ('words_match(b.s, a.s, false)', 'words_score(b.s, a.s, false) DESC, b.id DESC'),
    ('words_match(b.s, a.s, false)', 'words_score(b.s, a.s) DESC, b.id'),
    ('words_match(b.s, ''stre'')', 'words_score(b.s, a.s) DESC, b.id'),
    ('words_score(b.s, a.s) > 0.2 AND b.id % 7 = 0', 'words_score(b.s, a.s) DESC, b.id'),
    ('true', 'words_score(b.s, a.s) DESC NULLS LAST, b.id'),
    ('true', 'words_score(b.s, a.s) DESC, b.id'),
    ('true', 'name_similarity(a.s, b.s) DESC NULLS LAST, b.id'),
    ('name_similar(b.s, a.s, 0.7)', 'name_similarity(b.s, a.s) DESC, b.id'),
    ('words_match(b.s, a.s)', 'name_similarity(b.s, a.s) DESC, b.id'),
    ('b.shop = a.shop AND words_match(b.name, a.s)', 'words_score(b.name, a.s) DESC, b.id'),
    ('b.shop IN (1, a.shop)', 'name_similarity(b.name, a.s) DESC NULLS LAST, b.id'),
    ('words_match(b.name, a.s)', 'words_score(b.name, a.s) DESC, b.id')
) v (filter, ordering),
by_index(format('SELECT a.id, ARRAY(SELECT b.id FROM indexed b WHERE %s ORDER BY %s LIMIT 25) FROM queries a', filter, ordering)) t;

-- A search box needs no setting, also as a generic plan, and fetches only the rows that it shows.
CREATE TABLE places AS
SELECT n AS id, n % 2 AS tenant, concat_ws(' ', translate(n::text, '0123456789', 'stuvwaeiou'), 'Street', repeat('East ', n % 3)) AS s
FROM generate_series(1, 9000) n;
CREATE INDEX by_place ON places USING simjoin (s simjoin_word_ops);
ANALYZE places;
PREPARE suggest (text) AS SELECT s FROM places WHERE words_match(s, $1) ORDER BY words_score(s, $1) DESC LIMIT 10;
-- Without what PostgreSQL 18 adds to a plan.
CREATE FUNCTION run_plan(typed text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE line text;
BEGIN
    FOR line IN EXECUTE format('EXPLAIN (ANALYZE, BUFFERS OFF, COSTS OFF, TIMING OFF, SUMMARY OFF) EXECUTE suggest(%L)', typed) LOOP
        CONTINUE WHEN line ~ 'Index Searches';
        RETURN NEXT replace(line, '.00 loops', ' loops');
    END LOOP;
END $$;
SELECT run_plan('s');
SELECT run_plan('east stret');
SET plan_cache_mode = force_generic_plan;
SELECT run_plan('street');
EXECUTE suggest('STREET tutvu');
EXECUTE suggest(' -- ');
EXECUTE suggest(NULL);
RESET plan_cache_mode;

-- The index serves a user who sees only some rows, and shows no others to a function.
CREATE ROLE regress_word_reader;
GRANT USAGE ON SCHEMA index_words TO regress_word_reader;
GRANT SELECT ON places TO regress_word_reader;
CREATE FUNCTION is_own(tenant integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE COST 0.0001 AS $$
BEGIN
    ASSERT tenant = 1;
    RETURN true;
END $$;
ALTER TABLE places ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON places USING (tenant = 1);
SET ROLE regress_word_reader;
SELECT * FROM by_index($$SELECT id FROM places WHERE is_own(tenant) AND words_match(s, 'tuv east')$$, 'bitmap');
SELECT * FROM by_index($$SELECT id FROM places WHERE is_own(tenant) AND words_match(s, 'tuv')
                         ORDER BY words_score(s, 'tuv') DESC, id LIMIT 5$$);
RESET ROLE;

-- A word of any length can be stored, but not a value that no measure takes.
CREATE TABLE long_words (s text);
CREATE INDEX by_long_word ON long_words USING simjoin (s simjoin_word_ops);
INSERT INTO long_words SELECT repeat('語', 3) || ' ' || repeat('ж', 5000) || n FROM generate_series(1, 3) n;
SELECT * FROM by_index($$SELECT FROM long_words WHERE words_match(s, repeat('ж', 5000) || '2')$$);
INSERT INTO long_words VALUES (repeat('a ', 500001));

SET client_min_messages = warning;
DROP SCHEMA index_words CASCADE;
DROP ROLE regress_word_reader;
