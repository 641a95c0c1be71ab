-- A kept model: simjoin_train, model => and simjoin_probability.
\set VERBOSITY terse
SET client_min_messages = warning;
CREATE SCHEMA link_kept;
SET search_path = link_kept, public;

CREATE TABLE firms AS
SELECT 100 + n AS id, translate(left(md5(n::text), 7), '0123456789', 'iklmnoprst') || ' ' ||
       (ARRAY['LLC', 'Ltd', 'Limited', 'GmbH', 'SARL', 'and Sons', '& Co', 'St', 'Street', 'Rd', 'Road'])[1 + n % 11] AS name,
       date '1950-01-01' + n * 23 AS born
FROM generate_series(1, 800) n;
CREATE VIEW typed AS SELECT id, substr(name, 1 + id % 2) AS name, born FROM firms;
CREATE TABLE models AS SELECT 'link' AS name, simjoin_train('TABLE firms', 'TABLE typed') AS model;
INSERT INTO models SELECT 'dedupe', simjoin_train('TABLE firms UNION ALL SELECT -id, name, born FROM typed WHERE id % 5 = 0');
INSERT INTO models SELECT 'american', simjoin_train('TABLE firms', $$SELECT id, name, to_char(born, 'MM/DD/YY') FROM typed$$);
SELECT model AS link_model FROM models WHERE name = 'link' \gset

SELECT name, simjoin_probability(model, ROW('sapbtrl Ltd'::text, date '1960-02-03'), ROW('sapbtrl Limited'::text, date '1960-02-03')) > 0.5 AS same,
       simjoin_probability(model, ROW('sapbtrl Ltd'::text, date '1960-02-03'), ROW('mokkdei Ltd'::text, date '1987-11-21')) < 0.01 AS other,
       simjoin_probability(model, ROW(NULL, NULL), ROW('', NULL)) AS blank
FROM models;
SELECT simjoin_probability(NULL, ROW(1), ROW(1)), simjoin_probability(:'link_model', NULL::firms, ROW(1));

-- With its model, a link is the same as without.
SELECT count(*) AS links, count(*) FILTER (WHERE fresh = kept) AS same
FROM simjoin_link('TABLE firms', 'TABLE typed') fresh FULL JOIN simjoin_link('TABLE firms', 'TABLE typed', model => :'link_model') kept USING (left_id, right_id);
SELECT id, cluster_id FROM models, simjoin_dedupe($$VALUES (1, 'sapbtrl Ltd', '1960-02-03'), (2, 'mokkdei Ltd', '1987-11-21'), (3, 'sapbtrl Limited', '3 Feb 1960')$$, model => model)
WHERE name = 'dedupe';

-- The model remembers how each source spells its dates, and no setting changes the result.
CREATE FUNCTION judge(which text, born anyelement) RETURNS float8 LANGUAGE sql
    AS $$SELECT simjoin_probability(model, ROW('sapbtrl Ltd', date '1960-02-03'), ROW('sapbt Ltd', born)) FROM models WHERE name = which$$;
SELECT judge('american', date '1960-02-03') AS clean \gset
SET DateStyle = 'German';
SET TimeZone = 'Asia/Tokyo';
SELECT judge('american', '02/03/60'::text) = :clean AS month_first, judge('american', '03/02/60'::text) < :clean AS other_day,
       judge('american', date '1960-02-03') = :clean AS typed, judge('american', timestamptz '1960-02-03 00:00+00') = :clean AS in_utc,
       judge('american', ROW(date '1960-02-03')) = judge('american', '(1960-02-03)'::text) AS nested;
RESET DateStyle;
RESET TimeZone;

-- A model that changes is never served from the connection's cache: more models than it keeps, in
-- a table and in a variable.
CREATE TABLE several AS
SELECT n, simjoin_train(format('TABLE firms LIMIT %s', 100 * n), format('TABLE typed LIMIT %s', 100 * n)) AS model FROM generate_series(1, 6) n;
CREATE FUNCTION in_turn() RETURNS SETOF float8 LANGUAGE plpgsql AS $$
DECLARE held jsonb;
BEGIN
    FOR held IN SELECT model::text::jsonb FROM several, generate_series(1, 2) round ORDER BY round, n LOOP
        RETURN NEXT simjoin_probability(held, ROW('sapbtrl Ltd', date '1960-02-03'), ROW('sapbt Ltd', date '1960-02-05'));
    END LOOP;
END $$;
SELECT count(DISTINCT p), array_agg(p ORDER BY round, n) = ARRAY(SELECT in_turn()) AS same
FROM generate_series(1, 2) round, several,
     simjoin_probability(model, ROW('sapbtrl Ltd', date '1960-02-03' + 0 * round), ROW('sapbt Ltd', date '1960-02-05')) p;

-- Rows of a table, with a dropped column; and a parallel plan.
CREATE TABLE records AS SELECT id, name, born FROM firms;
ALTER TABLE records DROP id;
CREATE VIEW judged AS
SELECT md5(string_agg(p::text, ',' ORDER BY p)) FROM (
    SELECT simjoin_probability((SELECT model FROM models WHERE name = 'link'), r, ROW(substr(name, 3), born + 1)) AS p FROM records r) s;
SELECT md5 AS serial FROM judged \gset
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET parallel_leader_participation = off;
EXPLAIN (COSTS OFF) SELECT max(simjoin_probability(:'link_model', r, r)) FROM records r;
SELECT md5 = :'serial' AS same FROM judged;
RESET parallel_setup_cost;

\set VERBOSITY default
SELECT simjoin_probability(:'link_model', ROW('a', 1), ROW('a'));
SELECT * FROM simjoin_dedupe('SELECT id, name FROM firms', model => :'link_model');
\set VERBOSITY sqlstate
SELECT simjoin_probability('{"version": 999}', ROW('a'::text), ROW('a'::text));
SELECT simjoin_probability('7', ROW('a'), ROW('a'));
SELECT * FROM simjoin_dedupe('TABLE firms', model => :'link_model'::jsonb - 'columns');

DROP SCHEMA link_kept CASCADE;
