-- Extraction by name_similarity
\pset format unaligned
\pset tuples_only on
SET jit = off;
SELECT entity, start, match, round(score::numeric, 3), score = name_similarity(match, entity)
FROM unnest(ARRAY['Wire it to Petra Karin Hartivg today.', 'Signed: P. K. Hartvig™ (and ‘Émile Obrien’)',
                  'Fund 2022, not fund 2021', '', NULL]) document,
     simjoin_extract(document, $$VALUES (1, 'HARTVIG, Petra Karin'), (2, 'O''Brien, Emile'), (3, 'Fund 2021'), (4, '--')$$,
                     'name_similarity', 0.8, matches => 'exclusive');

-- Every run of words against every entity
SELECT setseed(0.125);
CREATE FUNCTION pg_temp.words(count int) RETURNS text[] LANGUAGE sql AS $$
    SELECT array_agg((ARRAY['Anna', 'ANN', 'a', 'Hanna', 'Łukasz', 'lukas', 'Lukazs', 'l', '12', '123', 'Юля', 'юлия'])[1 + floor(random() * 12)])
    FROM generate_series(1, count) $$;
CREATE TEMP TABLE people AS SELECT id, array_to_string(pg_temp.words(1 + id % 4), ', ') AS name FROM generate_series(1, 20) id;
CREATE TEMP TABLE notes AS SELECT id, pg_temp.words(id) AS words FROM generate_series(1, 10) id;
WITH thresholds (threshold) AS (VALUES (0.3::float8), (0.7), (0.75), (0.8), (1)),
expected AS (
    SELECT n.id, threshold, p.id::bigint, run, name_similarity(run, name)
    FROM notes n, generate_series(1, n.id) first, generate_series(first, n.id) last,
         array_to_string(words[first:last], ' ') run, people p, thresholds
    WHERE name_similarity(run, name) >= threshold),
found AS (
    SELECT n.id, threshold, entity_id, match, score
    FROM thresholds, notes n,
         simjoin_extract(array_to_string(words, ' '), 'TABLE people', 'name_similarity', threshold, 'all'))
SELECT (SELECT count(*) > 1000 FROM expected), (SELECT count(*) FROM (TABLE expected EXCEPT ALL TABLE found) lost),
       (SELECT count(*) FROM (TABLE found EXCEPT ALL TABLE expected) invented);
