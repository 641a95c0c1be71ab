-- Joins past their memory, self-joins that read their table once, and workers that share partitions.

SELECT setseed(0.13);
CREATE SCHEMA partitions;
SET search_path = partitions, public;
SET jit = off;
SET hash_mem_multiplier = 1;
SET max_parallel_workers_per_gather = 0;

-- Codes share most of their characters, and hashes and tags have one size. A tenth are mistyped.
CREATE TABLE orders AS
SELECT n AS id, 'k' || n AS key, n % 7 AS zip,
       (ARRAY['ORDER-EU-', 'ORDER-EU-', 'CRÉDIT-東-'])[1 + n % 3] || lpad(floor(random() * 1e5)::text, 5, '0') AS code,
       CASE WHEN n % 50 > 0 THEN md5(n::text) END AS hash,
       ARRAY(SELECT floor(random() * 3000)::int FROM generate_series(1, 10 + n * 0)) AS tags
FROM generate_series(1, 1400) n;
INSERT INTO orders
SELECT -id, 'k' || -id, zip, overlay(code PLACING 'x' FROM 1 + id % 13 FOR id % 2),
       overlay(hash PLACING 'x' FROM 1 + id % 31), tags[2:] || 0
FROM orders WHERE id % 10 = 3;
CREATE TABLE returns AS SELECT * FROM orders WHERE id % 5 <> 1;
ANALYZE orders, returns;

-- One scan serves both sides, with the columns of either.
EXPLAIN (COSTS OFF, VERBOSE)
SELECT a.zip, b.key FROM orders a JOIN orders b ON a.id < b.id AND a.code <~> b.code <= 1;
EXPLAIN (COSTS OFF)
SELECT FROM orders a WHERE NOT EXISTS (SELECT FROM orders b WHERE b.key < a.key AND a.code ~= b.code);
-- Not if the sides have different rows or keys, or their rows may be checked again.
CREATE FUNCTION plan_of(query text, options text = 'COSTS OFF') RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (%s, FORMAT JSON) %s', options, query) INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "SimilarityJoin")');
END $$;
SELECT rest, jsonb_array_length(plan_of('SELECT a.id FROM orders a JOIN orders b ON ' || rest) -> 'Plans') AS scans
FROM (VALUES ('a.code ~= b.code AND a.zip > 1 AND b.zip > 1'), ('a.code ~= b.code AND a.zip > 1'),
             ('a.code ~= b.hash'), ('a.code ~= b.code AND a.id < b.zip'),
             ('a.code ~= b.code AND a.zip > random() AND b.zip > random()'),
             ('a.code ~= b.code FOR UPDATE')) t (rest);

