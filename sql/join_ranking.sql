-- Queries that rank all pairs to keep the best, and searches that start with an index.

CREATE SCHEMA ranking;
SET search_path = ranking, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;
SELECT setseed(0.67);
CREATE TABLE t AS SELECT n AS id, nullif(n % 4, 3) AS zip, random_text(9, 'abcdé', 0.05) AS s FROM generate_series(1, 900) n;
CREATE TABLE q AS SELECT n AS id, nullif(n % 5, 3) AS zip, random_text(9, 'abcdé', 0.05) AS s FROM generate_series(1, 50) n;
CREATE TABLE parts (LIKE t) PARTITION BY HASH (id);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE t;
ANALYZE t, q, parts;

-- As a connection's first statement.
\c
SET search_path = ranking, public;
EXPLAIN (COSTS OFF) SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b WHERE a.id <> b.id ORDER BY a.id, a.s <~> b.s, b.id;
SET jit = off;

CREATE FUNCTION scan_of(query text) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, 'strict $.** ? (@."Custom Plan Provider" == "SimilarityScan")');
END $$;

SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT substr(query, 8) AS query, scan_of(query) ->> 'Returns' AS returns, compared.* FROM unnest(ARRAY[
    'SELECT DISTINCT ON (a.id) a.id, a.s <~> b.s FROM q a, t b ORDER BY 1, 2',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, parts b ORDER BY a.id, edit_similarity(a.s, b.s) DESC, b.id DESC',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b ORDER BY a.id, edit_similarity(a.s, b.s) DESC NULLS LAST, abs(a.id - b.id), b.id',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b ORDER BY a.id, round(edit_similarity(a.s, b.s)::numeric, 1) DESC NULLS LAST, b.id',
    'SELECT DISTINCT ON (a.zip) a.id, b.id FROM q a, t b WHERE a.s <~> b.s > 1 ORDER BY a.zip, a.s <~> b.s, a.id, b.id',
    'SELECT DISTINCT ON (a.id) a.id, a.s <~> b.s FROM q a LEFT JOIN t b ON a.id > 9 AND a.s < b.s ORDER BY 1, 2',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a LEFT JOIN t b ON a.zip = b.zip ORDER BY a.id, a.s <~> b.s, b.id - a.id',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b JOIN q c ON b.zip = c.id ORDER BY a.id, a.s <~> (b.s || c.s), b.id',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b WHERE b.id > a.id ORDER BY a.id, a.s <~> left(b.s, 999 / (b.id - 1)), b.id',
    'SELECT k, (SELECT sum(id) FROM (SELECT DISTINCT ON (a.id) b.id FROM q a, t b WHERE b.zip = k ORDER BY a.id, a.s <~> b.s, b.id) m) FROM generate_series(0, 2) k',
    'SELECT a.id, min(a.s <~> b.s) FROM q a, t b WHERE a.id <> b.id GROUP BY 1 HAVING min(a.s <~> b.s) > 0',
    'SELECT a.zip, max(edit_similarity(a.s, b.s)) FROM q a, (TABLE t OFFSET 0) b GROUP BY 1',
    -- These need other pairs than the best.
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, t b ORDER BY a.id, a.s <~> b.s DESC, b.id',
    'SELECT DISTINCT ON (a.id, b.zip) a.id, b.id FROM q a, t b ORDER BY a.id, b.zip, a.s <~> b.s, b.id',
    'SELECT DISTINCT ON (a.id) a.id, count(*) OVER () FROM q a, t b ORDER BY a.id, a.s <~> b.s',
    'SELECT DISTINCT ON (a.id) a.id, b.id FROM q a LEFT JOIN t b ON a.s < b.s WHERE b.zip IS NULL ORDER BY a.id, a.s <~> b.s, b.id',
    'SELECT a.id, min(a.s <~> b.s), count(*) FROM q a, t b GROUP BY 1', 'SELECT a.id, max(a.s <~> b.s) FROM q a, t b GROUP BY 1',
    'SELECT a.id, min(a.s <~> b.s) FILTER (WHERE b.zip = 1) FROM q a, t b GROUP BY 1']) query, compare_with_plain(query) compared;

-- A table that does not fit is read for each row.
CREATE TABLE many AS SELECT n AS id, left(md5(n::text), 10) AS s FROM generate_series(1, 20000) n;
ALTER TABLE many ADD PRIMARY KEY (id);
ANALYZE many;
SET simjoin.max_lookup_size = '100kB';
SELECT * FROM compare_with_plain($$
    SELECT DISTINCT ON (a.id) a.id, b.id FROM q a, many b WHERE a.id < 4 AND b.id % 2 = a.id % 2 ORDER BY a.id, a.s <~> b.s, b.id $$);
RESET simjoin.max_lookup_size;

-- Where all pairs are compared after all, the notice has the rewrite.
SET max_parallel_workers_per_gather = 0;
CREATE PROCEDURE plan(query text) LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'EXPLAIN ' || query; END $$;
CALL plan('SELECT * FROM (SELECT a.id, b.id, row_number() OVER (PARTITION BY a.id ORDER BY a.s <~> b.s, b.id) AS place
                          FROM many a, many b WHERE a.id <> b.id) ranked WHERE place <= 3');
CALL plan('SELECT * FROM (SELECT a.id, rank() OVER (PARTITION BY b.s ORDER BY edit_similarity(a.s, b.s) DESC NULLS LAST)
                          FROM many a, many b) ranked WHERE rank = 1');
CALL plan('SELECT rank() OVER (PARTITION BY a.id ORDER BY a.s <~> b.s) FROM (TABLE many UNION ALL TABLE many) a, many b');
CALL plan('SELECT rank() OVER (PARTITION BY a.id ORDER BY a.s <~> b.s) FROM many a, many b');
CALL plan('SELECT (SELECT count(*) FROM many b, string_to_table(b.s, ''a'') x, many c WHERE b.id <> a.id AND c.id <> a.id AND x ~= c.s) FROM many a');
-- An index that serves only an inequality does not hide it, and one that serves an equality raises none.
CALL plan('SELECT FROM many a JOIN many b ON a.id < b.id AND (a.s <~> b.s) % 2 = 0');
CALL plan('SELECT FROM many a JOIN many b ON a.id = b.id + 1 AND (a.s <~> b.s) % 2 = 0');
RESET enable_hashjoin;
RESET enable_mergejoin;

-- With an index, a few searches use it and many read the table, whatever the planner expects.
CREATE INDEX ON many USING simjoin (s);
SELECT rows, scan -> 'Searches in Memory' > '0' AS in_memory, scan ->> 'Plans' ~ 'many_s_idx' AS starts_with_index
FROM unnest(ARRAY[3, 8000]) rows, scan_of(format($$
    SELECT count(*) FROM generate_series(1, (SELECT %s)) n JOIN many b ON edit_within(b.s, left(md5(n::text), 9), 1) $$, rows)) scan
UNION ALL
SELECT rows, scan -> 'Searches in Memory' > '0', scan ->> 'Plans' ~ 'many_s_idx'
FROM unnest(ARRAY[3, 8000]) rows, scan_of(format($$
    SELECT (SELECT b.id FROM many b ORDER BY b.s <~> left(a.s, 9), b.id LIMIT 1) FROM many a WHERE a.id <= %s $$, rows)) scan;
SELECT count(*), sum(b.id) = sum(n) AS same
FROM generate_series(1, (SELECT 8000)) n JOIN many b ON edit_within(b.s, left(md5(n::text), 9), 1);

SET client_min_messages = warning;
DROP SCHEMA ranking CASCADE;
