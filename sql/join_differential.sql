-- Generated queries give the same rows with the join node as without it, and the functions give
-- those of a comparison of all pairs.

SELECT setseed(0.42);
CREATE SCHEMA differential;
SET search_path = differential, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;


-- Values are short and from few characters, so that they repeat and land on thresholds.
CREATE TABLE t1 AS
SELECT n AS id, nullif(floor(random() * 4)::int, 3) AS zip,
       CASE WHEN random() > 0.05 THEN random_text(8, 'aabb é東', 0) END AS s,
       CASE WHEN random() > 0.05 THEN ARRAY(SELECT nullif(floor(random() * 9)::int, 8) FROM generate_series(1, n % 8)) END AS v,
       repeat(md5(n::text), 30) AS wide
FROM generate_series(1, 110) n;
CREATE TABLE t2 (id bigint, zip int8, s varchar, v int[], wide text) PARTITION BY LIST (zip);
CREATE TABLE t2_low PARTITION OF t2 FOR VALUES IN (0, 1);
CREATE TABLE t2_rest PARTITION OF t2 DEFAULT;
WITH moved AS (DELETE FROM t1 WHERE id % 2 = 0 RETURNING *) INSERT INTO t2 TABLE moved;
CREATE VIEW t3 AS SELECT * FROM t1 WHERE id % 3 = 0 UNION ALL SELECT * FROM t2 WHERE id % 3 = 0;
ANALYZE t1, t2;

CREATE FUNCTION random_side() RETURNS text LANGUAGE sql AS $$
    SELECT pick('t1', 't1', 't2', 't2', 't3', 'shared', '(SELECT * FROM t1 ORDER BY id LIMIT 9)',
                '(SELECT * FROM t2 WHERE id < 0)', $q$(SELECT id, zip, coalesce(s, 'ab') AS s, v, 'constant' AS wide FROM t2)$q$,
                '(SELECT x.id, y.zip, coalesce(y.s, x.s) AS s, y.v, x.wide FROM t1 x LEFT JOIN t2 y ON y.id = x.id * 2)') $$;

