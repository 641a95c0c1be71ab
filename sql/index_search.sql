-- Searches through the index: each spelling gets an index scan, and a sequential scan's answer.
CREATE SCHEMA index_search;
SET search_path = index_search, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all

-- The scans in a query's plan, its number of rows, and whether it gives the same without indexes.
CREATE FUNCTION try(query text, OUT scans text, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(name[1], ', ') FROM regexp_matches(plan, '"Index Name": "(\w+)', 'g') name), rows, same
    FROM try(query, 'index') $$;

CREATE DOMAIN label AS varchar(100);
CREATE TABLE things (id integer, name text, code varchar(40), label label, tags integer[], title text);
INSERT INTO things
SELECT i, s, s, s, ARRAY[i % 5, 10 + i % 7, 20 + i % 11, 40 + i % 13, 60 + i % 3],
       concat_ws(' ', 'w' || i % 5, 'x' || i % 7, 'y' || i % 11, 'z' || i % 3)
FROM generate_series(1, 3000) i, substr(translate(md5(i::text), '0123456789abcdef', 'aaaaeeekktttnné語'), 1, i % 9) s;
INSERT INTO things VALUES (0, NULL, NULL, NULL, NULL, NULL), (-1, '', '', '', '{}', ''), (-2, 'x', 'x', 'x', '{NULL,1,1}', '!');
ALTER TABLE things ADD padded char(12) GENERATED ALWAYS AS (name) STORED;
CREATE INDEX by_padded ON things USING simjoin (padded);
CREATE INDEX by_name ON things USING simjoin (name);
CREATE INDEX by_code ON things USING simjoin (code);
CREATE INDEX by_label ON things USING simjoin (label);
CREATE INDEX by_tags ON things USING simjoin (tags);
CREATE INDEX by_words ON things USING simjoin (simjoin_words(title));
ANALYZE things;

-- As a connection's first statement.
\c
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM index_search.things WHERE name <~> 'kattenka' < 2;
RESET enable_bitmapscan;
SET search_path = index_search, public;

SELECT condition, t.* FROM unnest(ARRAY[
    $$edit_within(name, 'katten', 2)$$,
    $$edit_within('katten', name, 2)$$,
    $$edit_distance(name, 'katten') <= 2$$,
    $$2 >= edit_distance('katten', name)$$,
    $$name <~> 'katten' < 3$$,
    $$name <~> 'katten' <= 2.5$$,
    $$name <~> 'katten' = 2$$,
    $$name ~= 'katten'$$,
    $$'katten' ~= name$$,
    $$edit_within(code, 'katten', 2)$$,
    $$edit_within(label, 'katten', 2)$$,
    $$edit_within(name, 'katten', 0)$$,
    $$edit_within(name, 'katten', 5)$$,
    $$edit_within(name, '', 1)$$,
    $$edit_within(name, 'é語', 1)$$,
    $$name <~> 'katten' <= -1$$,
    $$name <~> 'katten' <= 2147483647$$,
    $$edit_within(name, (SELECT NULL::text), 1)$$,
    $$edit_within(name, 'a', (SELECT NULL::integer))$$,
    $$edit_similar(name, 'katte', 0.6)$$,
    $$edit_similarity(name, 'katte') >= 0.6$$,
    $$edit_similarity(name, 'katte') > 0.6$$,
    $$edit_similar(name, '', 1)$$,
    $$edit_similar(name, 'katte', 0)$$,
    $$name ~= 'katten' AND name ~= 'kaaten'$$,
    $$name <~> 'katten' <= 1 OR code <~> 'tanke' <= 1$$,
    $$name ~= ANY ('{katten,kaaten,NULL,tanke}')$$,
    $$code ~= ANY (ARRAY['katten', 'é語']::varchar[]) AND name ~= 'kaaten'$$,
    $$name ~= ANY (ARRAY(SELECT code FROM things WHERE id BETWEEN 6 AND 8))$$,
    $$name ~= ANY ('{}')$$,
    $$name ~= ANY ((SELECT NULL::text[])::text[])$$,
    $$edit_within(padded, 'katte', 2)$$,
    $$padded <~> 'kat ' <= 1$$,
    $$edit_similarity(name, 'katte') * 100 >= 60$$,
    $$(id::text <~> '7') + (name <~> 'katte') <= 5$$,
    $$jaccard_similar(tags, '{1,11,21,41}', 0.8)$$,
    $$jaccard_similarity('{1,11,21,41}', tags) >= 0.5$$,
    $$jaccard_similarity(tags, '{1,11,21,41}') > 0.5$$,
    $$tags <%> '{1,11,21,41}' <= 0.2$$,
    $$tags <%> '{1,11,21,41}' < 0.5$$,
    $$tags ~= '{1,11,21,41,41,NULL}'$$,
    $$cosine_similar(tags, '{1,11,21}', 0.7)$$,
    $$dice_similar(tags, '{1,11,21}', 0.75)$$,
    $$dice_similarity(tags, '{1,11,21}') >= 0.25$$,
    $$jaccard_similar(tags, '{}', 0.1)$$,
    $$jaccard_similar(tags, '{}', 0)$$,
    $$jaccard_similar(title, 'w1, x1, y1!', 0.75)$$,
    $$cosine_similarity('w1 x1 y1', title) >= 0.8$$,
    $$dice_similar(simjoin_words(title), '{w1,x1,y1}', 0.8)$$
]) condition, try('SELECT id FROM things WHERE ' || condition) t;

