-- Leading columns: a search within one tenant's rows, with a sequential scan's answer.
CREATE SCHEMA index_groups;
SET search_path = index_groups, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all

-- The number of keys that the query's simjoin scans have on leading columns, its number of rows,
-- and whether it gives the same without indexes.
CREATE FUNCTION try_keys(query text, by_bitmap boolean DEFAULT false,
                         OUT keys bigint, OUT ordered boolean, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT (SELECT count(*) FROM regexp_matches(plan, '"Index Cond": ([^\n]*)', 'g') line, regexp_matches(line[1], '~~\?', 'g')
            HAVING plan ~ '"Index Name"'),
           plan ~ '"Order By"', rows, same
    FROM try(query, CASE WHEN by_bitmap THEN 'bitmap' ELSE 'index' END) $$;

CREATE TABLE contacts (id integer, tenant integer, region varchar(9), name text, tags integer[]);
CREATE INDEX by_name ON contacts USING simjoin (tenant, name);
INSERT INTO contacts
SELECT i, nullif(i % 7, 6), 'r' || i % 3,
       nullif(substr(translate(repeat(md5((i % 900)::text), 2), '0123456789abcdef', 'aaaaeeekktttnné語'),
                     1, CASE WHEN i % 2 = 0 THEN i % 9 ELSE 50 END), 'a'),
       ARRAY[i % 5, 10 + i % 4, 20 + i % 11]
FROM generate_series(1, 4000) i;
CREATE INDEX by_tags ON contacts USING simjoin (region, tenant, tags);
CREATE TABLE wanted AS SELECT id, tenant::bigint, name FROM contacts WHERE id <= 14;
DELETE FROM contacts WHERE id % 10 = 0;
VACUUM ANALYZE contacts, wanted;
SELECT simjoin_check('by_name'), simjoin_check('by_tags'), null_rows, prefix_rows > 0 AS trained
FROM simjoin_index_info('by_name');

SET enable_bitmapscan = off;
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM contacts WHERE tenant = 1 AND name ~= 'katten';
EXPLAIN (COSTS OFF) SELECT id FROM contacts WHERE tenant = 1 ORDER BY name <~> 'katten' LIMIT 10;
RESET enable_bitmapscan;
RESET enable_seqscan;

SELECT condition, t.* FROM unnest(ARRAY[
    $$tenant = 1 AND name ~= 'katte'$$,
    $$1::bigint = tenant AND name ~= 'katte'$$,
    $$tenant = 1 AND name ~= (SELECT name FROM wanted WHERE id = 1)$$,
    $$tenant IN (1, 2, 2, NULL) AND name ~= 'katte'$$,
    $$tenant = ANY ('{}'::integer[]) AND name ~= 'katte'$$,
    $$tenant = (SELECT NULL::integer) AND name ~= 'katte'$$,
    $$tenant = 99 AND name ~= 'katte'$$,
    $$name ~= 'katte'$$,
    $$name ~= (SELECT name FROM wanted WHERE id = 1)$$,
    $$tenant IS NULL AND name ~= 'katte'$$,
    $$tenant < 2 AND name ~= 'katte'$$,
    $$tenant = 1$$,
    $$tenant = 1 AND name ~= 'katte' OR tenant = 2 AND name ~= 'tanke'$$,
    $$region = 'r1' AND tenant = 1 AND tags ~= '{1,11,21}'$$,
    $$region IN ('r1', 'r2') AND tenant IN (1, 3) AND cosine_similar(tags, '{1,11}', 0.4)$$,
    $$tenant = 1 AND tags ~= '{1,11,21}'$$,
    $$region ~= 'r1' AND id < 9$$
]) condition, try_keys('SELECT id FROM contacts WHERE ' || condition) t;

SELECT t.* FROM unnest(ARRAY[
    $$SELECT name <~> 'katten' FROM contacts WHERE tenant = 1 ORDER BY 1$$,
    $$SELECT name <~> 'katten', id FROM contacts WHERE tenant = 1 ORDER BY 1, 2 LIMIT 10$$,
    $$SELECT name <~> 'katten' FROM contacts WHERE tenant IN (1, 2) ORDER BY 1 LIMIT 99$$,
    $$SELECT name <~> 'katten' FROM contacts ORDER BY 1$$,
    $$SELECT edit_similarity(name, 'katten') FROM contacts WHERE tenant = 2 ORDER BY 1 DESC$$,
    $$SELECT tags <%> '{1,11}' FROM contacts WHERE tenant = 1 AND region = 'r0' ORDER BY 1$$,
    $$SELECT region <~> 'r' FROM contacts ORDER BY 1$$,
    $$SELECT d FROM wanted w, LATERAL
      (SELECT c.name <~> w.name AS d FROM contacts c WHERE c.tenant = w.tenant ORDER BY 1 LIMIT 3) n$$
]) query, try_keys(format('SELECT row_number() OVER (), * FROM (%s) ordered', query)) t;

-- A join on the tenant, with an index scan and with a bitmap scan.
SET enable_hashjoin = off;
SET enable_mergejoin = off;
CREATE VIEW pairs AS
SELECT w.id, c.id AS other FROM wanted w JOIN contacts c ON w.tenant = c.tenant AND c.name ~= w.name;
SELECT by_bitmap, t.* FROM unnest('{f,t}'::boolean[]) by_bitmap, try_keys('TABLE pairs', by_bitmap) t;

-- Any type with a hash function, by its own idea of equality.
CREATE TYPE colour AS ENUM ('red', 'green');
CREATE TYPE place AS (x integer, y text);
CREATE TABLE kinds AS
SELECT md5((i % 5)::text)::uuid AS u, (i % 5)::numeric AS n, i % 2 = 0 AS b, (i % 5)::text::char(3) AS c,
       'k' || i % 5 AS t, (CASE i % 2 WHEN 0 THEN 'red' ELSE 'green' END)::colour AS e, ARRAY[i % 5] AS a,
       (i % 5, 'y')::place AS p, (i % 5)::real AS f, point(i, i) AS spot, (i % 50)::text AS name
FROM generate_series(1, 500) i;
SELECT format('CREATE INDEX ON kinds USING simjoin (%s, name)', c) FROM unnest('{u,n,b,c,t,e,a,p,f}'::text[]) c \gexec
ANALYZE kinds;
SELECT condition, t.* FROM unnest(ARRAY[
    $$u = md5('1')::uuid$$, 'n = 1.00', 'b', 'NOT b', $$c = '1 '$$, $$t = 'k1'$$, $$t = 'k1'::name$$,
    $$t LIKE 'k1'$$, $$e = 'red'$$, $$a = '{1}'$$, $$p = '(1,y)'::place$$, $$f = '-0'::float8$$
]) condition, try_keys($$SELECT name FROM kinds WHERE name <~> '11' <= 1 AND $$ || condition) t;

CREATE INDEX ON kinds USING simjoin (spot, name);
CREATE INDEX ON kinds USING simjoin (name, n);
SELECT pg_index_column_has_property('by_name', n, 'distance_orderable') AS orders FROM generate_series(1, 2) n;

SET client_min_messages = warning;
DROP SCHEMA index_groups CASCADE;
