-- Thresholds that a condition implies without stating them, and conditions joined by OR.

CREATE SCHEMA bounds;
SET search_path = bounds, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;
CREATE TABLE people AS
SELECT n AS id, n % 50 AS zip, left(md5((n / 2)::text), 10 + n % 2) AS name, md5((n / 3)::text) AS street
FROM generate_series(1, 3000) n;
ANALYZE people;

CREATE FUNCTION bounds_of(condition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT FROM people a JOIN people b ON ' || condition INTO plan;
    RETURN (SELECT string_agg(bound #>> '{}', ' or ') FROM jsonb_path_query(plan, 'strict $.**."Implied Bound"', silent => true) bound);
END $$;

-- d is the distance of the names, s and t the similarities of names and streets, m the longer length.
SELECT written, bounds_of(format(condition, 'edit_distance(a.name, b.name)', 'edit_similarity(a.name, b.name)',
                                   'edit_similarity(a.street, b.street)', 'greatest(length(a.name), length(b.name))'))
FROM unnest(ARRAY['d IN (1, 2)', 'd BETWEEN SYMMETRIC 2 AND 1', 'd * 2 + 1 < 7', 'd / 2 = 0', '10 - d >= 8', '1.0 / (1 + d) > 0.4',
    'sqrt(d) < 1.5', 'exp(-d) > 0.2', 'd + abs(a.zip - b.zip) <= 2', 'd <= CASE WHEN a.zip < 5 THEN 1 ELSE 2 END',
    'd <= least(a.zip, 2)', 'coalesce(d, 99) <= 1', '(d <= 1) IS TRUE',
    's * 100 >= 85', 'round(s::numeric, 2) >= 0.85', '(s * 100)::int > 85', 's::numeric(3, 1) >= 0.9', '1 - s < 0.1', 's ^ 2 > 0.81',
    '1 - d::float8 / m > 0.8', '(m - d) * 100 / m >= 90', 'd::real / nullif(m, 0) < 0.2', 'd <= length(a.name) / 5', 'd * 10 <= m',
    '(a.name::char(20) <~> b.name) * 5 <= length(a.name::char(20))',
    'd <= ceil(m * 0.1)', 'CASE WHEN m = 0 THEN 0 ELSE 1 - d / m::numeric END >= 0.9',
    '0.9 * s + 0.1 * t >= 0.95', '(s + t) / 2 >= 0.8', 's * t > 0.9', 'greatest(s, t) >= 0.9', 'least(s, t) >= 0.9',
    -- Nothing follows from these.
    'd + a.zip - b.zip <= 2', 'd * 2 > 3', 'd NOT IN (1, 2)', 'coalesce(d, 0) <= 1', 'd % 2 = 0', '1 - d / m > 0.8', 's + 1 > 0.5',
    's - abs(a.street::float8) > 0.9', 'greatest(s, 0.95) > 0.9', 'CASE WHEN length(a.name) < 100 THEN d END <= 1']) written,
    regexp_replace(regexp_replace(regexp_replace(regexp_replace(replace(written, '%', '%%'),
        '\md\M', '%1$s', 'g'), '(?<!\$)\ms\M', '%2$s', 'g'), '\mt\M', '%3$s', 'g'), '\mm\M', '%4$s', 'g') condition;

EXPLAIN (COSTS OFF)
SELECT * FROM people a LEFT JOIN people b
ON a.id < b.id AND (a.name <~> b.name <= 1 OR a.street = b.street OR a.zip = b.zip AND edit_similarity(a.street, b.street) * 100 > 90);

-- Parameters are read when the join starts.
SET plan_cache_mode = force_generic_plan;
PREPARE percent (numeric) AS
SELECT count(*) FROM people a JOIN people b ON a.id < b.id AND a.id <= 100 AND edit_similarity(a.name, b.name) * 100 >= $1;
EXPLAIN (COSTS OFF) EXECUTE percent (90);
EXECUTE percent (90);
EXECUTE percent (95);
EXECUTE percent (-1);
EXECUTE percent (NULL);
EXECUTE percent ('NaN');
RESET plan_cache_mode;
SELECT simjoin_implied_limit('not a formula', 0, '{}');

-- An index takes an implied bound too.
CREATE INDEX ON people USING simjoin (name);
SET enable_seqscan = off;
SELECT id FROM people WHERE 1 - edit_distance(name, 'c4ca4238a0')::float8 / greatest(length(name), length('c4ca4238a0')) > 0.9 ORDER BY id;
SELECT pg_stat_get_xact_numscans('people_name_idx'::regclass) > 0 AS used_the_index;
RESET enable_seqscan;

-- Random conditions, each compared with a value that it takes on some pair, give the same rows as
-- without the node. Values are short and from few characters, so that many pairs share that value.
SELECT setseed(0.17);
CREATE TABLE t AS
SELECT n AS id, nullif(n % 4, 3) AS zip, random_text(10, 'aaab é', 0.1) AS s, random_text(4, 'aaab é', 0.1) AS u,
       CASE WHEN n % 9 > 0 THEN ARRAY(SELECT floor(random() * 6)::int FROM generate_series(1, n % 6)) END AS v,
       pick('0', '0.5', '-1', 'NaN', 'Infinity', NULL)::float8 AS f
FROM generate_series(1, 36) n;
CREATE TABLE copy AS TABLE t;
ANALYZE t, copy;

CREATE FUNCTION random_number(depth int) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    IF depth = 0 THEN
        RETURN format(pick(
            'edit_distance(a.%1$s, b.%1$s)', '(b.%1$s <~> a.%1$s)', 'edit_similarity(a.%1$s, b.%1$s)', 'edit_similarity(a.%1$s, b.%1$s)',
            'jaccard_similarity(a.v, b.v)', '(a.v <%%> b.v)', 'cosine_similarity(a.v, b.v)', 'dice_similarity(a.s, b.s)',
            '((a.%1$s <~> b.%1$s)::%2$s / nullif(%3$s, 0))', '((%3$s - (a.%1$s <~> b.%1$s))::%2$s * 100 / nullif(%3$s, 0))',
            '((lower(a.%1$s) <~> lower(b.%1$s)) - %3$s / 4)', '((a.%1$s <~> b.%1$s)::%2$s / greatest(%3$s, 1))'),
            col, pick('float8', 'numeric', 'real', 'int'),
            format(pick('greatest(length(a.%1$s), length(b.%1$s))', 'greatest(length(a.%1$s), length(b.%1$s))', 'length(a.%1$s)',
                        'least(length(a.%1$s), length(b.%1$s))', '(length(a.%1$s) + length(b.%1$s))'), col))
            FROM pick('s', 's', 'u') col;
    END IF;
    RETURN format(pick(
        '(%1$s * %3$s)', '(%1$s / %3$s)', '(%3$s - %1$s)', '(%1$s + %3$s)', '(-%1$s)', 'abs(%1$s - %3$s)', '(%1$s + %2$s)', '(%1$s - %2$s)',
        '(0.7 * %1$s + 0.3 * %2$s)', '(%1$s * %2$s)', 'greatest(%1$s, %2$s)', 'least(%1$s, %2$s)', 'greatest(%1$s, %3$s)',
        'coalesce(%1$s, %3$s)', 'nullif(%1$s, 0)', 'round(%1$s::numeric, 1)', 'trunc(%1$s::numeric, 1)', 'round(%1$s * 10)', 'floor(%1$s * 5)',
        'ceil(%1$s * 4)', '%1$s::real', '%1$s::numeric', '(1.0 / (1 + abs(%1$s)))', 'sqrt(abs(%1$s))', '(abs(%1$s) ^ 2)', 'ln(1 + abs(%1$s))',
        '(%1$s + abs(a.zip - b.zip))', '(%1$s - abs(a.f))', 'least(%1$s, b.f)', '(%1$s + (a.zip = b.zip)::int)',
        'CASE WHEN length(a.s) = 0 THEN %3$s ELSE %1$s END', 'CASE WHEN a.zip > 0 THEN %1$s ELSE %2$s END'),
        random_number(depth - 1), random_number(0), pick('2', '3', '100', '0.5', '(-1)', '0.1::float8', '(SELECT 2)'));
END $$;

CREATE FUNCTION random_comparison() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    number text := random_number(floor(random() * 3)::int);
    is_low boolean := random() < 0.5;
    limits text[];
BEGIN
    EXECUTE format('SELECT ARRAY(SELECT DISTINCT ON (x) format(''%%L::%%s'', x, pg_typeof(x))
                                 FROM (SELECT %s AS x FROM t a, t b WHERE a.id < 12) p WHERE x IS NOT NULL ORDER BY x %s LIMIT 6)',
                   number, CASE WHEN is_low THEN 'ASC' ELSE 'DESC' END) INTO limits;
    RETURN format(pick('%1$s %2$s %3$s', '%1$s %2$s= %3$s', '%1$s %2$s= %3$s', '%1$s %2$s= (SELECT %3$s)', '%1$s = %3$s',
                       '%1$s IN (%3$s, %4$s)', '%1$s BETWEEN SYMMETRIC %3$s AND %4$s', '(%1$s %2$s %3$s) IS TRUE'),
                  number, CASE WHEN is_low THEN '<' ELSE '>' END,
                  coalesce(pick(VARIADIC limits), 'NULL::int'), coalesce(pick(VARIADIC limits), '0'));
END $$;

CREATE FUNCTION random_condition() RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN random() < 0.7 THEN random_comparison() ELSE
        format(pick('%s OR %s', '%s OR %s OR %s', '%s AND %3$s OR %2$s', '%3$s OR %2$s AND %1$s'),
               pick(random_comparison(), 'a.s ~= b.s', 'a.u <~> b.u <= 1'), pick('a.v ~= b.v', 'edit_similar(a.s, b.s, 0.6)', 'a.u = b.u'),
               pick('a.zip = b.zip', 'a.id = 3', 'a.id < b.id', 'b.u IS NULL')) END $$;

CREATE FUNCTION try_query(OUT query text, OUT agrees boolean, OUT plan text) LANGUAGE plpgsql
SET enable_nestloop = on SET simjoin.enable_join = off AS $$
DECLARE
    expected text;
    found text;
BEGIN
    query := format('SELECT md5(string_agg(q::text, '' '' ORDER BY q)) FROM (%s) q', format(pick(
        'SELECT a.id, b.id FROM t a JOIN t b ON %s', 'SELECT a.id, b.id FROM t a JOIN t b ON a.id < b.id AND (%s)',
        'SELECT a.id, b.id FROM t a LEFT JOIN t b ON a.id <> b.id AND (%s)',
        'SELECT a.id FROM t a WHERE EXISTS (SELECT FROM t b WHERE a.id > b.id AND (%s))',
        'SELECT a.id FROM t a WHERE NOT EXISTS (SELECT FROM t b WHERE a.id <> b.id AND (%s))',
        'SELECT k, (SELECT count(*) + sum(b.id) FROM t a LEFT JOIN t b ON b.id %% 2 = k AND (%s)) FROM generate_series(0, 1) k'),
        random_condition()));
    -- A table that is joined with itself is read once, so some trials join it with a copy.
    query := replace(query, ' t b ', pick(' t b ', ' copy b '));
    EXECUTE query INTO expected;
    SET LOCAL simjoin.enable_join = on;
    SET LOCAL enable_nestloop = off;
    EXECUTE query INTO found;
    agrees := found IS NOT DISTINCT FROM expected;
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
END $$;

CREATE TABLE trials AS
SELECT (trial).* FROM (SELECT try_query() AS trial FROM generate_series(1, 800) OFFSET 0) t;
SELECT query FROM trials WHERE NOT agrees;
SELECT count(*) FILTER (WHERE plan ~ 'Implied Bound') > 200 AS many_are_implied,
       count(*) FILTER (WHERE plan ~ 'at run time') > 20 AS some_at_run_time,
       count(*) FILTER (WHERE plan ~ 'SimilarityJoinUnion') > 100 AS many_are_unions
FROM trials;

SET client_min_messages = warning;
DROP SCHEMA bounds CASCADE;