CREATE FUNCTION digest(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE result text;
BEGIN
    EXECUTE format('SELECT concat(count(*), '' '', sum(hashtextextended(q::text, 0))) FROM (%s) q', query) INTO result;
    RETURN result;
END $$;

-- Each shape of join over the matches that a comparison of all pairs finds, and over the condition.
CREATE TABLE conditions (name, condition) AS
VALUES ('code', 'a.code <~> b.code <= 1'), ('hash', 'edit_similar(a.hash, b.hash, 0.93)'),
       ('tags', 'jaccard_similar(a.tags, b.tags, 0.8)');
SET simjoin.enable_join = off;
SET client_min_messages = warning;
CREATE TABLE matches AS
SELECT 'code' AS name, a.id AS x, b.id AS y FROM orders a, orders b WHERE a.code <~> b.code <= 1 UNION ALL
SELECT 'hash', a.id, b.id FROM orders a, orders b WHERE edit_similar(a.hash, b.hash, 0.93) UNION ALL
SELECT 'tags', a.id, b.id FROM orders a, orders b WHERE a.tags && b.tags AND jaccard_similar(a.tags, b.tags, 0.8);
RESET simjoin.enable_join;
ANALYZE matches;
SELECT name, count(*) > 100 AS has_pairs FROM matches WHERE x < y GROUP BY name ORDER BY name;

CREATE TABLE trials AS
SELECT format(shape, other, condition) AS query,
       digest(format(shape, format('(SELECT x, o.* FROM matches JOIN %I o ON id = y WHERE name = %L)', other, name),
                     'a.id = b.x')) AS expected
FROM conditions, unnest('{orders,returns}'::text[]) other, (VALUES
    ('SELECT a.id, b.key FROM orders a JOIN %s b ON a.id < b.id AND %s'),
    ('SELECT a.key, b.hash FROM orders a JOIN %s b ON a.key <= b.key AND a.zip = b.zip AND %s'),
    ('SELECT a.id, a.tags, b.code FROM orders a LEFT JOIN %s b ON a.id <> b.id AND %s'),
    ('SELECT a.id FROM orders a WHERE EXISTS (SELECT FROM %s b WHERE a.id > b.id AND %s)'),
    ('SELECT a.id FROM orders a WHERE NOT EXISTS (SELECT FROM %s b WHERE a.id <> b.id AND %s)')) shapes (shape);

CREATE FUNCTION try_all(OUT queries bigint, OUT agree bigint, OUT spill bigint, OUT read_once bigint,
                        OUT share_both_sides bigint) LANGUAGE plpgsql AS $$
DECLARE
    trial record;
    plan jsonb;
BEGIN
    SELECT 0, 0, 0, 0, 0 INTO queries, agree, spill, read_once, share_both_sides;
    FOR trial IN SELECT * FROM trials LOOP
        plan := plan_of(trial.query, 'ANALYZE');
        queries := queries + 1;
        agree := agree + (digest(trial.query) = trial.expected)::int;
        spill := spill + ((plan -> 'Disk Usage')::int > 0)::int;
        read_once := read_once + (jsonb_array_length(plan -> 'Plans') = 1)::int;
        share_both_sides := share_both_sides + (NOT plan @? '$.Plans[*] ? (@."Parallel Aware" == false)')::int;
    END LOOP;
END $$;

SET enable_nestloop = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT * FROM try_all();
SET work_mem = '64kB';
SELECT * FROM try_all();

SET max_parallel_workers_per_gather = 2;
SET simjoin.processors = 3;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT * FROM try_all();
SET parallel_leader_participation = off;
SET simjoin.join_schedule = batches;
SET work_mem = '256kB';
SELECT * FROM try_all();
SELECT DISTINCT plan_of(query, 'ANALYZE') ->> 'Strategy' AS strategy FROM trials WHERE query ~ 'tags';
RESET parallel_leader_participation;
RESET simjoin.join_schedule;
SET work_mem = '64kB';
-- With no worker to be had, the leader does it all.
SET max_parallel_workers = 0;
SELECT * FROM try_all();
RESET max_parallel_workers;

-- Workers beyond the processors take no part, and no row is lost for that.
SET simjoin.processors = 1;
SET max_parallel_workers_per_gather = 3;
SELECT * FROM try_all();
SET parallel_leader_participation = off;
SELECT (plan -> 'Actual Loops')::int > 1 AS has_spare_workers,
       jsonb_array_length(jsonb_path_query_array(plan, '$.Workers[*] ? (@."Actual Rows" > 0)')) AS at_work
FROM plan_of('SELECT count(*) FROM orders a JOIN returns b ON a.code ~= b.code', 'ANALYZE, VERBOSE') plan;
CREATE VIEW both_kinds AS
SELECT a.id AS x, b.id AS y FROM orders a JOIN orders b ON a.code <~> b.code <= 1 UNION ALL
SELECT a.id, b.id FROM orders a JOIN orders b ON edit_similar(a.hash, b.hash, 0.93);
DO $$
DECLARE plan jsonb;
BEGIN
    EXPLAIN (FORMAT JSON) SELECT count(*) FROM both_kinds INTO plan;
    RAISE WARNING 'joins under a Parallel Append: %', jsonb_array_length(jsonb_path_query_array(plan,
        'strict $.** ? (@."Node Type" == "Append" && @."Parallel Aware" == true).** ? (@."Custom Plan Provider" == "SimilarityJoin")'));
END $$;
SELECT digest('TABLE both_kinds') = digest($$SELECT x, y FROM matches WHERE name <> 'tags'$$) AS agrees;
RESET parallel_leader_participation;
SET max_parallel_workers_per_gather = 2;

-- A shared join that stops early, and one that is run again.
SELECT count(*) FROM (SELECT FROM orders a JOIN returns b ON a.code ~= b.code LIMIT 5) few;
SET enable_material = off;
CREATE VIEW thrice AS
SELECT n, lonely FROM generate_series(1, 3) n LEFT JOIN (
    SELECT count(*) AS lonely FROM orders a
    WHERE NOT EXISTS (SELECT FROM orders b WHERE a.id <> b.id AND a.hash <~> b.hash <= 1)) t ON true;
SELECT plan_of('TABLE thrice', 'ANALYZE') @? '$ ? (@."Parallel Aware" == true && @."Actual Loops" >= 3)' AS is_rescanned;
TABLE thrice;
SET simjoin.processors = 3;
TABLE thrice;
SELECT count(*) AS files_left FROM pg_ls_tmpdir() WHERE name LIKE 'pgsql_tmp' || pg_backend_pid() || '.%';

DROP SCHEMA partitions CASCADE;
