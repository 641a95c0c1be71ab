-- The join node beside contrib: fuzzystrmatch's spellings, citext elements and a foreign table.

CREATE EXTENSION fuzzystrmatch;
CREATE EXTENSION citext;
CREATE EXTENSION file_fdw;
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
    'levenshtein(a.name, b.name, 2, 2, 1) <= 1',
    'jaccard_similar(ARRAY[upper(a.name)::citext], ARRAY[b.name::citext], 1)']) condition,
    pg_temp.compare('SELECT count(*) FROM names a JOIN names b ON a.id <= b.id AND a.id < 200 AND ' || condition) compared;

CREATE SERVER programs FOREIGN DATA WRAPPER file_fdw;
CREATE FOREIGN TABLE numbers (n text) SERVER programs OPTIONS (program 'seq 500');
SELECT * FROM pg_temp.compare('SELECT count(*) FROM numbers a JOIN numbers b ON a.n <~> b.n <= 1');

DROP FOREIGN TABLE numbers;
DROP SERVER programs;
DROP TABLE names;
DROP EXTENSION fuzzystrmatch, citext, file_fdw;