CREATE FUNCTION random_similarity() RETURNS text LANGUAGE sql AS $$
    SELECT format(spelling, CASE WHEN swapped THEN 'b' ELSE 'a' END, CASE WHEN swapped THEN 'a' ELSE 'b' END,
                  pick('0', '1', '1', '2', '2', '3', '(SELECT 1)', '(SELECT NULL::int)'),
                  pick('0', '0.25', '0.4', '0.5', '0.6', '2 / 3.0::float8', '0.75', '0.8', '1', '(SELECT 0.5)'),
                  pick('jaccard', 'cosine', 'dice'))
    FROM (SELECT random() < 0.5 AS swapped, pick(
        'edit_within(%1$s.s, %2$s.s, %3$s)', 'edit_distance(%1$s.s, %2$s.s) <= %3$s', '%1$s.s <~> %2$s.s < %3$s',
        '%3$s >= %1$s.s <~> %2$s.s', '%1$s.s <~> %2$s.s = %3$s', '%1$s.s <~> %2$s.s < %3$s + 0.5', '%1$s.s ~= %2$s.s',
        'edit_within(reverse(%1$s.s), coalesce(%2$s.s, ''''), %3$s)',
        'edit_similar(%1$s.s, %2$s.s, %4$s)', 'edit_similarity(%1$s.s, %2$s.s) > %4$s',
        'osa_within(%1$s.s, %2$s.s, %3$s)', 'osa_similarity(%1$s.s, %2$s.s) > %4$s',
        'jaro_winkler_similar(%1$s.s, %2$s.s, %4$s)',
        '%5$s_similar(%1$s.v, %2$s.v, %4$s)', '%5$s_similarity(%1$s.v, %2$s.v) >= %4$s',
        '%4$s < %5$s_similarity(%1$s.v, %2$s.v)', '%1$s.v <%%> %2$s.v <= %4$s', '%1$s.v <%%> %2$s.v < %4$s',
        '%1$s.v ~= %2$s.v', '%5$s_similar(%1$s.s, %2$s.s, %4$s)',
        '%5$s_similar(%1$s.v::numeric[], %2$s.v::numeric(3, 1)[], %4$s)') AS spelling) choices $$;

CREATE FUNCTION random_condition() RETURNS text LANGUAGE sql AS $$
    SELECT pick('true', 'true', 'true', 'true', 'a.zip = b.zip', 'b.zip = a.zip', 'left(a.s, 1) = left(b.s, 1)',
                'a.id < b.id', 'a.id >= b.id', 'b.zip <= a.zip', 'a.s < b.s', 'a.wide >= b.wide', 'a.id <> b.id',
                '(a.id + b.id) % 3 = 0', 'a.zip > 0', 'b.zip > 0', 'a.v && b.v', 'now() IS NULL', 'now() IS NOT NULL',
                'a.id + b.id IN (SELECT id FROM t1)', 'a.s <~> b.s <= 3') $$;

CREATE FUNCTION random_query() RETURNS text LANGUAGE sql AS $$
    SELECT 'WITH shared AS MATERIALIZED (TABLE t1) ' || format(pick(
        'SELECT a.id AS x, b.id AS y FROM %1$s a JOIN %2$s b ON %3$s',
        'SELECT a, b FROM %1$s a, %2$s b WHERE %3$s',
        'SELECT a.wide, b.s, b.wide AS y FROM %1$s a LEFT JOIN %2$s b ON %3$s',
        'SELECT a.id, a.wide, b.v FROM %1$s a RIGHT JOIN %2$s b ON %3$s WHERE a.id IS DISTINCT FROM b.id + 1',
        'SELECT a.* FROM %1$s a WHERE EXISTS (SELECT FROM %2$s b WHERE %3$s)',
        'SELECT a.* FROM %1$s a WHERE NOT EXISTS (SELECT FROM %2$s b WHERE %3$s)',
        'SELECT a.id FROM %1$s a LEFT JOIN %2$s b ON %3$s WHERE b.s IS NULL',
        'SELECT c.id, j.* FROM t1 c LEFT JOIN (SELECT a.id AS x, coalesce(b.id, -1) AS y FROM %1$s a LEFT JOIN %2$s b ON %3$s) j ON j.x = c.id + 2',
        'SELECT a.id, b.zip, c.s FROM %1$s a LEFT JOIN %2$s b ON %3$s LEFT JOIN t1 c ON c.id = b.id + 1',
        'SELECT k, (SELECT sum(a.id * b.id) FROM %1$s a JOIN %2$s b ON %3$s WHERE a.id %% 3 = k) FROM generate_series(0, 2) k'),
        random_side(), random_side(),
        concat_ws(' AND ', random_condition(), random_similarity(), random_condition())) $$;

CREATE FUNCTION digest(query text, OUT total bigint, OUT hash numeric) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT count(*), coalesce(sum(hashtextextended(q::text, 0)), 0) FROM (%s) q', query)
    INTO total, hash;
END $$;

-- The tables are so small that the planner must be led to the node, and to parallel plans.
CREATE FUNCTION try_query(OUT query text, OUT agrees boolean, OUT has_rows boolean, OUT plan text)
LANGUAGE plpgsql SET parallel_setup_cost = 0 SET parallel_tuple_cost = 0 SET hash_mem_multiplier = 1 AS $$
DECLARE expected record;
BEGIN
    query := random_query();
    PERFORM set_config(name, value, true)
    FROM (VALUES ('simjoin.enable_join', 'off'), ('max_parallel_workers_per_gather', '0'), ('work_mem', '4MB'),
                 ('enable_nestloop', 'on'), ('enable_hashjoin', 'on'), ('enable_mergejoin', 'on')) t (name, value);
    expected := digest(query);
    PERFORM set_config(name, value, true)
    FROM (VALUES ('simjoin.enable_join', 'on'), ('work_mem', pick('64kB', '4MB')),
                 ('enable_nestloop', 'off'), ('enable_hashjoin', pick('on', 'off', 'off')), ('enable_mergejoin', 'off'),
                 ('max_parallel_workers_per_gather', pick('0', '0', '0', '0', '1')), ('min_parallel_table_scan_size', '0'),
                 ('enable_partitionwise_join', pick('on', 'off')),
                 ('simjoin.join_schedule', pick('auto', 'auto', 'auto', 'batches', 'partitions')),
                 ('simjoin.set_filter', pick('auto', 'prefix', 'partition'))) t (name, value);
    agrees := digest(query) = expected;
    has_rows := expected.total > 0;
    EXECUTE format('EXPLAIN (ANALYZE %s, VERBOSE, TIMING OFF, FORMAT YAML) %s',
                   (random() < 0.2)::text, query) INTO plan;
END $$;

CREATE TABLE trials AS
SELECT (trial).* FROM (SELECT try_query() AS trial FROM generate_series(1, 1500) OFFSET 0) t;
SELECT query FROM trials WHERE NOT agrees;
SELECT count(*) AS queries, avg(has_rows::int) > 0.5 AS most_have_rows,
       avg((plan ~ 'SimilarityJoin')::int) > 0.7 AS most_use_the_node,
       count(*) FILTER (WHERE plan ~ 'SimilarityJoin"\s+Parallel Aware: true') > 50 AS some_in_parallel,
       count(*) FILTER (WHERE plan ~ ' Pairs Verified: \d+\s+Batches: ([2-9]|\d\d)') > 10 AS some_in_batches
FROM trials;
SELECT DISTINCT substring(plan FROM 'Strategy: "(\w+ in Memory|Partitions|Batches)') AS strategy FROM trials ORDER BY 1;

-- The functions, in memory and in batches.
CREATE TABLE everything AS
SELECT row_number() OVER () AS id, s || random_text(3, 'aabb é東', 0) AS s, v || copy AS v
FROM (TABLE t1 UNION ALL TABLE t2) t, generate_series(1, 4) copy;
SET hash_mem_multiplier = 1;
CREATE FUNCTION functions_agree(measure text, col text, threshold float8, memory text) RETURNS boolean
LANGUAGE plpgsql SET simjoin.enable_join = off AS $$
DECLARE
    source text := format('SELECT id, %s FROM everything ORDER BY id', col);
    pairs text := format('SELECT * FROM (SELECT a.id AS l, b.id AS r, %s(a.%s, b.%2$s)::float8 AS score FROM everything a, everything b) p WHERE score %s %s',
                         measure || CASE WHEN measure !~ 'edit|osa' THEN '_similarity' ELSE '' END, col,
                         CASE WHEN measure ~ 'distance' THEN '<=' ELSE '>=' END, threshold);
    best_first text := CASE WHEN measure ~ 'distance' THEN 'score' ELSE '-score' END;
    agree boolean;
BEGIN
    EXECUTE 'CREATE TEMP TABLE truth AS ' || pairs;
    PERFORM set_config('work_mem', memory, true);
    agree := digest(format('SELECT * FROM simjoin_self(%L, %L, %s)', source, measure, threshold))
           = digest('SELECT * FROM truth WHERE l < r')
         AND digest(format('SELECT * FROM simjoin_between(%L, %1$L, %L, %s)', source, measure, threshold))
           = digest('TABLE truth')
         AND digest(format('SELECT * FROM simjoin_between(%L, %1$L, %L, %s, top => 3)', source, measure, threshold))
           = digest(format('SELECT l, r, score FROM (SELECT *, row_number() OVER (PARTITION BY l ORDER BY %s, r) FROM truth) t WHERE row_number <= 3', best_first))
         AND (SELECT count(*) FROM truth WHERE l < r) > 100;
    DROP TABLE truth;
    RETURN agree;
END $$;
SELECT measure, col, threshold, functions_agree(measure, col, threshold, '4MB') AS in_memory,
       functions_agree(measure, col, threshold, '64kB') AS in_batches
FROM (VALUES ('edit_distance', 's', 2), ('edit_similarity', 's', 0.6), ('jaccard', 'v', 0.5),
             ('osa_distance', 's', 2), ('osa_similarity', 's', 0.6), ('jaro_winkler', 's', 0.85),
             ('cosine', 'v', 0.75), ('dice', 's', 0.5)) t (measure, col, threshold);

SET client_min_messages = warning;
DROP SCHEMA differential CASCADE;
