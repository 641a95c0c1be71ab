-- substring_distance and prefix_distance: by themselves, through their index, and in joins.
CREATE SCHEMA parts;
SET search_path = parts, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

SELECT value, query, substring_distance(value, query), prefix_distance(value, query)
FROM (VALUES ('hallstrom outdoor', 'halstr'), ('hallstrom outdoor', 'outdor'), ('deskline pro wx-k4821dwf mono', 'k4281'),
             ('xabc', 'abc'), ('abc', 'abcde'), ('東京都千代田区', '千代区'), ('東京都', '京'), ('', 'abc'), ('abc', ''), ('', ''),
             (NULL, 'a')) t (value, query);
SELECT substring_within('hallstrom', 'strum', 1), substring_within('hallstrom', 'strum', 0::bigint),
       prefix_within('hallstrom', 'halst', 1.0), prefix_within('hallstrom', 'strom', 3);
SELECT substring_within(value, query, 1), substring_within(value, query, 2), prefix_within(value, query, 2), prefix_within(value, query, 3)
FROM repeat('abcdé', 1000) s, concat('x', s, 'y', s, repeat('z', 980000)) value, concat(s, s, 'w') query;

SELECT substring_within('a', 'b', -1);
SELECT prefix_within('a', 'b', 0.8);
SELECT substring_distance(repeat('a', 1000001), 'a');
SELECT * FROM simjoin_self($$VALUES (1, 'a')$$, 'substring_distance', 1);

SELECT setseed(0.18);
CREATE TABLE titles AS SELECT n AS id, nullif(n % 4, 3) AS shop, random_text(n % 5 * 12, 'aabcdE é語京', 0.05) AS s FROM generate_series(1, 1000) n;
CREATE TABLE queries AS
SELECT id, shop, CASE WHEN id % 2 = 0 THEN random_text(9, 'aabcdE é語京', 0.05) ELSE overlay(substr(s, id % 3, id) PLACING 'x' FROM 4) END AS s
FROM titles WHERE id <= 40;

-- One index is filled by inserts, and the others are built.
CREATE TABLE indexed (id integer, shop integer, s text, name varchar(50));
CREATE INDEX by_part ON indexed USING simjoin (s simjoin_substring_ops);
INSERT INTO indexed SELECT id, shop, s, s FROM titles UNION ALL SELECT -id, shop, reverse(s), s FROM titles;
CREATE INDEX by_shop ON indexed USING simjoin (shop, name simjoin_substring_ops);
CREATE INDEX by_fold ON indexed USING simjoin (simjoin_fold(s) simjoin_substring_ops) WITH (max_edits = 1);
CREATE INDEX by_whole ON indexed USING simjoin (s);
DELETE FROM indexed WHERE id < 0;
VACUUM ANALYZE titles, queries, indexed;
SELECT simjoin_check('by_part'), simjoin_check('by_shop'), simjoin_check('by_fold');
SELECT format_version, max_edits, min_score, segment_rows + null_rows AS rows, reltuples
FROM simjoin_index_info('by_part'), pg_class WHERE oid = 'by_part'::regclass;

SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM indexed WHERE substring_within(s, 'abcd', 1);
EXPLAIN (COSTS OFF) SELECT id FROM indexed WHERE shop = 1 ORDER BY prefix_distance(name, 'abc') LIMIT 10;
SELECT id FROM indexed WHERE s ~~? ROW('a'::text, 'substring_distance'::text, 'within'::text, 1::float8) AND
                             s ~~? ROW('a'::text, 'edit_distance'::text, 'within'::text, 1::float8);
RESET enable_bitmapscan;
RESET enable_seqscan;

-- The indexes in the plan, the number of rows, and whether a scan gives the same.
CREATE FUNCTION by_index(query text, OUT indexes text, OUT rows bigint, OUT same boolean) LANGUAGE plpgsql
SET simjoin.enable_join = off SET enable_seqscan = off SET enable_sort = off SET enable_hashjoin = off SET enable_mergejoin = off AS $$
BEGIN
    EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO indexes;
    indexes := (SELECT string_agg(m[1], ' ') FROM regexp_matches(indexes, 'Index Name: "(\w+)"[^-]*(Index Cond|Order By)', 'g') m);
    SELECT * INTO rows, same FROM compare_with_plain(query);
END $$;

SELECT condition, t.* FROM unnest(ARRAY[
    'substring_within(b.s, a.s, 0)',
    'substring_within(b.s, a.s, 1)',
    'substring_within(b.s, a.s, 3::numeric)',
    'substring_within(b.s, a.s, 99)',
    'substring_within(b.s, left(a.s, 1), 0)',
    'substring_within(b.s, left(a.s, 2), 0)',
    'substring_distance(b.s, a.s) <= length(a.s) / 4',
    'substring_distance(b.s, a.s) * 2 IN (2, 4)',
    'prefix_within(b.s, a.s, 0)',
    'prefix_within(b.s, left(a.s, 1), 0)',
    '2 > prefix_distance(b.s, a.s)',
    'prefix_within(b.s, a.s, 3)',
    'prefix_within(b.s, a.s, 1) AND substring_within(b.s, a.s, 0)',
    'prefix_within(b.s, a.s, 0) OR b.s ~= a.s',
    'b.shop = a.shop AND substring_within(b.name, a.s, 1)',
    'b.shop IN (0, 2) AND prefix_within(b.name, a.s, 1)',
    'substring_within(b.name, a.s, 1)',
    'substring_within(simjoin_fold(b.s), simjoin_fold(a.s), 1)',
    -- The index is on the wrong operand for this one.
    'substring_within(a.s, b.s, 1)'
]) condition, by_index('SELECT a.id, b.id AS other FROM queries a JOIN indexed b ON ' || condition) t;

