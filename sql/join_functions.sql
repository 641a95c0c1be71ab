-- simjoin_self, simjoin_between and simjoin_clusters.

CREATE TABLE pets (id int, name text);
INSERT INTO pets VALUES (5, 'cat'), (2, 'dog'), (3, 'cot'), (4, 'coy'), (1, 'cat'), (6, NULL),
    (7, ''), (NULL, 'dig');

-- Each pair once; left_id is the row that came first.
SELECT * FROM simjoin_self('TABLE pets', 'edit_distance', 1) ORDER BY 1, 2;
SELECT * FROM simjoin_self('SELECT id, name FROM pets ORDER BY length(name), id', 'Edit_Similarity', 1);

-- Strings no longer than the threshold match without a character in common.
SELECT * FROM simjoin_self($$VALUES (1, 'ab'), (2, 'cd'), (3, ''), (4, NULL)$$, 'edit_distance', 2)
ORDER BY 1, 2;

-- The score is the distance itself, however the pair was found.
SELECT score FROM simjoin_self($$VALUES (1, 'bbb'), (2, 'abbb')$$, 'edit_distance', 2);

-- Sets: on the threshold, at 0, empty, and with elements that one side never saw.
SELECT * FROM simjoin_self('SELECT n, ARRAY(SELECT generate_series(1, n)) FROM unnest(ARRAY[7, 25]) n',
                           'jaccard', 0.28);
SELECT * FROM simjoin_self($$VALUES (1, '{1}'::int[]), (2, '{}'), (3, '{}')$$, 'dice', 0) ORDER BY 1, 2;
SELECT * FROM simjoin_self($$VALUES (2, '{}'::int[]), (3, '{}')$$, 'dice', 0.1);
SELECT * FROM simjoin_between('VALUES (1, ARRAY[1.0, 2, 8, 9])', 'VALUES (1, ARRAY[1.00, 2])', 'jaccard', 0.4);
SELECT * FROM simjoin_between($$VALUES (1, 'big, red dog')$$, $$VALUES (2, '{dog,red,big}'::varchar[])$$,
                              'cosine', 1);

-- top keeps the best matches, and ties go to the earlier right row.
SELECT * FROM simjoin_between($$VALUES (1, 'cut'), (2, 'cot')$$, 'TABLE pets', 'edit_distance', 1, top => 2)
ORDER BY left_id, score, right_id;

SELECT * FROM simjoin_clusters('TABLE pets', 'edit_distance', 1);

-- Ids of any type.
SELECT *, pg_typeof(left_id)
FROM simjoin_between($$VALUES ('k1', 'cat')$$, $$VALUES ('k2', 'cot'), ('k3', 'cat')$$,
                     'edit_distance', 1, id_type => NULL::text, top => 1);
SELECT * FROM simjoin_self($$SELECT ctid, name FROM pets$$, 'edit_distance', 0, NULL::tid);
SELECT * FROM simjoin_clusters($$SELECT p, name FROM pets p WHERE id < 4$$, 'edit_distance', 1, NULL::pets);
SELECT * FROM simjoin_self('TABLE pets', 'edit_distance', 0, id_type => NULL::numeric);

-- In a select list the pairs stream, so a query can stop early; here 200 million would follow.
SELECT count(*)
FROM (SELECT simjoin_self($$SELECT n, 'same' FROM generate_series(1, 20000) n$$, 'edit_distance', 0)
      LIMIT 3) first_few;

-- Clusters cost rows, not pairs.
SELECT count(*), count(DISTINCT cluster_id)
FROM simjoin_clusters($$SELECT n, 'same' FROM generate_series(1, 1000000) n$$, 'edit_distance', 1);
SELECT count(*), count(DISTINCT cluster_id)
FROM simjoin_clusters($$SELECT n, ARRAY[n] FROM generate_series(1, 200000) n$$, 'jaccard', 0);

SELECT count(*), count(DISTINCT cluster_id)
FROM simjoin_clusters($$SELECT n, 'all match ' || chr(65536 + n) FROM generate_series(1, 200000) n$$, 'edit_distance', 1);
SELECT count(*), count(DISTINCT cluster_id)
FROM simjoin_clusters($$SELECT n, ARRAY[n, -1, -2, -3] FROM generate_series(1, 200000) n$$, 'jaccard', 0.6);

