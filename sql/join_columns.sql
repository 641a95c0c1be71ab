-- The column that is joined on comes out as it went in, though the node does not always carry it.
CREATE SCHEMA join_columns;
SET search_path = join_columns, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

-- Plain, decoded, empty, compressed and out-of-line values.
CREATE TABLE t AS
SELECT n AS id, nullif(n % 3, 0) AS zip, s, s::varchar AS v, 'note ' || n AS note
FROM generate_series(1, 400) n, concat(left(md5((n / 3)::text), n % 7 + n % 2), (ARRAY['', '', 'é', '語'])[1 + n % 4]) short,
     LATERAL (SELECT CASE WHEN n % 50 = 0 THEN NULL
                          WHEN n <= 3 THEN short || repeat('x', 5000)
                          WHEN n <= 6 THEN (SELECT string_agg(md5(i::text), '') FROM generate_series(1, 200) i) || n
                          ELSE short END) chosen (s);
CREATE TABLE u AS TABLE t;
ANALYZE t, u;

CREATE FUNCTION try_within(query text, memory text, OUT planned boolean, OUT rows bigint, OUT same boolean)
LANGUAGE sql SET work_mem = '4MB' AS $$
    SELECT set_config('work_mem', memory, true);
    SELECT plan ~ 'SimilarityJoin', rows, same FROM try(query, 'node') $$;

SELECT shape, bool_and(planned) AS planned, min(rows) AS rows, bool_and(same) AS same FROM unnest(ARRAY[
    'SELECT a.s, b.s AS other FROM t a JOIN %s b ON edit_within(a.s, b.s, 1)',
    'SELECT a.id, b.s FROM t a JOIN %s b ON a.id < b.id AND edit_within(a.s, b.s, 1)',
    'SELECT a.zip, a.v, b.note FROM t a JOIN %s b ON edit_within(a.v, b.v, 1)',
    'SELECT a.s, b.s AS other FROM t a LEFT JOIN %s b ON a.id < b.id AND edit_within(a.s, b.s, 0)',
    'SELECT a.s FROM t a WHERE EXISTS (SELECT FROM %s b WHERE a.s <> b.s AND edit_within(a.s, b.s, 1))',
    'SELECT a.s FROM t a WHERE NOT EXISTS (SELECT FROM %s b WHERE a.s <> b.s AND edit_within(a.s, b.s, 1))',
    'SELECT a.s, b.note FROM t a JOIN %s b ON edit_within(a.s, b.s, 0) OR edit_within(a.note, b.note, 0)'
]) shape, unnest('{t,u}'::text[]) other, unnest('{64kB,4MB}'::text[]) memory, try_within(format(shape, other), memory)
GROUP BY shape ORDER BY shape;

-- The two sizes of memory do lead to different strategies.
CREATE FUNCTION strategy(other text, memory text) RETURNS text LANGUAGE plpgsql SET work_mem = '4MB' SET enable_nestloop = off AS $$
DECLARE plan jsonb;
BEGIN
    PERFORM set_config('work_mem', memory, true);
    EXECUTE format('EXPLAIN (ANALYZE, FORMAT JSON) SELECT a.s, b.s FROM t a JOIN %s b ON edit_within(a.s, b.s, 1)', other) INTO plan;
    RETURN plan #>> '{0,Plan,Strategy}';
END $$;
SELECT other, memory, strategy(other, memory) FROM unnest('{t,u}'::text[]) other, unnest('{64kB,4MB}'::text[]) memory ORDER BY 1, 2;

SET client_min_messages = warning;
DROP SCHEMA join_columns CASCADE;
