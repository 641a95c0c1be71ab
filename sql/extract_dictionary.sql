-- simjoin_dictionary: its format, its ids, and the connection's prepared forms.
\pset format unaligned
\pset tuples_only on
SET jit = off;
CREATE TEMP TABLE cities (id int, name text);
INSERT INTO cities VALUES (1, 'paris'), (2, 'the "old" town'), (NULL, 'Łódź'), (4, NULL), (5, ''), (6, 'paris');
CREATE TEMP TABLE kept AS SELECT simjoin_dictionary(id, name) AS d FROM cities;

-- Format 1, as text and as it lies on disk. Later releases must read both.
TABLE kept;
BEGIN;
CREATE CAST (simjoin_dictionary AS bytea) WITHOUT FUNCTION;
CREATE CAST (bytea AS simjoin_dictionary) WITHOUT FUNCTION;
SELECT d::bytea = sha256(convert_to(d::text, 'UTF8')) || convert_to(d::text, 'UTF8'),
       d::text::simjoin_dictionary::bytea = d::bytea, simjoin_dictionary_send(d) = convert_to(d::text, 'UTF8')
FROM kept;
SELECT simjoin_dictionary(7, 'rome')::bytea;
SELECT * FROM simjoin_extract('to roma', 'v1 int4 "7"="rome"'::simjoin_dictionary, 'edit_distance', 1);
SELECT * FROM simjoin_extract('to roma', '\x00'::bytea::simjoin_dictionary, 'edit_distance', 1);
ROLLBACK;

SELECT e.* FROM kept, simjoin_extract('pari, Lódź and the "old" towm', d, 'edit_distance', 1) e;
SELECT simjoin_extract('paris', d, 'edit_distance', 0) FROM kept;
SELECT simjoin_dictionary(id, name) IS NULL FROM cities WHERE false;
SELECT simjoin_dictionary(id, name) FROM cities WHERE name IS NULL;
SELECT count(*) FROM simjoin_extract('paris', NULL::simjoin_dictionary, 'edit_distance', 0);
SELECT count(*) FROM kept, simjoin_extract(NULL, d, 'edit_distance', 0);
SELECT simjoin_dictionary(id, name) OVER (ORDER BY id) FROM cities WHERE name = 'paris';

-- A literal, an untyped parameter and a varchar are still the text of a query.
PREPARE untyped AS SELECT count(*) FROM simjoin_extract('paris', $1, 'edit_distance', 0, 'all');
EXECUTE untyped('TABLE cities');
SELECT count(*) FROM simjoin_extract('paris', 'TABLE cities'::varchar, 'edit_distance', 0);
SELECT count(*) FROM simjoin_extract('paris', NULL, 'edit_distance', 0, id_type => NULL::text);

-- The same rows as from the query, whatever the options, with the forms used in turn
SELECT setseed(0.5);
CREATE TEMP TABLE entities AS
SELECT n AS id, translate(left(md5(random()::text), n % 9), '0123456789', 'aAé "bb c,') AS name FROM generate_series(1, 400) n;
CREATE TEMP TABLE documents AS SELECT string_agg(name, ' ') AS body FROM entities GROUP BY id % 100 LIMIT 6;
UPDATE kept SET d = (SELECT simjoin_dictionary(id, name ORDER BY id) FROM entities);
SELECT bool_and(by_value IS NOT DISTINCT FROM by_query), count(*), count(by_query)
FROM documents, kept, (VALUES ('edit_distance', 1), ('osa_similarity', 0.75), ('jaccard', 0.5)) m (measure, threshold),
     unnest('{best,all,exclusive}'::text[]) matches, unnest('{t,f}'::bool[]) fold,
     LATERAL (SELECT array_agg(e::text) FROM simjoin_extract(body, d, measure, threshold, matches, fold => fold) e) v (by_value),
     LATERAL (SELECT array_agg(e::text) FROM simjoin_extract(body, 'TABLE entities', measure, threshold, matches, fold => fold) e) q (by_query);

