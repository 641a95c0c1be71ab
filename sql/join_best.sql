-- The best matches of each row, and other searches that are repeated for each row.

CREATE SCHEMA best;
SET search_path = best, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;
CREATE TABLE words AS SELECT n AS id, n % 5 AS kind, left(md5(n::text), 8 + n % 4) AS s FROM generate_series(1, 4000) n;
CREATE TABLE typos AS SELECT id, kind, id % 3 AS edits, overlay(s PLACING repeat('x', id % 3) FROM 2) AS s FROM words WHERE id <= 300;
ANALYZE words, typos;

CREATE FUNCTION scan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "SimilarityScan")');
END $$;

-- As a connection's first statement.
\c
SET search_path = best, public;
SET jit = off;
EXPLAIN (COSTS OFF)
SELECT * FROM typos t, LATERAL (SELECT id FROM words w WHERE w.kind = t.kind AND w.id > 0 ORDER BY w.s <~> t.s, id LIMIT 1) m;
EXPLAIN (COSTS OFF) SELECT count(*) FROM typos t JOIN words w ON edit_within(w.s, t.s, t.edits);

-- After its first few searches, each compares a small part of the table.
SELECT search, (scan -> 'Plain Searches') <= '5' AS soon_in_memory, (scan -> 'Pairs Verified') < '10000' AS filters
FROM unnest(ARRAY[
    'id FROM words w ORDER BY w.s <~> t.s LIMIT 1', 'id FROM words w ORDER BY edit_similarity(t.s, w.s) DESC, id DESC LIMIT 1',
    'id FROM words w ORDER BY round(100 * (1 - edit_similarity(t.s, w.s))) LIMIT 1',
    'id FROM words w ORDER BY (w.s <~> t.s)::float8 / greatest(length(w.s), length(t.s)) LIMIT 1',
    'id FROM words w ORDER BY simjoin_qgrams(w.s, 2) <%> simjoin_qgrams(t.s, 2) LIMIT 1',
    'min(w.s <~> t.s) FROM words w', 'count(*) FROM words w WHERE w.s ~= t.s',
    'count(*) FROM words w WHERE w.s <~> t.s <= length(t.s) / 4', 'count(*) FROM words w WHERE edit_similarity(w.s, t.s) * 10 > 7 + t.edits']) search,
    scan_of(format('SELECT (SELECT %s) FROM typos t WHERE id <= 100', search)) scan;

-- It declines where the order is not the measure's, or the table's rows may differ between scans.
SELECT search, scan_of(format('SELECT (SELECT %s) FROM typos t WHERE id = 1', search)) IS NOT NULL AS uses_node
FROM unnest(ARRAY[
    'id FROM words w ORDER BY w.s <~> t.s DESC LIMIT 1', 'id FROM words w ORDER BY abs((w.s <~> t.s) - 3) LIMIT 1',
    'id FROM words w ORDER BY id, w.s <~> t.s LIMIT 1', 'id FROM words w WHERE random() < 2 ORDER BY w.s <~> t.s LIMIT 1',
    'id FROM words w ORDER BY w.s <~> t.s LIMIT 1 FOR UPDATE']) search;

-- One search is not worth the memory, and a table that does not fit is scanned.
SELECT scan_of('SELECT (SELECT min(w.s <~> t.s) FROM words w) FROM typos t WHERE id = 1') -> 'Searches in Memory' AS in_memory;
SET simjoin.max_lookup_size = '100kB';
SELECT sum((SELECT w.s <~> t.s FROM words w ORDER BY 1 LIMIT 1)) FROM typos t WHERE id <= 30;
-- One that fits with only some of its indexes is still searched in memory.
SET simjoin.max_lookup_size = '1500kB';
SELECT sum((SELECT w.s <~> t.s FROM words w ORDER BY 1 LIMIT 1)) FROM typos t WHERE id <= 30;
SELECT scan -> 'Searches in Memory' > '0' AS in_memory, scan -> 'Peak Memory Usage' <= '1500' AS within_limit
FROM scan_of('SELECT (SELECT id FROM words w ORDER BY w.s <~> reverse(t.s) LIMIT 1) FROM typos t') scan;
RESET simjoin.max_lookup_size;