-- These are not for the index.
SELECT condition, t.* FROM unnest(ARRAY[
    $$name <~> 'katten' > 7$$,
    $$name ~= ALL ('{katten,kaaten}')$$,
    $$'katten' ~= ANY (ARRAY[name, code])$$,
    $$NOT edit_within(name, 'katten', 7)$$,
    $$edit_within(name, code, 0)$$,
    $$edit_within(name, 'katten', id % 2 + 1)$$,
    $$jaccard_similar(name, 'ka', 1)$$
]) condition, try('SELECT id FROM things WHERE id > 0 AND ' || condition) t;

SET enable_seqscan = off;
SELECT id FROM things WHERE edit_within(name, 'katten', -1);
SELECT id FROM things WHERE name ~~= ROW(1, 2);
SELECT id FROM things WHERE tags ~~= ROW('{a}'::text[], 'jaccard'::text, 'within'::text, 1::float8);

-- Bitmap scans.
SET enable_indexscan = off;
EXPLAIN (COSTS OFF) SELECT count(*) FROM things WHERE edit_within(name, 'katten', 2);
SELECT count(*) FROM things WHERE edit_within(name, 'katten', 2);
SELECT count(*) FROM things WHERE jaccard_similar(tags, '{1,11,21,41}', 0.5);
RESET enable_indexscan;

-- A generic plan follows its parameters, and the setting.
SET plan_cache_mode = force_generic_plan;
SET enable_bitmapscan = off;
PREPARE near(text, integer) AS SELECT count(*) FROM things WHERE name <~> $1 <= $2 AND name ~= $1;
EXPLAIN (COSTS OFF) EXECUTE near('katten', 2);
EXECUTE near('katte', 2);
EXECUTE near('katte', 1);
EXECUTE near(NULL, 1);
SET simjoin.max_edits = 1;
EXECUTE near('katte', 2);
RESET simjoin.max_edits;
RESET plan_cache_mode;
RESET enable_bitmapscan;
RESET enable_seqscan;