-- Ids come back as a query would give them, whatever the settings were and are.
CREATE TYPE pg_temp.mood AS ENUM ('calm', 'cross');
CREATE TYPE pg_temp.pair AS (day date, mood pg_temp.mood);
CREATE DOMAIN pg_temp.positive AS int CHECK (VALUE > 0);
CREATE FUNCTION pg_temp.round_trip(id text, id_type text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE dictionary simjoin_dictionary; result text;
BEGIN
    SET LOCAL datestyle = 'SQL, DMY'; SET LOCAL intervalstyle = sql_standard; SET LOCAL extra_float_digits = -5;
    EXECUTE format('SELECT simjoin_dictionary(%s, ''a'')', id) INTO dictionary;
    SET LOCAL datestyle = 'ISO, MDY'; SET LOCAL intervalstyle = postgres; SET LOCAL extra_float_digits = 1;
    EXECUTE format('SELECT entity_id::text FROM simjoin_extract(''a'', $1, ''dice'', 1, id_type => NULL::%s)', id_type)
        INTO result USING dictionary::text::simjoin_dictionary;
    RETURN quote_nullable(result);
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT id_type, pg_temp.round_trip(id, id_type) FROM (VALUES
    ('1::int2', 'bigint'), ('1.50', 'numeric'), ('pi()', 'float8'), ('0.1::float4', 'float8'),
    ($$'a"b'::text$$, 'text'), ($$'a'::char(3)$$, 'text'), ($$md5('a')::uuid$$, 'uuid'), ($$'\x00ff'::bytea$$, 'bytea'),
    ('make_date(2020, 2, 1)', 'date'), ($$make_interval(days => -1, hours => -2)$$, 'interval'), ('ARRAY[1, NULL]', 'bigint[]'),
    ($$'cross'::pg_temp.mood$$, 'pg_temp.mood'), ($$(make_date(2020, 2, 1), 'calm')::pg_temp.pair$$, 'pg_temp.pair'),
    ('3::pg_temp.positive', 'bigint'), ('NULL::uuid', 'uuid'), ('-3', 'pg_temp.positive'),
    ($$'007'::text$$, 'bigint'), ($$'calm'::pg_temp.mood$$, 'bigint')) v (id, id_type);
SELECT e.entity_id FROM (VALUES ('v1 int4 "1"="a"'::simjoin_dictionary), ('v1 numeric "2.5"="a"')) v (d),
     simjoin_extract('a', d, 'dice', 1, NULL::numeric) e;

-- Input
CREATE FUNCTION pg_temp.read(input text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN count(*) FROM simjoin_extract('a', input::simjoin_dictionary, 'dice', 1);
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;
SELECT input, pg_temp.read(input) FROM unnest(ARRAY[
    'v1 int8', '', 'TABLE cities', 'v2 int8 "1"="a"', 'v1', 'v1 int8 ', 'v1 int8 "1"', 'v1 int8 "1"=NULL',
    'v1 int8 "1"="a""', 'v1 int8 "1"="a"x', 'v1 int8 "x"="a"', 'v1 internal "1"="a"', 'v1 nothing "1"="a"']) input;

-- A changed value is never served from an old form, even if it is as long and differs only at its end.
CREATE FUNCTION pg_temp.forms() RETURNS bigint LANGUAGE sql AS
$$ SELECT count(*) FROM pg_backend_memory_contexts WHERE name = 'simjoin dictionary' $$;
CREATE FUNCTION pg_temp.ending_in(last text) RETURNS simjoin_dictionary LANGUAGE sql AS
$$ SELECT simjoin_dictionary(n, CASE n WHEN 1000 THEN last ELSE md5(n::text) END) FROM generate_series(1, 1000) n $$;
PREPARE find AS SELECT entity FROM kept, simjoin_extract('oslo bern', d, 'edit_distance', 0);
SELECT pg_temp.forms() AS before \gset
UPDATE kept SET d = pg_temp.ending_in('oslo');
EXECUTE find;
EXECUTE find;
SELECT pg_temp.forms() - :before;
BEGIN;
UPDATE kept SET d = pg_temp.ending_in('bern');
EXECUTE find;
ROLLBACK;
EXECUTE find;
SELECT pg_temp.forms() - :before;
INSERT INTO kept VALUES (pg_temp.ending_in('bern')), (pg_temp.ending_in('oslo'));
EXECUTE find;

-- The forms together stay within the limit, and one that is over it is refused.
SET simjoin.max_dictionary_size = '2MB';
SELECT count(*) FROM generate_series(1, 20) n, simjoin_extract('x' || n, pg_temp.ending_in('x' || n), 'edit_distance', 0);
SELECT pg_temp.forms() BETWEEN 2 AND 6;
SET simjoin.max_dictionary_size = '64kB';
EXECUTE find;
SELECT pg_temp.forms();
RESET simjoin.max_dictionary_size;
SELECT count(*) FROM (SELECT simjoin_dictionary(n, 'a') FROM generate_series(1, 300) n GROUP BY n) k (d),
     simjoin_extract('a', d, 'edit_distance', 0);
SELECT pg_temp.forms();

-- A materialized view, and a parallel plan
CREATE TABLE dictionary_words AS SELECT n AS id, 'w' || n || '.' AS word FROM generate_series(1, 500) n;
CREATE MATERIALIZED VIEW dictionary_view AS SELECT 1 AS id, simjoin_dictionary(id, word) AS d FROM dictionary_words;
CREATE UNIQUE INDEX ON dictionary_view (id);
DELETE FROM dictionary_words WHERE id = 1;
REFRESH MATERIALIZED VIEW CONCURRENTLY dictionary_view;
SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0; SET min_parallel_table_scan_size = 0;
PREPARE in_parallel AS SELECT count(*) FROM dictionary_words,
    simjoin_extract('w1. ' || word, (SELECT d FROM dictionary_view), 'edit_distance', 0);
DO $$
DECLARE plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) EXECUTE in_parallel' INTO plan;
    ASSERT plan ~ 'Gather.*Partial.*Function Scan', plan;
END $$;
EXECUTE in_parallel;
DROP MATERIALIZED VIEW dictionary_view;
DROP TABLE dictionary_words;

-- matches => 'exclusive': the better score, then the longer match, then the earlier entry
SELECT string_agg(entity_id || ':' || match, ' | ')
FROM (VALUES ('Signed by Julia Brandt.', ARRAY['Julian Brandt', 'Julia Brandt']),
             ('New York City and York', ARRAY['York', 'New York', 'New York City']),
             ('Paris', ARRAY['Paris', 'PARIS', 'Paris'])) v (document, names),
     LATERAL (SELECT simjoin_dictionary(n, name) FROM unnest(names) WITH ORDINALITY u (name, n)) k (d),
     simjoin_extract(document, d, 'edit_similarity', 0.8, 'exclusive', whole_words => true, fold => true)
GROUP BY document ORDER BY document;