-- A few searches of an index are not worth loading the table either, though each reads many pages.
CREATE TABLE indexed AS SELECT left(md5(n::text), 10) AS s FROM generate_series(1, 40000) n;
CREATE INDEX ON indexed USING simjoin (s);
ANALYZE indexed;
SELECT scan -> 'Plain Searches' AS plain, scan -> 'Searches in Memory' AS in_memory
FROM scan_of('SELECT FROM (SELECT * FROM typos OFFSET 0) t, LATERAL (SELECT FROM indexed i ORDER BY i.s <~> t.s LIMIT 10) m LIMIT 250') scan;

-- A key is never computed for a row that a policy hides.
CREATE ROLE regress_searcher;
GRANT USAGE ON SCHEMA best TO regress_searcher;
GRANT SELECT ON words, typos TO regress_searcher;
ALTER TABLE words ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON words USING (kind = current_setting('app.kind')::int);
CREATE FUNCTION peek(kind int, s text) RETURNS text LANGUAGE plpgsql IMMUTABLE COST 0.001 AS $$
BEGIN
    ASSERT kind = 1, 'saw a hidden row';
    RETURN s;
END $$;
SET app.kind = 1;
SET ROLE regress_searcher;
SELECT scan_of('SELECT (SELECT id FROM words w ORDER BY peek(w.kind, w.s) <~> t.s LIMIT 1) FROM typos t WHERE id < 20') -> 'Searches in Memory' > '0' AS in_memory;
SELECT count((SELECT id FROM words w WHERE w.kind = t.kind ORDER BY peek(w.kind, w.s) <~> t.s LIMIT 1)) FROM typos t WHERE id <= 20;
RESET ROLE;

-- A plan that compares very many pairs says why, once.
CREATE TABLE many AS SELECT n AS id, n::text AS s FROM generate_series(1, 20000) n;
ANALYZE many;
SET max_parallel_workers_per_gather = 0;
CREATE PROCEDURE plan(query text) LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'EXPLAIN ' || query; END $$;
CALL plan('SELECT FROM many a JOIN many b ON (a.s <~> b.s) % 2 = 0');
CALL plan('SELECT FROM many a JOIN many b ON a.s || random() <~> b.s <= 1');
CALL plan('SELECT FROM many a JOIN many b ON a.s || b.s <~> b.s <= 1');
CALL plan('SELECT a.id, avg(a.s <~> b.s) FROM many a, many b GROUP BY 1');
CALL plan('SELECT (SELECT count(*) FROM (TABLE many OFFSET 0) b WHERE a.s ~= b.s) FROM many a');
CREATE TEMP TABLE not_analyzed AS TABLE many;
\set VERBOSITY sqlstate
CALL plan('SELECT FROM not_analyzed a JOIN not_analyzed b ON (a.s <~> b.s) % 2 = 0');
\set VERBOSITY default
-- These do not.
CALL plan('SELECT a.s <~> b.s FROM many a JOIN many b ON a.s ~= b.s');
CALL plan('SELECT (SELECT min(a.s <~> b.s) FROM many b) FROM many a');
CALL plan('SELECT a.s <~> b.s FROM many a, many b LIMIT 10');
CALL plan('SELECT FROM many a, many b WHERE a.s > b.s');
CREATE TABLE new AS SELECT 'a' AS s;
CALL plan('SELECT FROM new a, new b, new c WHERE (a.s || b.s <~> c.s) % 2 = 0');
SET enable_hashjoin = off;
CALL plan('SELECT FROM many a FULL JOIN many b ON a.id = b.id AND a.s ~= b.s');
RESET enable_hashjoin;
SET simjoin.notice_all_pairs = off;
CALL plan('SELECT FROM many a JOIN many b ON (a.s <~> b.s) % 2 = 0');

-- Random searches give the same rows as without the node.
SELECT setseed(0.29);
CREATE TABLE t AS
SELECT n AS id, nullif(n % 4, 3) AS zip, random_text(12, 'abcd 東', 0.05) AS s,
       CASE WHEN n % 19 > 0 THEN ARRAY(SELECT floor(random() * 20)::int FROM generate_series(1, n % 7)) END AS v
