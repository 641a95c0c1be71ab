-- The join node beside contrib: the spellings of fuzzystrmatch and pg_trgm, citext elements and a foreign table.

CREATE EXTENSION fuzzystrmatch;
CREATE EXTENSION pg_trgm;
CREATE EXTENSION citext;
CREATE EXTENSION file_fdw;
SET jit = off;
CREATE TABLE names AS
SELECT n AS id, left(md5((n / 2)::text), 7 + n % 2) || 'é' AS name FROM generate_series(0, 999) n;
ANALYZE names;

CREATE FUNCTION pg_temp.compare(query text, OUT uses_node boolean, OUT with_node bigint, OUT without bigint)
LANGUAGE plpgsql AS $$
DECLARE plan text;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    uses_node := plan LIKE '%SimilarityJoin%';
    EXECUTE query INTO with_node;
    SET LOCAL simjoin.enable_join = off;
    EXECUTE query INTO without;
    SET LOCAL simjoin.enable_join = on;
END $$;

-- levenshtein_less_equal is the distance only up to its third argument.
SELECT edit_distance('loads', 'the library');
SELECT condition, compared.*
FROM unnest(ARRAY[
    'levenshtein(a.name, b.name) <= 1', 'levenshtein_less_equal(a.name, b.name, 1) <= 1',
    'levenshtein_less_equal(a.name, b.name, 1) < 2', 'levenshtein_less_equal(a.name, b.name, 1) <= 2',
    'levenshtein(a.name, b.name, 2, 2, 1) <= 1', 'levenshtein(a.name, b.name, 3, 2, 4) <= 3', 'levenshtein(a.name, b.name, 0, 1, 1) < 1',
    'levenshtein_less_equal(a.name, b.name, 2, 2, 3, 4) <= 4', 'levenshtein_less_equal(a.name, b.name, 3) IN (1, 2)',
    '1 - levenshtein(lower(a.name), lower(b.name))::real / greatest(length(a.name), length(b.name)) > 0.8',
    'levenshtein(a.name, b.name, 1, 1, 2)::float8 / (length(a.name) + length(b.name)) <= 0.1',
    'jaccard_similar(ARRAY[upper(a.name)::citext], ARRAY[b.name::citext], 1)']) condition,
    pg_temp.compare('SELECT count(*) FROM names a JOIN names b ON a.id <= b.id AND a.id < 200 AND ' || condition) compared;

-- pg_trgm's scores are reals: 0.3 and 0.6 round up, and 0.7 rounds down.
CREATE TABLE phrases AS
SELECT n AS id, CASE WHEN n % 50 > 1 THEN translate(left(md5(n::text), 1 + n % 9), '0123456789abcdef', 'aaaaAbbbBéé  ,cc') WHEN n % 50 = 1 THEN '' END AS name
FROM generate_series(1, 150) n;
ANALYZE phrases;
SET enable_nestloop = off;
SELECT condition, bool_and(uses_node) AS uses_node, bool_and(with_node = without) AS agrees, count(DISTINCT with_node) AS results
FROM unnest(ARRAY['a.name % b.name', 'similarity(a.name, b.name) >= #', 'similarity(a.name, b.name) > #::real', 'a.name <-> b.name <= 1 - #',
                  'round(100 * (1 - (a.name <-> b.name))) >= 100 * #', 'a.name % b.name OR a.name ~= b.name',
                  'similarity(a.name, b.name) + similarity(reverse(a.name), reverse(b.name)) >= 2 * #']) condition,
     unnest(ARRAY['0.3', '0.30000001', '0.30000002', '0.5', '0.7', '1']) threshold,
     pg_temp.compare(format('SELECT count(*) FROM phrases a JOIN phrases b ON %s',
                            replace(condition, '#', left(set_config('pg_trgm.similarity_threshold', threshold, true), 0) || threshold))) compared
GROUP BY 1 ORDER BY 1;
RESET enable_nestloop;

-- Any element of an array, and levels of a capped distance.
SET enable_nestloop = off;
SELECT condition, compared.* FROM unnest(ARRAY[
    'a.name % ANY (ARRAY[b.name, reverse(b.name)])',
    '(levenshtein_less_equal(a.name, b.name, 1) <= 1)::int + (a.id = b.id + 1)::int >= 1']) condition,
    pg_temp.compare('SELECT count(*) FROM phrases a JOIN phrases b ON ' || condition) compared;
RESET enable_nestloop;

-- A plan that was made for one role does not call show_trgm for another that may not.
BEGIN;
CREATE ROLE regress_clerk;
GRANT SELECT ON phrases TO regress_clerk;
REVOKE EXECUTE ON FUNCTION show_trgm FROM PUBLIC;
SET LOCAL enable_nestloop = off;
PREPARE alike AS SELECT count(*) FROM phrases a JOIN phrases b ON a.name % b.name;
EXECUTE alike;
SET ROLE regress_clerk;
EXECUTE alike;
ROLLBACK;

-- No node serves word similarity, and the notice says so.
CREATE TEMP TABLE many AS SELECT n::text AS s FROM generate_series(1, 20000) n;
ANALYZE many;
DO $$ BEGIN EXECUTE 'EXPLAIN SELECT FROM many a JOIN many b ON a.s <% b.s'; END $$;

CREATE SERVER programs FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE numbers (n text) SERVER programs OPTIONS (program 'seq 500');
SELECT * FROM pg_temp.compare('SELECT count(*) FROM numbers a JOIN numbers b ON a.n <~> b.n <= 1');

DROP FOREIGN TABLE numbers;
DROP SERVER programs;
DROP TABLE names, phrases;
DROP EXTENSION fuzzystrmatch, pg_trgm, citext, file_fdw;