-- Nested loops, with the query and the threshold from the outer row.
CREATE TABLE wanted AS SELECT id, name, tags, id % 3 AS edits FROM things WHERE id BETWEEN 0 AND 20;
ANALYZE wanted;
SELECT t.* FROM unnest(ARRAY[
    'SELECT w.id, t.id FROM wanted w JOIN things t ON edit_within(w.name, t.name, w.edits)',
    'SELECT w.id, t.id FROM wanted w LEFT JOIN things t ON t.name <~> w.name <= 1 AND t.id > 2000',
    'SELECT w.id, t.id FROM wanted w JOIN things t ON t.tags <%> w.tags <= 0.4',
    'SELECT w.id FROM wanted w WHERE NOT EXISTS (SELECT FROM things t WHERE t.name ~= w.name AND t.id > 2900)'
]) query, try(query) t;

-- Expression, partial and partitioned indexes.
CREATE INDEX by_fold ON wanted USING simjoin (simjoin_fold(name)) WHERE id > 3;
CREATE TABLE parts (id integer, name text) PARTITION BY HASH (id);
CREATE TABLE even PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE odd (name text, id integer);
ALTER TABLE parts ATTACH PARTITION odd FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX by_part ON parts USING simjoin (name);
INSERT INTO parts SELECT id, name FROM things;
VACUUM ANALYZE parts, wanted;
SELECT simjoin_check('by_part');
SELECT t.* FROM unnest(ARRAY[
    $$SELECT id FROM wanted WHERE simjoin_fold(name) ~= 'ee' AND id > 3$$,
    $$SELECT id FROM wanted WHERE simjoin_fold(name) ~= 'ee'$$,
    $$SELECT count(*) FROM wanted WHERE id > 3$$,
    $$SELECT count(*) FROM parts$$,
    $$SELECT id FROM parts WHERE name <~> 'katten' <= 2$$,
    $$SELECT w.id, p.id FROM wanted w JOIN parts p ON edit_within(p.name, w.name, 1)$$,
    $$SELECT name <~> 'katten' FROM parts ORDER BY 1 LIMIT 50$$
]) query, try(query) t;

-- Nearest neighbours. Each row's number is part of the comparison, and so the order is.
SELECT t.* FROM unnest(ARRAY[
    $$SELECT name <~> 'katten' FROM things ORDER BY 1 LIMIT 10$$,
    $$SELECT 'katten' <~> code FROM things ORDER BY 1$$,
    $$SELECT name <~> 'a long way from any of the names that are there' FROM things ORDER BY 1 LIMIT 40$$,
    $$SELECT name <~> 'katten' FROM things WHERE id % 100 = 0 ORDER BY 1$$,
    $$SELECT name <~> 'katten' FROM things WHERE name ~= 'tanke' ORDER BY 1$$,
    $$SELECT name <~> 'katten', name <~> 'tanke' FROM things ORDER BY 1, 2$$,
    $$SELECT name <~> 'katten', id FROM things ORDER BY 1, 2 LIMIT 20$$,
    $$SELECT name <~> (SELECT NULL::text) FROM things ORDER BY 1$$,
    $$SELECT name <~> (SELECT NULL::text), name <~> 'tanke' FROM things ORDER BY 1, 2$$,
    $$SELECT tags <%> '{1,11,21,41}' FROM things ORDER BY 1 LIMIT 10$$,
    $$SELECT tags <%> '{1,11,21,41}' FROM things ORDER BY 1$$,
    $$SELECT tags <%> '{}' FROM things ORDER BY 1$$,
    $$SELECT edit_distance('katten', name) FROM things ORDER BY 1 LIMIT 10$$,
    $$SELECT name <~> 'katten' FROM things ORDER BY 1 NULLS FIRST LIMIT 10$$,
    $$SELECT padded <~> 'katten' FROM things ORDER BY 1$$,
    $$SELECT edit_similarity(name, 'katten') FROM things ORDER BY 1 DESC$$,
    $$SELECT edit_similarity(name, '') FROM things ORDER BY 1 DESC NULLS LAST$$,
    $$SELECT edit_similarity(name, 'katten'), id FROM things ORDER BY 1 DESC, 2 LIMIT 30$$,
    $$SELECT edit_similarity(name, 'katten') FROM things WHERE name ~= 'tane' ORDER BY 1 DESC$$,
    $$SELECT edit_similarity(name, (SELECT NULL::text)) FROM things ORDER BY 1 DESC$$,
    $$SELECT 1 - edit_similarity(name, 'katten') FROM things ORDER BY 1 LIMIT 30$$,
    $$SELECT round(edit_similarity(name, 'katten')::numeric, 1), id FROM things ORDER BY 1 DESC, 2 LIMIT 30$$,
    $$SELECT edit_similarity(name, 'katten') FROM parts ORDER BY 1 DESC LIMIT 50$$,
    $$SELECT jaccard_similarity(tags, '{1,11,21,41}') FROM things ORDER BY 1 DESC NULLS LAST$$,
    $$SELECT cosine_similarity(tags, '{1,11,21}') FROM things ORDER BY 1 DESC$$,
    $$SELECT dice_similarity('w1 x1 y1', title) FROM things ORDER BY 1 DESC LIMIT 50$$,
    $$SELECT d FROM wanted w, LATERAL (SELECT t.name <~> w.name AS d FROM things t ORDER BY 1 LIMIT 3) n$$
]) query, try(format('SELECT row_number() OVER (), * FROM (%s) ordered', query)) t;

