-- JOIN ... ON a similarity condition.

CREATE TABLE a (id int, zip int, name text, tags int[]);
CREATE TABLE b (id bigint, zip int, name varchar(40), tags int[]);
INSERT INTO a SELECT n, n % 20, left(md5(n::text), 8), ARRAY[n, n + 1, n + 2, n + 3] FROM generate_series(1, 2000) n;
INSERT INTO b SELECT n, n % 20, left(md5(n::text), 7), ARRAY[n, n + 1, n + 2, n + 3, -n] FROM generate_series(1, 1000) n;
INSERT INTO a VALUES (0, 0, NULL, NULL);
ANALYZE a, b;

CREATE FUNCTION plan_of(query text, options text DEFAULT 'COSTS OFF') RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "SimilarityJoin")');
END $$;
CREATE FUNCTION rows_of(query text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE found bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s) q', query) INTO found;
    RETURN found;
END $$;

-- As a connection's first statement, in each kind of spelling.
\c
EXPLAIN (COSTS OFF) SELECT a.id, b.id FROM a JOIN b ON a.name <~> b.name <= 1;
\c
EXPLAIN (COSTS OFF) SELECT a.id, b.id FROM a JOIN b ON a.name ~= b.name;
\c
EXPLAIN (COSTS OFF) SELECT a.id, b.id FROM a JOIN b ON jaccard_similar(a.tags, b.tags, 0.8);

SELECT condition, plan_of(query) IS NOT NULL AS uses_node, rows_of(query)
FROM unnest(ARRAY[
    'edit_within(b.name, a.name, 1)', 'edit_distance(a.name, b.name) < 2', '1 >= a.name <~> b.name',
    'a.name <~> b.name = 1', 'a.name <~> b.name <= 1.5', 'a.name <~> b.name <= (SELECT 1::bigint)',
    'edit_within(a.name, b.name, 1::bigint)', 'a.name <~> b.name < 1', 'a.name <~> b.name <= -1',
    'edit_similar(a.name, b.name, 0.875)', 'edit_similarity(a.name, b.name) > 0.875',
    'a.tags ~= b.tags', 'a.tags <%> b.tags <= 0.2', 'a.tags <%> b.tags < 0.2',
    'cosine_similarity(a.tags, b.tags) >= 0.89', '0.88 < dice_similarity(b.tags, a.tags)',
    'jaccard_similar(left(a.name, 7), b.name, 1)']) condition,
    format('SELECT * FROM a JOIN b ON %s', condition) query;

-- Where it could not be right, it declines.
SELECT condition, plan_of('SELECT * FROM a JOIN b ON ' || condition) IS NOT NULL AS uses_node
FROM unnest(ARRAY[
    'a.name <~> b.name >= 1', 'edit_within(a.name, b.name, a.zip)',
    'edit_within(a.name || random(), b.name, 1)', 'edit_within(a.name || b.name, b.name, 1)',
    'a.name ~= b.name OR a.id <> b.id']) condition;
SET simjoin.enable_join = off;
SELECT plan_of('SELECT * FROM a JOIN b ON a.name ~= b.name') IS NOT NULL AS uses_node;
RESET simjoin.enable_join;

-- Outer, semi and anti joins.
SELECT plan_of(query) ->> 'Join Type' AS join_type, rows_of(query)
FROM unnest(ARRAY[
    'SELECT * FROM a LEFT JOIN b ON a.name <~> b.name <= 1',
    'SELECT * FROM b RIGHT JOIN a ON a.name <~> b.name <= 1 AND b.id <= 10 WHERE coalesce(b.id, 0) < 5',
    'SELECT * FROM a WHERE EXISTS (SELECT FROM b WHERE a.name <~> b.name <= 1)',
    'SELECT * FROM a WHERE NOT EXISTS (SELECT FROM b WHERE a.name <~> b.name <= 1)']) query;

-- An equality and an inequality go into the engine, and each cuts its work.
EXPLAIN (COSTS OFF)
SELECT * FROM a x JOIN a y ON x.zip = y.zip AND x.id < y.id AND x.name <~> y.name <= 4 AND x.tags <> y.tags;
CREATE FUNCTION candidates(condition text) RETURNS float8 LANGUAGE sql AS $$
    SELECT (plan_of('SELECT * FROM a x JOIN a y ON y.id > 0 AND x.name <~> y.name <= 4 AND ' || condition,
                    'ANALYZE') ->> 'Candidates')::float8 $$;
SELECT condition, round((candidates(condition) / candidates('true'))::numeric, 1) <= share AS is_cut
FROM (VALUES ('x.zip = y.zip', 0.1), ('x.id < y.id', 0.5), ('x.ctid >= y.ctid', 0.5),
             ('x.id::text > y.id::text', 0.5)) t (condition, share);

-- EXPLAIN ANALYZE, in memory and in batches.
CREATE VIEW figures AS
SELECT plan ->> 'Strategy' AS strategy, plan -> 'Disk Usage' > '0' AS on_disk, plan ->> 'Similarity Filter' AS filter, (plan ->> 'Actual Rows')::float8 AS rows,
       (plan -> 'Candidates') >= (plan -> 'Pairs Verified') AND (plan -> 'Pairs Verified') >= '1000' AS counted,
       (plan -> 'Batches') > '1' AS batched,
       (plan ->> 'Peak Memory Usage')::int BETWEEN 1 AND 2 * setting::int AS within_budget
