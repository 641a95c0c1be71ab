-- Joins on any element of an array.

CREATE SCHEMA elements;
SET search_path = elements, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;
SELECT setseed(0.53);
-- Arrays that are NULL, empty or of two dimensions, with NULL, repeated and similar elements.
CREATE TABLE t AS
SELECT n AS id, n % 3 AS zip, random_text(9, 'abcdé', 0.1) AS name,
       CASE WHEN n = 7 THEN '{{abcd,abce},{abcd,NULL}}' WHEN n % 10 > 0
            THEN ARRAY(SELECT random_text(9, 'abcdé', 0.1) FROM generate_series(1, n % 5)) END AS aliases
FROM generate_series(1, 60) n;
ANALYZE t;

-- As a connection's first statement.
\c
SET search_path = elements, public;
EXPLAIN (COSTS OFF) SELECT a.id, b.id FROM t a JOIN t b ON a.name ~= ANY (b.aliases);
SET jit = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;

SELECT condition, bool_and(plan ~ '"Similarity Cond": [^\n]*unnest') AS uses_node, array_agg(rows ORDER BY n) AS rows, bool_and(same) AS same
FROM unnest(ARRAY[
    'a.name ~= ANY (b.aliases)', 'b.name ~= ANY (a.aliases::varchar[])', 'a.name ~= ANY (ARRAY[b.name, b.aliases[1]])',
    'EXISTS (SELECT FROM unnest(a.aliases) x, unnest(b.aliases) y WHERE edit_within(x, y, 1))',
    'EXISTS (SELECT FROM unnest(a.aliases) x JOIN unnest(b.aliases) y ON edit_similarity(x, y) * 10 > 6 WHERE x <> y)',
    'EXISTS (SELECT FROM unnest(a.aliases) x WHERE x ~= ANY (b.aliases))',
    $$EXISTS (SELECT FROM unnest(b.aliases) y WHERE length(y) > 0 AND left(y, 90 / length(y)) <~> a.name <= 1)$$,
    'EXISTS (SELECT FROM unnest(b.aliases) y WHERE length(y) > 3 AND substring_within(a.name, y, 1))',
    '1 >= ANY (SELECT y <~> a.name FROM unnest(b.aliases) y)',
    '(SELECT min(a.name <~> y) FROM unnest(b.aliases) y) <= 1',
    '(SELECT min(edit_similarity(x, b.name)) FROM unnest(a.aliases) x) >= 0.6',
    '(SELECT x <~> b.name FROM unnest(a.aliases) x ORDER BY 1 LIMIT 1) < 2',
    'a.zip = b.zip AND b.name ~= ANY (a.aliases)', '(a.name ~= b.name OR a.name ~= ANY (b.aliases) OR b.name ~= ANY (a.aliases))',
    -- These hold without a matching element.
    'a.name ~= ALL (b.aliases)', 'NOT EXISTS (SELECT FROM unnest(b.aliases) y WHERE y ~= a.name)',
    'EXISTS (SELECT count(*) FROM unnest(b.aliases) y WHERE y ~= a.name)',
    '(SELECT count(*) FROM unnest(b.aliases) y WHERE y ~= a.name) = 0',
    $$EXISTS (SELECT FROM unnest(a.aliases) x LEFT JOIN unnest(b.aliases) y ON x ~= y)$$,
    -- A side has two elements, or their positions.
    'EXISTS (SELECT FROM unnest(b.aliases) x, unnest(b.aliases) y WHERE x || y ~= a.name)',
    'EXISTS (SELECT FROM unnest(b.aliases) WITH ORDINALITY y (s, n) WHERE n > 1 AND s ~= a.name)']) WITH ORDINALITY c (condition, place),
    unnest(ARRAY['SELECT a.id, b.id FROM t a JOIN t b ON a.id < b.id AND %s',
                 'SELECT a.id, a.name, b.aliases FROM t a LEFT JOIN t b ON a.id <> b.id AND %s',
                 'SELECT a.id FROM t a WHERE NOT EXISTS (SELECT FROM t b WHERE a.id <> b.id AND %s)']) WITH ORDINALITY s (shape, n),
    try(format(shape, condition), 'node')
GROUP BY place, condition ORDER BY place;

SET enable_nestloop = off;
EXPLAIN (COSTS OFF)
SELECT a.id FROM t a WHERE EXISTS (SELECT FROM t b WHERE a.id <> b.id AND b.name ~= ANY (a.aliases));
RESET enable_nestloop;

-- A subquery that runs for each row keeps the other side in memory.
CREATE FUNCTION has_scan(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan ~ 'SimilarityScan';
END $$;
CREATE TABLE more AS SELECT id + 60 * n AS id, name || n AS name, aliases FROM t, generate_series(1, 20) n;
ANALYZE more;
SELECT has_scan(query), compared.* FROM unnest(ARRAY[
    'SELECT a.id FROM t a WHERE EXISTS (SELECT FROM more b, unnest(a.aliases) x WHERE b.id <> a.id AND edit_within(x, b.name, 1))',
    'SELECT a.id, (SELECT sum(b.id) FROM more b, unnest(b.aliases) y, unnest(a.aliases) x WHERE edit_within(x, y, 1)) FROM t a']) query,
    compare_with_plain(query) compared;

-- In a rescan, past its memory, where a row's elements fall into several batches, and in parallel.
CREATE TABLE wide AS
SELECT n AS id, left(md5(n || '-0'), 9) AS name, ARRAY(SELECT left(md5(n / 2 || '-' || i), 10 + i % 2) FROM generate_series(0, 11) i) AS aliases
FROM generate_series(1, 300) n;
ANALYZE wide;
SELECT plan ~ 'SimilarityJoin' AS uses_node, rows, same FROM try($$
    SELECT k, (SELECT count(*) FROM t a JOIN t b ON a.name ~= ANY (b.aliases[k:])) FROM generate_series(1, 3) k $$, 'node');
SET work_mem = '64kB';
SELECT plan ~ 'SimilarityJoin' AS uses_node, rows, same FROM unnest(ARRAY[
    'SELECT a.id, b.id FROM wide a JOIN wide b ON a.name ~= ANY (b.aliases)',
    'SELECT a.id, b.id FROM wide a LEFT JOIN wide b ON b.name ~= ANY (a.aliases) AND a.id % 3 > 0']) query, try(query, 'node');
RESET work_mem;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT plan ~ 'Gather.*SimilarityJoin' AS is_parallel, rows, same
FROM try('SELECT a.id, b.id FROM wide a JOIN wide b ON a.name ~= ANY (b.aliases)', 'node');

SET client_min_messages = warning;
DROP SCHEMA elements CASCADE;