-- A NULL argument gives no rows.
SELECT count(*) FROM simjoin_between('TABLE pets', NULL, 'edit_distance', 1);

-- The planner's estimates follow the source.
CREATE FUNCTION pg_temp.estimate(query text, field text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE plan json;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) SELECT * FROM ' || query INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> field;
END $$;
CREATE TABLE numbers AS SELECT n AS id, n::text AS name FROM generate_series(100001, 130000) n;
ANALYZE numbers;
SELECT pg_temp.estimate($$simjoin_clusters('TABLE numbers', 'edit_distance', 1)$$, 'Plan Rows') AS clusters,
       pg_temp.estimate($$simjoin_between('TABLE numbers', 'TABLE numbers', 'edit_distance', 3, 2)$$, 'Plan Rows') AS top;
SELECT pg_temp.estimate($$simjoin_self('TABLE numbers', 'edit_distance', 2)$$, field) >
       pg_temp.estimate($$simjoin_self('TABLE numbers', 'edit_distance', 1)$$, field) AS grows
FROM unnest(ARRAY['Plan Rows', 'Total Cost']) field;

-- Bad arguments.
SELECT * FROM simjoin_self('TABLE pets', 'soundex', 1);
SELECT * FROM simjoin_self('TABLE pets', 'edit_distance', 0.8);
SELECT * FROM simjoin_clusters('TABLE pets', 'jaccard', 80);
SELECT * FROM simjoin_between('TABLE pets', 'TABLE pets', 'edit_distance', 1, top => 0);
SELECT * FROM simjoin_self('SELECT name FROM pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT name, name FROM pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT id, ARRAY[name] FROM pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT id, ARRAY[0.5::real] FROM pets', 'cosine', 1);
SELECT * FROM simjoin_between('VALUES (1, ARRAY[1])', 'VALUES (1, ARRAY[1::bigint])', 'dice', 1);
SELECT count(*) FROM simjoin_between('TABLE pets', 'TABLE pets', 'edit_distance', 1, top => 1, id_type => NULL::numeric);
SELECT * FROM simjoin_self($$VALUES (1, repeat('a', 1000001))$$, 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT id, nmae FROM pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('TABLE pets; TABLE pets', 'edit_distance', 1);

-- A source cannot write, by any route.
CREATE SEQUENCE counter;
CREATE TEMP TABLE notes (note text);
CREATE FUNCTION pg_temp.leave_note() RETURNS text LANGUAGE sql
    AS $$INSERT INTO notes VALUES ('written') RETURNING note$$;
\set VERBOSITY terse
SELECT * FROM simjoin_self('DELETE FROM pets RETURNING id, name', 'edit_distance', 1);
SELECT * FROM simjoin_self('WITH gone AS (DELETE FROM pets RETURNING *) TABLE gone', 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT * INTO copied FROM pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('TABLE pets FOR UPDATE', 'edit_distance', 1);
SELECT * FROM simjoin_self($$SELECT nextval('counter'), name FROM pets$$, 'edit_distance', 1);
SELECT * FROM simjoin_self('SELECT id, pg_temp.leave_note() FROM pets', 'edit_distance', 1);
SELECT (SELECT count(*) FROM pets) AS pets, (SELECT count(*) FROM notes) AS notes, nextval('counter');

-- The statement around it can, and the source does not see what it writes.
INSERT INTO pets SELECT 10 + left_id, 'cat' FROM simjoin_self('TABLE pets', 'edit_distance', 0) RETURNING *;

-- It runs with the caller's privileges and row security.
CREATE ROLE regress_keeper;
GRANT SELECT ON pets TO regress_keeper;
ALTER TABLE pets ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON pets USING (id IN (1, 3));
SET ROLE regress_keeper;
SELECT * FROM simjoin_self('TABLE pets', 'edit_distance', 1);
SELECT * FROM simjoin_self('TABLE numbers', 'edit_distance', 1);
RESET ROLE;

DROP TABLE pets, numbers;
DROP SEQUENCE counter;
DROP ROLE regress_keeper;