-- The furthest rows are not for the index.
SELECT t.* FROM unnest(ARRAY[
    $$SELECT name <~> 'katten' FROM things ORDER BY 1 DESC LIMIT 10$$,
    $$SELECT edit_similarity(name, 'katten') FROM things ORDER BY 1 LIMIT 10$$
]) query, try(query) t;
SELECT id FROM things ORDER BY name <~~> ROW(1);

SET enable_seqscan = off;
BEGIN;
DECLARE nearest SCROLL CURSOR FOR SELECT name <~> 'katten' AS distance FROM things ORDER BY 1;
FETCH 2 FROM nearest;
MOVE 2999 FROM nearest;
FETCH ALL FROM nearest;
FETCH FIRST FROM nearest;
COMMIT;

-- In a parallel worker.
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
SET simjoin.enable_join = off;
SET enable_bitmapscan = off;
RESET enable_seqscan;
EXPLAIN (COSTS OFF) SELECT count(*) FROM odd o JOIN things t ON edit_within(t.name, o.name, 0);
SELECT count(*) FROM odd o JOIN things t ON edit_within(t.name, o.name, 0);
SELECT count(*) FROM odd o JOIN things t ON t.name = o.name;
SET max_parallel_workers_per_gather = 0;

-- Where few rows pass a filter, it is cheaper to find those and sort them.
CREATE TABLE contacts AS SELECT i % 300 AS tenant, left(md5(i::text), 14) AS name FROM generate_series(1, 15000) i;
CREATE INDEX by_tenant ON contacts (tenant);
CREATE INDEX by_contact ON contacts USING simjoin (name);
ANALYZE contacts;
RESET enable_bitmapscan;
EXPLAIN (COSTS OFF) SELECT name FROM contacts WHERE tenant = 1 ORDER BY name <~> 'katten' LIMIT 10;
EXPLAIN (COSTS OFF) SELECT name FROM contacts WHERE tenant > 1 ORDER BY name <~> 'katten' LIMIT 10;

-- Other element types: by their own equality, not by their bytes.
CREATE TABLE amounts AS SELECT ARRAY[i % 4, 1.5, 10 + i % 3]::numeric[] AS amounts FROM generate_series(1, 120) i;
CREATE INDEX by_amounts ON amounts USING simjoin (amounts);
SELECT * FROM try($$SELECT * FROM amounts WHERE jaccard_similar(amounts, '{1.00,1.50,11.0}', 1)$$);

SET client_min_messages = warning;
DROP SCHEMA index_search CASCADE;