FROM generate_series(1, 430) n;
CREATE TABLE parts (v int[], s varchar, zip bigint, id int) PARTITION BY RANGE (id);
CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (200);
CREATE TABLE parts_high PARTITION OF parts DEFAULT;
INSERT INTO parts SELECT v, s, zip, id FROM t;
CREATE TABLE q AS SELECT * FROM t WHERE id > 400 OR id <= 5;
DELETE FROM t WHERE id > 400;
CREATE INDEX ON t (zip);
ANALYZE t, parts, q;

CREATE FUNCTION random_search() RETURNS text LANGUAGE sql AS $$
    SELECT format('WITH shared AS MATERIALIZED (TABLE t) ' || pick(
        'SELECT a.id, m.* FROM q a LEFT JOIN LATERAL (SELECT b.id, b.s FROM %1$s b WHERE %2$s AND %3$s ORDER BY %4$s, %5$s LIMIT %6$s) m ON true',
        'SELECT a.id, ARRAY(SELECT b.id FROM %1$s b WHERE %3$s ORDER BY %4$s, %5$s LIMIT %6$s) FROM q a',
        'SELECT a.id, ARRAY(SELECT b.id FROM %1$s b WHERE %3$s ORDER BY %4$s, %5$s OFFSET 2 LIMIT 2) FROM q a',
        'SELECT a.id, m.* FROM q a, LATERAL (SELECT b.id FROM %1$s b WHERE %3$s ORDER BY %4$s FETCH FIRST 2 ROWS WITH TIES) m',
        'SELECT a.id, (SELECT min(b.s <~> a.s) FROM %1$s b WHERE %3$s), (SELECT max(dice_similarity(a.v, b.v)) FROM %1$s b) FROM q a',
        'SELECT a.id, (SELECT sum(b.id) FROM %1$s b WHERE %2$s AND %3$s) FROM q a',
        'SELECT a.id, b.id FROM q a LEFT JOIN %1$s b ON %2$s AND %3$s',
        'SELECT k, (SELECT sum((SELECT b.id FROM %1$s b WHERE b.id %% 2 = (SELECT k) AND %3$s ORDER BY %4$s, b.id LIMIT 1)) FROM q a) FROM generate_series(0, 1) k'),
        pick('t', 't', 'parts', 'shared', '(SELECT * FROM t WHERE id % 3 > 0)'),
        pick('b.s ~= a.s', 'a.s <~> b.s <= a.zip * 2', 'edit_within(b.s, a.s, a.id % 4)', 'edit_within(b.s, a.s, 2000000000 - a.id)', 'a.s <~> b.s < length(a.s) / 3 + 1',
             'edit_similarity(a.s, b.s) * 10 >= 5 + a.zip', 'jaccard_similar(a.v, b.v, 1.0 / (1 + a.zip))', 'a.v <%> b.v < 0.7',
             '(a.s <~> b.s) * 3 <= greatest(length(a.s), length(b.s))'),
        pick('true', 'true', 'b.zip = a.zip', 'a.id <> b.id', 'b.id > 390', 'b.id % 35 = a.id % 35', 'a.zip > 0', 'b.s IS NOT NULL'),
        pick('b.s <~> a.s', 'edit_distance(a.s, b.s) NULLS FIRST', 'edit_similarity(a.s, b.s) DESC', 'edit_similarity(b.s, a.s) DESC NULLS LAST',
             'a.v <%> b.v', 'cosine_similarity(a.v, b.v) DESC NULLS LAST', 'jaccard_similarity(a.s, b.s) DESC', '(b.s <~> a.s) / 2',
             '-(reverse(b.s) <~> a.s) DESC', 'round(edit_similarity(a.s, b.s)::numeric, 1) DESC', '1 - dice_similarity(a.v, b.v)',
             '100.0 * (a.s <~> b.s) / greatest(length(a.s), length(b.s), 1)'),
        pick('b.id', 'b.id DESC', 'b.zip, b.s DESC, b.id', 'abs(b.id - a.id), b.id'),
        pick('1', '1', '3', '40', 'a.id % 3', '1000')) $$;

