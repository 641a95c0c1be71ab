-- words_match, words_score and name_similarity: their values, and their joins against all pairs.
CREATE SCHEMA word_measures;
SET search_path = word_measures, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;

SELECT value, query, words_match(value, query), round(words_score(value, query)::numeric, 3) AS score,
       words_match(value, query, prefix => false) AS whole
FROM (VALUES ('Rice, brown', 'brown rice'), ('Brass garden lantern', 'lantrn bra'), ('Office chair', 'cahir'),
             ('Hewlett-Packard', 'hewlet pakca'), ('Office chair', 'chair sofa'), ('Hose 4513', 'hose 4512'),
             ('Zoë O’Brien', 'ZOE obrien'), ('Bolt 2½', '2 1/2 bolt'), ('Bolt 21/2', '2 1/2 bolt'), ('Cat', 'car'),
             ('Москва, Тверская', 'тверксая моск'), ('Desk', ' -- '), ('', ''), ('Desk', NULL)) t (value, query);

SELECT a, b, name_similarity(a, b), name_similarity(a, b) = name_similarity(b, a) AS symmetric, name_similar(a, b, 0.8)
FROM (VALUES ('Wu Li', 'LI, Wu'), ('Petra Hartivg', 'HARTVIG, Petra Karin'), ('P. K. Hartvig', 'Hartvig, Petra Karin'),
             ('Petra', 'Hartvig, Petra Karin'), ('Alex Rothe', 'Alexander Rothe'), ('Eva Rothe', 'Ida Rothe'),
             ('Irena Maria Sofia Kovac', 'Maria Sofia Novak'), ('Irena Maria Sofia Kovac', 'Irena Kovacs'),
             ('Fund 2021', 'Fund 2022'), ('Fund 2', 'Fund 2022'), ('', ''), ('?', '?'), ('Ida', NULL)) t (a, b);

SELECT name_similar('a', 'b', 85);
SELECT words_match(repeat('word ', 200001), 'word');
-- The limit is on the words, not on what lies between them.
SELECT words_match('needle' || repeat(' -', 2500000), 'neelde');
BEGIN;
SET LOCAL statement_timeout = '50ms';
SELECT name_similarity(repeat('a ', 400000), repeat('b ', 400000));
ROLLBACK;
BEGIN;
SET LOCAL statement_timeout = '50ms';
SELECT words_score(repeat('a ', 400000), repeat('b ', 400000));
ROLLBACK;

SELECT setseed(0.25);
CREATE TABLE people AS
SELECT id, id % 3 AS town, CASE WHEN id % 50 > 0 THEN concat_ws(pick(' ', ', ', '-'),
           pick('Petra', 'PETRA', 'Pétra', 'Ptera', 'P.', 'Alexander', 'Alex', 'Alexnader', 'Жанна', 'Жана', '', NULL),
           pick('Karin', 'K', '2½', '21', random_text(5, 'ab', 0), NULL, NULL, NULL),
           pick('Hartvig', 'Hartivg', 'Hart', 'O’Rothe', 'Orothe', 'Rothe', '?', random_text(9, 'aab語', 0))) END AS name
FROM generate_series(1, 240) id;
CREATE TABLE wanted AS SELECT * FROM people WHERE id % 4 = 1 OR name IS NULL;
ANALYZE people, wanted;

CREATE TABLE queries AS
SELECT condition AS label, 'SELECT a.*, b.name AS other FROM wanted a JOIN people b ON ' || condition AS query
FROM unnest(ARRAY[
    'name_similar(a.name, b.name, 0.85)',
    'name_similarity(a.name, b.name) > 0.5 AND a.town = b.town',
    '100 * name_similarity(b.name, a.name) >= 70 AND a.id < b.id',
    'name_similarity(a.name, b.name) = 1',
    'name_similarity(a.name, b.name) >= 0',
    'name_similarity(a.name, b.name) >= greatest(0.7, length(a.name) / 20.0)',
    'name_similar(a.name, b.name, 0.9) OR edit_within(a.name, b.name, 2)',
    'words_match(a.name, b.name)',
    'words_match(b.name, a.name, prefix => false)',
    'words_match(b.name, a.name) AND NOT words_match(b.name, a.name, false)',
    'words_score(a.name, b.name) > 0.3'
]) condition
UNION ALL VALUES
    ('self', 'SELECT a.name, b.name AS other, name_similarity(a.name, b.name) FROM people a JOIN people b
              ON a.id <= b.id AND name_similar(a.name, b.name, 0.75)'),
    ('left', 'SELECT a.name, words_score(b.name, a.name), words_score(b.name, a.name, false) AS whole
              FROM wanted a LEFT JOIN people b ON words_match(b.name, a.name)'),
    ('anti', 'SELECT * FROM people a WHERE NOT EXISTS (SELECT FROM wanted b WHERE name_similar(a.name, b.name, 0.8))'),
    ('semi', 'SELECT * FROM people a WHERE EXISTS (SELECT FROM wanted b WHERE words_match(a.name, b.name) AND a.id > b.id)'),
    ('best', 'SELECT a.id, best.* FROM wanted a, LATERAL (SELECT b.id AS other, name_similarity(a.name, b.name) FROM people b
              ORDER BY 2 DESC, 1 LIMIT 20) best');
CREATE VIEW results AS
SELECT label, rows, plan ~ 'Similarity' AS planned, same FROM queries, try(query, 'node');
TABLE results;

SET simjoin.join_schedule = partitions;
SELECT label FROM results WHERE NOT (planned AND same);
RESET simjoin.join_schedule;

BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL work_mem = '64kB';
SELECT label, plan ~ '"Parallel Aware": true,[^{]*Similarity|Similarity[^{]*"Parallel Aware": true' AS parallel, same
FROM queries, try(query, 'node') WHERE label IN ('name_similar(a.name, b.name, 0.85)', 'words_match(a.name, b.name)', 'anti');
COMMIT;

-- A `prefix` that is not a constant leaves the plain plan.
SELECT plan ~ 'Similarity' AS planned, same
FROM try('SELECT a.id FROM wanted a JOIN people b ON words_match(b.name, a.name, a.town = 0)', 'node');

SELECT count(*) AS pairs, count(*) FILTER (WHERE score IS DISTINCT FROM name_similarity(a.name, b.name) OR a.id IS NULL) AS wrong
FROM simjoin_self('SELECT id, name FROM people', 'name_similarity', 0.8)
FULL JOIN (people a JOIN people b ON a.id < b.id AND name_similarity(a.name, b.name) + random() * 0 >= 0.8)
ON (a.id, b.id) = (left_id, right_id);
SELECT * FROM simjoin_between($$VALUES (1, 'Hartivg, P.')$$, $$VALUES (1, 'Ida Roth'), (2, 'Petra Hartvig'), (3, 'Karin Hartvig')$$,
                              'name_similarity', 0.1, top => 2) ORDER BY score DESC;
SELECT * FROM simjoin_clusters($$VALUES (1, 'Petra Hartvig'), (2, 'HARTVIG, P.'), (3, 'Ida Roth'), (4, '?'), (5, '?')$$,
                               'name_similarity', 0.85) ORDER BY 1;
SELECT * FROM simjoin_self('SELECT id, name FROM people', 'words_score', 0.5);

SET client_min_messages = warning;
DROP SCHEMA word_measures CASCADE;
