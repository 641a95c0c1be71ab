-- Our nodes raise no error for a row that the plain plan would not reach, and lose none to a NULL.

CREATE SCHEMA reach;
SET search_path = reach, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

-- What takes a code or a body apart fails for a row that is not good.
CREATE TABLE a AS
SELECT n AS id, is_good::text AS kind, is_good::int AS quantity, CASE WHEN is_good THEN 'json' END AS format, name,
       CASE WHEN n % 10 > 0 THEN right(md5(n::text), 10) END AS last,
       name || CASE WHEN is_good THEN '-' || n ELSE '' END AS code,
       CASE WHEN is_good THEN json_build_object('name', name)::text ELSE 'n/a' END AS body,
       CASE WHEN n = 4 THEN repeat('x', 1000001) ELSE name END AS huge
FROM generate_series(1, 60) n, left(md5(n::text), 10) name, LATERAL (VALUES (n % 4 > 0)) v (is_good);
CREATE TABLE b AS
SELECT n AS id, 'true' AS kind, left(md5(n::text), 9) AS name, right(md5(n::text), 9) AS last FROM generate_series(1, 60) n;
CREATE TABLE nothing (LIKE b);
ANALYZE a, b, nothing;
CREATE DOMAIN flag AS boolean;
CREATE DOMAIN few AS int;
CREATE FUNCTION stem(code text) RETURNS text LANGUAGE sql IMMUTABLE STRICT SET work_mem = '1MB'
    AS $$ SELECT substr(code, 1, position('-' IN code) - 1) $$;

SELECT condition, plan ~ 'Similarity' AS uses_node, rows, same FROM unnest(ARRAY[
    -- One operand is NULL, and the other has a length.
    'coalesce(a.last <~> b.last, 0) <= 0.2 * greatest(length(a.last), length(b.last))',
    'greatest(a.name <~> b.name, a.last <~> b.last) <= length(b.last) / 4',
    -- Constants of domains.
    'coalesce((a.last <~> b.last <= 1)::flag, true::flag)', 'coalesce((a.last <~> b.last <= 1)::flag, false::flag)',
    'coalesce((a.last <~> b.last)::few, 0::few) <= 1',
    -- A test protects an operand.
    $$CASE WHEN position('-' IN a.code) > 0 THEN stem(a.code) <~> b.name END <= 1$$,
    $$CASE WHEN a.format IS NOT NULL THEN (a.body::json ->> 'name') <~> b.name END <= 1$$,
    $$CASE WHEN a.format IS NOT NULL THEN a.huge <~> b.name END <= 1$$,
    $$CASE WHEN a.kind = b.kind THEN stem(a.code) <~> b.name END <= 1$$,
    $$coalesce(nullif(9 - 9 * a.quantity, 0), stem(a.code) <~> b.name) <= 1$$,
    $$(a.quantity > 0 AND stem(a.code) <~> b.name <= 1)::int = 1$$,
    $$a.format IS NULL OR stem(a.code) <~> b.name <= 1$$,
    $$a.id = b.id + 1 OR a.code ~ '-' AND a.name <~> b.name <= 3 AND stem(a.code) ~= b.name$$,
    -- These protect nothing.
    $$CASE WHEN a.last IS NULL OR b.last IS NULL THEN 9 ELSE reverse(a.last) <~> reverse(b.last) END <= 1$$,
    $$CASE WHEN a.name = '' THEN 9 ELSE lower(a.name) <~> b.name END <= 1$$,
    -- A subquery in a branch that no row takes.
    'a.name <~> b.name <= CASE WHEN a.id < 0 THEN (SELECT id FROM b) ELSE 1 END',
    'a.name <~> b.name <= coalesce(a.quantity, (SELECT id FROM b))']) condition,
    try('SELECT a.id, b.id FROM a JOIN b ON ' || condition, 'node');

-- With a side empty, neither the limit nor an operand is computed.
SELECT query, plan ~ 'SimilarityJoin' AS uses_node, rows, same FROM unnest(ARRAY[
    'SELECT a.id FROM a LEFT JOIN nothing b ON a.name <~> b.name <= (SELECT id FROM b)',
    'SELECT a.id FROM a LEFT JOIN nothing b ON edit_within(stem(a.code), b.name, -1)',
    'SELECT b.id FROM nothing b LEFT JOIN a ON edit_within(stem(a.code), b.name, 1)']) query, try(query, 'node');

-- A scan reads the whole table, with the rows that no search is for.
CREATE FUNCTION searches_in_memory(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.**."Searches in Memory"', silent => true);
END $$;
SELECT search, searches_in_memory(query) > 20 AS in_memory, compared.* FROM unnest(ARRAY[
    'ORDER BY stem(a.code) <~> b.name, a.id', $$ORDER BY (a.body::json ->> 'name') <~> b.name, a.id$$,
    'ORDER BY a.name <~> b.name, 100 / a.quantity, a.id', 'ORDER BY a.huge <~> b.name, a.id',
    'AND 100 / a.quantity > 0 ORDER BY a.name <~> b.name, a.id',
    'AND length(stem(a.code)) = length(b.name) + 1 ORDER BY a.name <~> b.name, a.id',
    'AND edit_within(stem(a.code), b.name, 1) ORDER BY a.id',
    'AND b.id < 50 AND a.id <> b.id / 50 * a.id ORDER BY a.name <~> left(b.name, 500 / (50 - least(b.id, 50))), a.id']) search,
    format('SELECT b.id, (SELECT a.id FROM a WHERE a.kind = b.kind %s LIMIT 1) FROM b', search) query,
    compare_with_plain(query) compared;
-- A search that does reach such a row fails as the plain plan does.
\set VERBOSITY terse
SELECT count((SELECT a.id FROM a WHERE a.kind = (b.id < 60)::text ORDER BY stem(a.code) <~> b.name LIMIT 1)) FROM b;
-- A cancel is not taken for the fault of a value.
CREATE FUNCTION interrupted(kind text, name text) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF kind = 'false' THEN RAISE query_canceled; END IF;
    RETURN name;
END $$;
SELECT count((SELECT a.id FROM a WHERE a.kind = b.kind ORDER BY interrupted(a.kind, a.name) <~> b.name LIMIT 1)) FROM b;
\set VERBOSITY default

-- A plan that was made for one role calls no function that the next may not.
BEGIN;
CREATE ROLE regress_clerk;
GRANT USAGE ON SCHEMA reach TO regress_clerk;
GRANT SELECT ON a, b TO regress_clerk;
REVOKE EXECUTE ON FUNCTION simjoin_implied_limit FROM PUBLIC;
SET LOCAL plan_cache_mode = force_generic_plan;
SET LOCAL enable_nestloop = off;
PREPARE joined (int) AS SELECT count(*) FROM a JOIN b ON edit_similarity(a.name, b.name) * 100 >= $1;
PREPARE scanned (int) AS SELECT sum((SELECT count(*) FROM a WHERE edit_similarity(a.name, b.name) * 100 >= $1)) FROM b;
EXECUTE joined (85);
EXECUTE scanned (85);
SET ROLE regress_clerk;
EXECUTE joined (85);
EXECUTE scanned (85);
ROLLBACK;

-- EXPLAIN names the fields of a record on both sides of a self-join.
SET enable_nestloop = off;
EXPLAIN (COSTS OFF)
WITH fields AS (SELECT id, kind, quantity, json_each_text(body::json) AS field FROM a WHERE quantity > 0)
SELECT FROM fields x JOIN fields y ON (x.field).value <~> (y.field).value <= 1;

SET client_min_messages = warning;
DROP SCHEMA reach CASCADE;
