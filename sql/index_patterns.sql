-- LIKE and starts_with on an index of parts, against a scan of the table.
CREATE SCHEMA index_patterns;
SET search_path = index_patterns, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SELECT setseed(0.28) \gset

CREATE TABLE texts AS
SELECT i % 3 AS tenant, random_text(14, 'aaabbbcé語%_\', 0.02) AS s FROM generate_series(1, 1500) i;
INSERT INTO texts VALUES (0, repeat('é', 200) || 'end');
CREATE TABLE tenants AS SELECT tenant, s::varchar FROM texts;
CREATE INDEX by_part ON texts USING simjoin (s simjoin_substring_ops);
CREATE INDEX by_tenant ON tenants USING simjoin (tenant, s simjoin_substring_ops);
ANALYZE texts, tenants;

CREATE TABLE patterns AS
SELECT (SELECT string_agg(pick('a', 'ab', 'ba', 'aab', 'c', 'é', '語', '%', '%', '%', '_', '\%', '\_', '\\', '\a'), '')
        FROM generate_series(0, i % 6)) || pick('', '%', '%') AS p
FROM generate_series(1, 60) i;
INSERT INTO patterns VALUES (''), ('%'), ('_'), (repeat('é', 200) || '%'), ('%' || repeat('é', 199) || 'en_');

SELECT spelling, way, bool_and(plan ~ '"Index Cond": "[^"]*~~\?') AS by_index, sum(rows) > 0 AS found, bool_and(same) AS same
FROM unnest(ARRAY[
    'texts WHERE s LIKE %L',
    'texts WHERE s LIKE (SELECT %L)',
    'texts WHERE s LIKE %L ESCAPE ''''',
    'texts WHERE s LIKE ANY (ARRAY[%L, ''cab%%'', NULL])',
    'texts WHERE s LIKE %L OR s LIKE ''%%ccc%%''',
    'texts WHERE starts_with(s, left(%L, 3))',
    'texts WHERE s ^@ ANY (ARRAY[%L, ''cc''])',
    'tenants WHERE tenant = 1 AND s LIKE %L'
]) WITH ORDINALITY u (spelling, n), pick(CASE WHEN spelling ~ 'OR|left' THEN 'bitmap' ELSE 'index' END) way,
     patterns, try('SELECT s FROM ' || format(spelling, p), way)
GROUP BY n, spelling, way ORDER BY n;

-- A pattern from another table, and none. The index has no say in the rest.
SELECT query, plan ~ '~~\?' AS by_index, rows, same FROM unnest(ARRAY[
    $$SELECT p, s FROM patterns JOIN texts ON s LIKE p$$,
    $$SELECT s FROM texts WHERE s LIKE (SELECT NULL)$$,
    $$SELECT s FROM texts WHERE s LIKE ANY ((SELECT '{}')::text[])$$,
    $$SELECT s FROM texts WHERE s NOT LIKE '%ab%'$$,
    $$SELECT s FROM texts WHERE s LIKE ALL ('{}')$$,
    $$SELECT s FROM texts WHERE s ILIKE '%AB%'$$,
    $$SELECT s FROM texts WHERE starts_with('abab', s)$$
]) query, try(query, 'index');

-- A list of patterns gets the index with no setting changed.
CREATE TABLE codes AS SELECT left(md5(n::text), 12) AS s FROM generate_series(1, 20000) n;
CREATE INDEX ON codes USING simjoin (s simjoin_substring_ops);
ANALYZE codes;
EXPLAIN (COSTS OFF) SELECT FROM codes WHERE s LIKE ANY ('{%4238a%,%abcde%}');

SET client_min_messages = warning;
DROP SCHEMA index_patterns CASCADE;
