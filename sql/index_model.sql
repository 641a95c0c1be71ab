-- Random inserts, updates, deletes and vacuums, after each of which the indexes must answer as a
-- sequential scan does.
CREATE SCHEMA index_model;
SET search_path = index_model, public;
SELECT setseed(0.5);

-- One of 40 stems, from empty to too long to be held in the index, with up to four edits.
CREATE FUNCTION some_text() RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    stem integer := floor(random() * 40);
    result text := left(translate(repeat(md5(stem::text) || md5((-stem)::text), 10), '0123', 'é語😀a'),
                        CASE WHEN stem = 39 THEN 520 ELSE stem * 2 END);
BEGIN
    FOR i IN 1..floor(random() * 5) LOOP
        result := overlay(result PLACING left(chr(97 + (random() * 9)::integer), (random() * 1.2)::integer)
                          FROM 1 + (random() * length(result))::integer FOR (random() * 1.2)::integer);
    END LOOP;
    RETURN CASE WHEN random() > 0.02 THEN result END;
END $$;

CREATE TABLE things (id serial, s text, grams text[], copy text[], touched integer) WITH (fillfactor = 80, autovacuum_enabled = off);
CREATE INDEX strings ON things USING simjoin (s);
SET simjoin.set_filter = prefix;
CREATE INDEX prefixes ON things USING simjoin (grams);
SET simjoin.set_filter = partition;
CREATE INDEX partitions ON things USING simjoin (copy);
RESET simjoin.set_filter;

CREATE PROCEDURE churn() LANGUAGE sql AS $$
    INSERT INTO things (s, grams, copy)
    SELECT s, simjoin_qgrams(s, 2), simjoin_qgrams(s, 2) FROM (SELECT some_text() s FROM generate_series(1, 1200)) made;
    UPDATE things SET touched = id WHERE id % 7 = 0;
    UPDATE things SET s = some_text() WHERE id % 11 = 0;
    DELETE FROM things WHERE random() < 0.4;
$$;

CREATE FUNCTION compare(OUT searches integer, OUT with_rows integer, OUT differing integer)
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
    query text;
    plan text;
    indexed text;
    scanned text;
BEGIN
    SELECT 0, 0, 0 INTO searches, with_rows, differing;
    FOR query IN
        SELECT format(template, s, simjoin_qgrams(s, 2), (random() * 5)::integer, round(0.4 + random()::numeric * 0.6, 1))
        FROM (SELECT coalesce(some_text(), '') s FROM generate_series(1, 6)) queries, unnest(ARRAY[
            'SELECT id FROM things WHERE edit_within(s, %1$L, %3$s)',
            'SELECT id FROM things WHERE edit_similar(s, %1$L, 0.5 + %4$s / 2)',
            'SELECT s <~> %1$L FROM things ORDER BY 1 LIMIT 60',
            'SELECT id FROM things WHERE jaccard_similar(grams, %2$L, %4$s)',
            'SELECT id FROM things WHERE cosine_similar(grams, %2$L, %4$s)',
            'SELECT id FROM things WHERE jaccard_similar(copy, %2$L, %4$s)',
            'SELECT id FROM things WHERE dice_similar(copy, %2$L, %4$s)',
            'SELECT copy <%%> %2$L FROM things ORDER BY 1 LIMIT 60']) template
    LOOP
        EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
        ASSERT plan LIKE '%Index Scan%', plan;
        query := format('SELECT array_agg(x ORDER BY x) FROM (%s) found (x)', query);
        EXECUTE query INTO indexed;
        SET LOCAL enable_seqscan = on;
        SET LOCAL enable_indexscan = off;
        SET LOCAL enable_bitmapscan = off;
        EXECUTE query INTO scanned;
        SET LOCAL enable_seqscan = off;
        SET LOCAL enable_indexscan = on;
        SET LOCAL enable_bitmapscan = on;
        searches := searches + 1;
        with_rows := with_rows + (scanned IS NOT NULL)::integer;
        differing := differing + (indexed IS DISTINCT FROM scanned)::integer;
    END LOOP;
    PERFORM simjoin_check('strings'), simjoin_check('prefixes'), simjoin_check('partitions');
END $$;

CREATE VIEW verdict AS SELECT searches, with_rows > searches / 2 AS most_found_rows, differing FROM compare();

CALL churn();
TABLE verdict;
VACUUM things;
CALL churn();
TABLE verdict;

-- By now each index has learnt its order, and holds rows in all of its forms.
SELECT name, set_filter, segment_rows > 0 AS segments, prefix_rows > 0 AS prefixes,
       scanned_rows > 0 AS scanned, null_rows > 0 AS nulls
FROM unnest('{strings,prefixes,partitions}'::regclass[]) name, simjoin_index_info(name);

DELETE FROM things WHERE length(s) BETWEEN 10 AND 50;
VACUUM things;
CALL churn();
VACUUM things;
TABLE verdict;

-- The smallest memory makes the build merge its runs from temporary files.
SET maintenance_work_mem = '1MB';
SET simjoin.set_filter = partition;
REINDEX INDEX partitions;
REINDEX INDEX strings;
TABLE verdict;

SET client_min_messages = warning;
DROP SCHEMA index_model CASCADE;
