-- The OSA measures and Jaro-Winkler, wherever a measure can stand.
CREATE SCHEMA swaps;
SET search_path = swaps, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

SELECT a, b, edit_distance(a, b), osa_distance(a, b), osa_similarity(a, b), jaro_winkler_similarity(a, b)
FROM (VALUES ('huose', 'house'), ('ca', 'abc'), ('martha', 'marhta'), ('dixon', 'dicksonx'), ('dwayne', 'duane'),
             ('東京都', '京東都'), ('abcde', 'abcxyz'), ('ab', 'ba'), ('', ''), ('', 'a'), ('a', NULL)) t (a, b);
SELECT osa_within('huose', 'house', 1), osa_within('huose', 'house', 0::bigint), osa_similar('abcde', 'abdce', 0.8),
       jaro_winkler_similar('dwayne', 'duane', 0.84), jaro_winkler_similar('dwayne', 'duane', 0.8400000000000001);
SELECT osa_within(a, b, 1), osa_within(a, b, 2), jaro_winkler_similarity(a, b)
FROM repeat('abcdé', 199999) s, concat('xy', s, 'zw') a, concat('yx', s, 'wz') b;

SELECT osa_within('a', 'b', 0.8);
SELECT jaro_winkler_similar('a', 'b', 90);
SELECT jaro_winkler_similarity(repeat('a', 1000001), 'a');

-- Every string of up to five of three characters, and some long ones with swaps at all places.
CREATE TABLE strings AS
WITH RECURSIVE short (s) AS (SELECT '' UNION ALL SELECT s || c FROM short, unnest('{a,b,語}'::text[]) c WHERE length(s) < 5)
SELECT row_number() OVER () AS id, s
FROM (TABLE short UNION ALL SELECT NULL UNION ALL
      SELECT overlay(s PLACING reverse(substr(s, i, 2)) FROM i)
      FROM concat(md5('1'), md5('2'), md5('3')) s, generate_series(1, 95, 2) i) t;
CREATE TABLE queries AS SELECT * FROM strings WHERE id % 9 = 1;
CREATE TABLE indexed AS TABLE strings;
CREATE INDEX ON indexed USING simjoin (s);
ANALYZE strings, indexed, queries;

-- Whether the plan has the node or the index, its number of rows, and whether neither gives the same.
CREATE FUNCTION try(query text, by_node boolean, OUT planned boolean, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT plan ~ CASE WHEN by_node THEN 'Similarity' ELSE '"(Index Cond|Order By)":' END, rows, same
    FROM try(query, CASE WHEN by_node THEN 'node' ELSE 'index' END) $$;

SELECT condition, node.rows, node.planned AND node.same AS by_node, index.planned AND index.same AS by_index
FROM unnest(ARRAY[
    'osa_within(a.s, b.s, 1)',
    'osa_within(b.s, a.s, 2::numeric)',
    'osa_distance(a.s, b.s) < 3',
    '1 = osa_distance(a.s, b.s)',
    'osa_similar(a.s, b.s, 0.8)',
    'osa_similarity(a.s, b.s) > 0.6',
    'osa_distance(a.s, b.s) <= 0.25 * greatest(length(a.s), length(b.s))',
    'osa_distance(a.s, b.s) < edit_distance(a.s, b.s) AND osa_distance(a.s, b.s) * 2 <= 2',
    'jaro_winkler_similar(a.s, b.s, 0.7)',
    'jaro_winkler_similarity(a.s, b.s) > 0.9',
    '100 * jaro_winkler_similarity(a.s, b.s) >= 85'
]) condition,
concat('SELECT a.id, b.id AS other FROM queries a JOIN strings b ON ', condition) query,
try(query, true) node, try(replace(query, 'strings', 'indexed'), false) index;

SELECT score, node.rows, node.planned AND node.same AS by_node, index.planned AND index.same AS by_index
FROM (VALUES ('osa_distance(a.s, b.s)', ''), ('osa_similarity(a.s, b.s)', 'DESC'),
             ('jaro_winkler_similarity(a.s, b.s)', 'DESC'), ('1 - jaro_winkler_similarity(a.s, b.s)', '')) t (score, direction),
format('SELECT a.id, best.* FROM queries a, LATERAL (SELECT %s FROM strings b ORDER BY 1 %s LIMIT 7) best', score, direction) query,
try(query, true) node, try(replace(query, 'strings', 'indexed'), false) index;

SELECT * FROM simjoin_clusters($$VALUES (1, 'martha'), (2, 'marhta'), (3, 'amrhta'), (4, 'marta')$$, 'osa_similarity', 0.83)
ORDER BY 1;
SELECT * FROM simjoin_between($$VALUES (1, 'huose')$$, $$VALUES (1, 'horse'), (2, 'house'), (3, 'huo')$$, 'Jaro_Winkler', 0.5, top => 2)
ORDER BY score DESC;

SELECT * FROM simjoin_extract('Ada Lovelcae met Chalres Babbgae', $$VALUES (1, 'Ada Lovelace'), (2, 'Charles Babbage')$$,
                              'osa_similarity', 0.85);
\set VERBOSITY sqlstate
SELECT * FROM simjoin_extract('Ada', $$VALUES (1, 'Ada')$$, 'jaro_winkler', 0.9);
\set VERBOSITY default
\echo :LAST_ERROR_MESSAGE

SET client_min_messages = warning;
DROP SCHEMA swaps CASCADE;