FROM unnest(ARRAY['a.name <~> b.name <= 1', 'a.tags ~= b.tags']) condition,
     plan_of('SELECT * FROM a JOIN b ON ' || condition, 'ANALYZE') plan, pg_settings
WHERE name = 'work_mem';
TABLE figures;
SET work_mem = '100kB';
SET simjoin.set_filter = partition;
TABLE figures;
-- The rows that the node stores for itself count too: here, to sample the order of texts.
SET enable_nestloop = off;
SELECT plan ->> 'Strategy' AS strategy, plan -> 'Disk Usage' > '0' AS on_disk
FROM plan_of($$SELECT a.id FROM a LEFT JOIN b ON a.name < b.name AND a.name <~> b.name <= 1 WHERE a.id < 9$$, 'ANALYZE') plan;
RESET enable_nestloop;
RESET work_mem;
RESET simjoin.set_filter;

-- LIMIT stops it early.
SELECT (plan_of('SELECT * FROM a LEFT JOIN b ON a.name <~> b.name <= 1 LIMIT 5', 'ANALYZE')
        #>> '{Plans,0,Actual Rows}')::float8 AS outer_rows_read;

-- Parameters, in a generic plan.
SET plan_cache_mode = force_generic_plan;
PREPARE within (int) AS SELECT count(b.id) FROM a LEFT JOIN b ON edit_within(a.name, b.name, $1);
EXPLAIN (COSTS OFF) EXECUTE within (1);
EXECUTE within (1);
EXECUTE within (0);
EXECUTE within (NULL);
EXECUTE within (-1);
RESET plan_cache_mode;

-- Rescans, with a parameter in the threshold, in either child and in either key.
SELECT plan_of(query) -> 'Plans' -> 1 IS NOT NULL AS uses_node,
       ARRAY(SELECT rows_of(format('%s WHERE k = %s', query, k)) FROM generate_series(0, 1) k) AS apart,
       rows_of(query) AS together
FROM unnest(ARRAY['a.name <~> b.name <= k', 'a.name ~= b.name AND a.id <= 5 + k', 'a.name ~= b.name AND b.id <= 5 + k',
                  'left(a.name, 7 + k) <~> b.name < 1', 'a.name <~> left(b.name, 6 + k) < 2']) condition,
     format('SELECT * FROM generate_series(0, 1) k, LATERAL (SELECT b.id FROM a LEFT JOIN b ON %s OFFSET 0) j', condition) unfiltered,
     format('SELECT * FROM (%s WHERE j.id > 0) u', unfiltered) query;

-- Cursors, scrollable ones too.
BEGIN;
DECLARE pairs SCROLL CURSOR WITH HOLD FOR
    SELECT a.id = b.id AS same FROM a JOIN b ON a.name <~> b.name <= 1;
FETCH 1 FROM pairs;
COMMIT;
MOVE FORWARD ALL IN pairs;
FETCH BACKWARD 1 FROM pairs;
FETCH ABSOLUTE 1000 FROM pairs;
FETCH NEXT FROM pairs;
CLOSE pairs;

-- Parallel query, with the workers' figures in EXPLAIN.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT plan -> 'Parallel Aware' AS parallel, (plan -> 'Pairs Verified') >= '1000' AS counted
FROM plan_of('SELECT count(*) FROM a JOIN b ON a.name <~> b.name <= 1', 'ANALYZE') plan;
SET parallel_leader_participation = off;
SELECT plan -> 'Parallel Aware' AS parallel, (plan -> 'Pairs Verified') >= '1000' AS counted
FROM plan_of('SELECT count(*) FROM a JOIN b ON a.name <~> b.name <= 1', 'ANALYZE') plan;
RESET ALL;

-- Statements that write.
SELECT plan_of('UPDATE a SET zip = -1 FROM b WHERE a.name <~> b.name <= 1') IS NOT NULL AS uses_node;
BEGIN;
UPDATE a SET zip = -1 FROM b WHERE a.name <~> b.name <= 1;
DELETE FROM a WHERE NOT EXISTS (SELECT FROM b WHERE a.tags ~= b.tags);
SELECT count(*), max(zip) FROM a;
ROLLBACK;

-- Estimates are near the truth, where PostgreSQL alone would expect a third of all pairs.
SELECT (plan_of('SELECT * FROM a JOIN b ON a.name <~> b.name <= 1', 'COSTS ON') ->> 'Plan Rows')::int
       BETWEEN 500 AND 2000 AS is_near;

-- Privileges, row security and security barriers hold: the key never sees a hidden row.
CREATE ROLE regress_linker;
CREATE VIEW open_a WITH (security_barrier) AS SELECT * FROM a WHERE id % 2 = 0;
GRANT SELECT ON open_a, b TO regress_linker;
ALTER TABLE b ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON b USING (id % 2 = 0);
CREATE FUNCTION peek(id bigint, name text) RETURNS text LANGUAGE plpgsql IMMUTABLE COST 0.001 AS $$
BEGIN
    ASSERT id % 2 = 0, 'saw a hidden row';
    RETURN name;
END $$;
SET ROLE regress_linker;
SET enable_nestloop = off;
SELECT plan_of(query) IS NOT NULL AS uses_node, rows_of(query)
FROM format('SELECT * FROM open_a a JOIN b ON peek(a.id, a.name) <~> peek(b.id, b.name) <= 1') query;
SELECT count(*) FROM a JOIN b ON a.name ~= b.name;
RESET ROLE;

DROP VIEW figures, open_a;
DROP TABLE a, b;
DROP FUNCTION plan_of, rows_of, candidates, peek;
DROP ROLE regress_linker;