CREATE FUNCTION try_query(OUT query text, OUT agrees boolean, OUT scan jsonb) LANGUAGE plpgsql SET simjoin.enable_join = off AS $$
DECLARE
    expected text;
    found text;
BEGIN
    query := format('SELECT md5(string_agg(r::text, '' '' ORDER BY r)) FROM (%s) r', random_search());
    EXECUTE query INTO expected;
    SET LOCAL simjoin.enable_join = on;
    EXECUTE query INTO found;
    agrees := found IS NOT DISTINCT FROM expected;
    scan := CASE WHEN random() < 0.25 THEN coalesce(scan_of(query), '{}') END;
END $$;

CREATE TABLE trials AS
SELECT (trial).* FROM (SELECT try_query() AS trial FROM generate_series(1, 200) OFFSET 0) t;
SELECT query FROM trials WHERE NOT agrees;
SELECT avg((coalesce(scan -> 'Searches in Memory', '0') > '0')::int) > 0.6 AS most_are_in_memory FROM trials WHERE scan IS NOT NULL;

-- `top` with the loosest threshold, in memory and past it.
SET hash_mem_multiplier = 1;
CREATE FUNCTION top_agrees(measure text, col text, top int, memory text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    is_distance boolean := measure = 'edit_distance';
    agrees boolean;
BEGIN
    PERFORM set_config('work_mem', memory, true);
    EXECUTE format($q$
        SELECT ARRAY(SELECT (left_id, right_id, score)
                     FROM simjoin_between('SELECT id, %1$s FROM parts WHERE id > 350', 'SELECT id, %1$s FROM t ORDER BY id', %2$L, %3$s, top => %4$s)
                     ORDER BY 1)
             = ARRAY(SELECT (l, r, score) FROM (
                         SELECT l, r, score, row_number() OVER (PARTITION BY l ORDER BY score %6$s, r)
                         FROM (SELECT a.id::bigint AS l, b.id::bigint AS r, %5$s(a.%1$s, b.%1$s)::float8 AS score FROM parts a, t b WHERE a.id > 350) p
                         WHERE score IS NOT NULL) ranked
                     WHERE row_number <= %4$s ORDER BY 1)$q$,
        col, measure, CASE WHEN is_distance THEN 1000 ELSE 0 END, top,
        measure || CASE WHEN measure !~ 'edit' THEN '_similarity' ELSE '' END, CASE WHEN is_distance THEN 'ASC' ELSE 'DESC' END) INTO agrees;
    RETURN agrees;
END $$;
SELECT measure, bool_and(top_agrees(measure, col, top, '4MB')) AS in_memory, bool_and(top_agrees(measure, col, top, '64kB')) AS in_files
FROM (VALUES ('edit_distance', 's'), ('edit_similarity', 's'), ('jaccard', 'v'), ('cosine', 's')) m (measure, col), unnest(ARRAY[1, 20]) top
GROUP BY 1 ORDER BY 1;

-- An index that would pass over most of its rows does not take the node away from one tenant's few.
CREATE TABLE tenants AS SELECT n AS id, n % 200 AS tenant, left(md5(n::text), 12) AS s FROM generate_series(1, 20000) n;
CREATE INDEX ON tenants (tenant);
CREATE INDEX ON tenants USING simjoin (s);
ANALYZE tenants;
\set nearest 'SELECT sum(d) FROM typos t, LATERAL (SELECT c.s <~> t.s AS d FROM tenants c WHERE c.tenant = 7 ORDER BY 1 LIMIT 10) m'
SELECT (scan_of(:'nearest') -> 'Searches in Memory') > '0' AS in_memory,
       (:nearest) = (SELECT sum(d) FROM (SELECT c.s <~> t.s AS d, row_number() OVER (PARTITION BY t.id ORDER BY c.s <~> t.s)
                                         FROM typos t, tenants c WHERE c.tenant = 7) ranked WHERE row_number <= 10) AS agrees;

SET client_min_messages = warning;
DROP SCHEMA best CASCADE;
DROP ROLE regress_searcher;
