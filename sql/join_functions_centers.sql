-- simjoin_centers.

-- A chain is cut, a center has no score, and a NULL stands alone.
SELECT * FROM simjoin_centers($$VALUES (1, 'cat'), (2, 'cot'), (3, 'coy'), (4, 'boy'), (5, NULL)$$, 'edit_distance', 1);

-- The best center wins, and the earliest among equals. A later center takes no earlier row.
SELECT * FROM simjoin_centers($$VALUES ('a', 'aaaa'), ('b', 'aabb'), ('c', 'bbbb'), ('d', 'abbb'), ('e', 'baba'),
                                       (NULL, 'xyz'), ('g', 'xyz')$$, 'edit_distance', 2, NULL::text);

SELECT * FROM simjoin_centers($$SELECT * FROM (VALUES (1, 'a', 1), (2, 'a', 2), (3, 'a', NULL), (4, 'a', NULL), (5, 'a', 2))
                                v (id, value, block)$$, 'edit_similarity', 1);
SELECT count(*) FROM simjoin_centers($$SELECT 1, 'a' WHERE false$$, 'jaccard', 0.5);
SELECT count(*) FROM simjoin_centers($$SELECT 1, 'a'$$, 'jaccard', NULL);
SELECT * FROM simjoin_centers($$SELECT 1, 'a'$$, 'jaccard', 2);

-- The definition, as a loop over the pairs of simjoin_self.
SELECT setseed(0.26);
CREATE TEMP TABLE rows AS
SELECT id, CASE WHEN id % 17 > 0 THEN array_to_string(ARRAY(
               SELECT repeat(chr(97 + floor(random() * 5)::int), 1 + n % 2) FROM generate_series(1, id % 6) n), ' ') END AS value,
       nullif(id % 4, 3) AS block
FROM generate_series(1, 400) id;
CREATE FUNCTION pg_temp.by_loop(source text, measure text, threshold float8)
RETURNS TABLE (id bigint, cluster_id bigint, score float8) LANGUAGE plpgsql AS $$
DECLARE
    centers bigint[] = '{}';
    matches record;
BEGIN
    FOR matches IN
        SELECT r.id, array_agg(p.left_id) AS ids, array_agg(p.score) AS scores
        FROM rows r LEFT JOIN simjoin_self(source, measure, threshold) p ON p.right_id = r.id GROUP BY 1 ORDER BY 1
    LOOP
        id = matches.id;
        SELECT c, s INTO cluster_id, score FROM unnest(matches.ids, matches.scores) m (c, s)
        WHERE c = ANY (centers) ORDER BY CASE WHEN measure LIKE '%distance' THEN s ELSE -s END, c LIMIT 1;
        IF NOT FOUND THEN
            centers = centers || id;
            cluster_id = id;
        END IF;
        RETURN NEXT;
    END LOOP;
END $$;
SET work_mem = '64kB';
SELECT measure, source ~ 'block' AS has_blocks, found.centers, found.list = expected.list AS same
FROM (VALUES ('edit_distance', 2), ('osa_similarity', 0.6), ('jaro_winkler', 0.85), ('dice', 0.6), ('tfidf', 0.5), ('tfidf', 0))
         m (measure, threshold),
     unnest(ARRAY['SELECT id, value FROM rows', 'SELECT id, value, block FROM rows']) source,
     LATERAL (SELECT array_agg(c::text) AS list, count(*) FILTER (WHERE id = cluster_id) AS centers
              FROM simjoin_centers(source, measure, threshold) c) found,
     LATERAL (SELECT array_agg(c::text) AS list FROM pg_temp.by_loop(source, measure, threshold) c) expected;
RESET work_mem;

-- One row for each of the source's.
DO $$
DECLARE plan json;
BEGIN
    EXPLAIN (FORMAT JSON) SELECT * FROM simjoin_centers('SELECT n, n::text FROM generate_series(1, 700) n', 'edit_distance', 1) INTO plan;
    RAISE NOTICE 'estimate: %', plan -> 0 -> 'Plan' -> 'Plan Rows';
END $$;
