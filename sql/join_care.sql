-- Places where the join node could differ from the plan that it replaces.

CREATE SCHEMA care;
SET search_path = care, public;
CREATE TABLE t AS SELECT n AS id, 1 AS tenant, left(md5(n::text), 10) AS name FROM generate_series(1, 1000) n;
ANALYZE t;
CREATE FUNCTION uses_node(query text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE plan text;
BEGIN
    EXECUTE 'EXPLAIN (VERBOSE, FORMAT JSON) ' || query INTO plan;
    RETURN plan LIKE '%SimilarityJoin%';
END $$;
CREATE FUNCTION execute_once(query text, OUT uses_node boolean, OUT result text) LANGUAGE plpgsql AS $$
BEGIN
    uses_node := uses_node(query);
    EXECUTE query INTO result;
END $$;
CREATE ROLE regress_visitor;
GRANT USAGE ON SCHEMA care TO regress_visitor;
GRANT SELECT ON t TO regress_visitor;

-- The node calls neither the predicate nor the inequality, and still needs the right to.
BEGIN;
\set ON_ERROR_ROLLBACK on
REVOKE EXECUTE ON FUNCTION edit_within(text, text, integer), edit_distance, int8gt FROM PUBLIC;
SET ROLE regress_visitor;
SELECT count(*) FROM t a JOIN t b ON edit_within(a.name, b.name, 1);
SELECT count(*) FROM t a JOIN t b ON a.name <~> b.name <= 1 OR a.id = b.id;
SELECT count(*) FROM t a JOIN t b ON a.name ~= b.name AND a.id::bigint > b.id::bigint;
SELECT * FROM execute_once('SELECT count(*) FROM t a JOIN t b ON a.name ~= b.name');
\unset ON_ERROR_ROLLBACK
ROLLBACK;

-- A policy on the column of an outer join's equality.
BEGIN;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON t USING (tenant = current_setting('app.tenant')::int AND id <= 900);
SET LOCAL app.tenant = 1;
SET ROLE regress_visitor;
SELECT * FROM execute_once('SELECT count(b.id) FROM t a LEFT JOIN t b ON a.tenant = b.tenant AND a.name ~= b.name');
SELECT * FROM execute_once('SELECT count(*) FROM t a WHERE NOT EXISTS (SELECT FROM t b WHERE a.tenant = b.tenant AND a.id <> b.id AND a.name ~= b.name)');
ROLLBACK;

-- A condition without columns is tested once, before any row is read.
SELECT gate, tried.*
FROM unnest(ARRAY[$$current_user <> 'guest'$$, $$current_user = 'guest'$$]) gate,
     unnest(ARRAY['JOIN t b ON a.name ~= b.name', 'LEFT JOIN t b ON a.name ~= b.name OR a.id = b.id']) joined,
     execute_once(format($$SELECT count(*) FROM (SELECT id, name FROM t WHERE id / (current_user <> 'guest' AND %s)::int > 0) a %s WHERE %1$s$$, gate, joined)) tried;

-- An IN (SELECT ...) in an operand is hashed again when its parameter changes.
SELECT ARRAY(SELECT count(*) FROM t a JOIN t b
             ON (CASE WHEN a.id IN (SELECT id FROM t WHERE id % 2 = k) THEN a.name END) <~> b.name = 0 AND a.id <= 20) AS similarity,
       ARRAY(SELECT count(*) FROM t a JOIN t b
             ON a.name ~= b.name AND (a.id IN (SELECT id FROM t WHERE id % 2 = k))::int = b.tenant) AS block
FROM generate_series(0, 1) k;

-- A condition on one side keeps its rows from the operand.
CREATE TABLE docs AS SELECT CASE WHEN n = 5 THEN repeat('x', 1000001) ELSE n::text END AS body FROM generate_series(1, 300) n;
ANALYZE docs;
SELECT tried.* FROM unnest(ARRAY[
    'SELECT count(*) FROM docs a LEFT JOIN t b ON length(a.body) < 100 AND edit_within(a.body, b.name, 1)',
    'SELECT count(*) FROM docs a WHERE NOT EXISTS (SELECT FROM t b WHERE length(a.body) < 100 AND a.body <~> b.id::text < 1)',
    'SELECT count(*) FROM t b JOIN docs a ON length(a.body) < 100 AND a.body <~> b.name <= 1 OR a.body = b.id::text']) query, execute_once(query) tried;

-- The target of a statement that writes may have children, or partitions.
CREATE TABLE parent (LIKE t);
CREATE TABLE child (extra int) INHERITS (parent);
CREATE TABLE whole (LIKE t) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF whole FOR VALUES FROM (0) TO (500);
CREATE TABLE high PARTITION OF whole DEFAULT;
INSERT INTO parent SELECT * FROM t WHERE id < 500;
INSERT INTO child SELECT * FROM t WHERE id >= 500;
INSERT INTO whole TABLE t;
ANALYZE parent, child, whole;
SELECT target, tried.* FROM unnest(ARRAY['parent', 'whole']) target, unnest(ARRAY[
    'UPDATE %s x SET tenant = t.id FROM t WHERE x.name ~= t.name AND t.id %% 2 = 0',
    'DELETE FROM %s x USING t WHERE x.name ~= t.name AND x.tenant = 1']) change,
    execute_once(format('WITH changed AS (%s RETURNING x.id, x.tableoid) SELECT (count(*), sum(id), count(DISTINCT tableoid))::text FROM changed',
               format(change, target))) tried;
SELECT count(*), bool_and(tenant = id) FROM (TABLE parent UNION ALL TABLE whole) remaining;

-- The estimate for a UNION ALL is that of its members.
CREATE FUNCTION plan_rows(query text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan #> '{0,Plan,Plan Rows}';
END $$;
SELECT plan_rows(format(query, '')) > 10 AS has_rows, abs(plan_rows(format(query, 'JOIN t USING (id)')) - plan_rows(format(query, ''))) <= 2 AS agrees
FROM (VALUES ($$SELECT u.* FROM (SELECT * FROM t WHERE id < 500 UNION ALL SELECT * FROM t WHERE id >= 500) u %s WHERE u.name <~> 'abcdefgh' <= 5$$)) v (query);

-- EXPLAIN names the fields of a record.
EXPLAIN (COSTS OFF) SELECT FROM (SELECT json_each_text(to_json(t)) p FROM t) s JOIN t b ON (s.p).value <~> b.name <= 1;

-- A limit may lie beyond the range of float8.
SELECT (SELECT count(*) FROM t WHERE name <~> 'abc' <= 1e400) AS huge,
       (SELECT count(*) FROM t a JOIN t b ON a.name <~> b.name < (SELECT 1e-400)) AS tiny,
       (SELECT count(*) FROM t a JOIN t b ON a.name <~> b.name <= -1e400) AS negative;

SET client_min_messages = warning;
DROP SCHEMA care CASCADE;
DROP ROLE regress_visitor;