SELECT score, condition, t.* FROM (VALUES
    ('substring_distance(b.s, a.s)', 'true', '7'), ('prefix_distance(b.s, a.s)', 'true', '7'),
    ('substring_distance(b.s, left(a.s, 1))', 'true', 'ALL'), ('prefix_distance(b.s, a.s)', 'a.id < 9', 'ALL'),
    ('prefix_distance(b.s, a.s)', 'substring_within(b.s, a.s, 1)', '50'),
    ('substring_distance(b.name, a.s)', 'b.shop = a.shop', '7'), ('substring_distance(b.name, a.s)', 'a.id < 9', '7'),
    ('prefix_distance(simjoin_fold(b.s), a.s)', 'true', '7'), ('substring_distance(a.s, b.s)', 'true', '7')
) v (score, condition, count), by_index(format(
    'SELECT a.id, best.* FROM queries a, LATERAL
     (SELECT row_number() OVER (), * FROM (SELECT %s FROM indexed b WHERE %s ORDER BY 1 LIMIT %s) o) best',
    score, condition, count)) t;

EXPLAIN (COSTS OFF) SELECT * FROM titles b JOIN queries a ON substring_within(b.s, a.s, 1);

-- Whether every way of running the query has one of our nodes and the plain plan's rows.
CREATE FUNCTION by_node(query text, OUT planned boolean, OUT rows bigint, OUT same boolean) LANGUAGE plpgsql
SET enable_nestloop = off SET enable_hashjoin = off SET enable_mergejoin = off SET work_mem = '4MB' SET simjoin.extract_filter = auto
SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET min_parallel_table_scan_size = 0 SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    expected record := plain_tally(query);
    way record;
    plan text;
BEGIN
    SELECT true, expected.rows, true INTO planned, rows, same;
    FOR way IN SELECT * FROM (VALUES ('4MB', '0', 'auto'), ('64kB', '0', 'faerie'), ('64kB', '2', 'segment')) t (memory, workers, filter) LOOP
        PERFORM set_config('work_mem', way.memory, true), set_config('max_parallel_workers_per_gather', way.workers, true),
                set_config('simjoin.extract_filter', way.filter, true);
        EXECUTE 'EXPLAIN (FORMAT YAML) ' || query INTO plan;
        planned := planned AND plan ~ 'Similarity';
        same := same AND (tally(query)).hash = expected.hash;
    END LOOP;
END $$;

CREATE VIEW few AS SELECT * FROM titles WHERE id <= 300;
SELECT condition, bool_and(planned) AS planned, sum(rows) AS rows, bool_and(same) AS same FROM unnest(ARRAY[
    'substring_within(a.s, b.s, 1)',
    'substring_within(b.s, a.s, 1)',
    'a.shop = b.shop AND a.id < b.id AND substring_distance(a.s, b.s) < 3',
    'a.id <> b.id AND prefix_within(b.s, a.s, 2)',
    'prefix_distance(a.s, b.s) + 1 = 2',
    'substring_within(a.s, b.s, 0) OR substring_within(b.s, a.s, 0)',
    'substring_distance(a.s, b.s) <= least(1, length(b.s) / 4) AND length(a.s) > length(b.s) + 5'
]) condition, unnest(ARRAY[
    'SELECT a.id, b.id AS other FROM few a JOIN few b ON %s',
    'SELECT a.id, b.id AS other FROM queries a LEFT JOIN titles b ON %s',
    'SELECT a.id, b.id AS other FROM titles a LEFT JOIN queries b ON %s',
    'SELECT a.id FROM few a WHERE EXISTS (SELECT FROM few b WHERE %s)',
    'SELECT a.id FROM few a WHERE NOT EXISTS (SELECT FROM few b WHERE %s)'
]) shape, by_node(format(shape, condition)) GROUP BY condition ORDER BY condition;

-- The best name for each title: the names are held in memory.
SELECT score, t.* FROM unnest(ARRAY['substring_distance(a.s, b.s)', 'prefix_distance(a.s, b.s)']) score,
by_node(format('SELECT a.id, best.* FROM few a, LATERAL
                (SELECT %s, id AS other FROM few b WHERE length(b.s) > 5 ORDER BY 1, 2 LIMIT 3) best', score)) t;

SET client_min_messages = warning;
DROP SCHEMA parts CASCADE;
