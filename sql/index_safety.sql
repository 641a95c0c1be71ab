-- Plans with an index must see, compute and call nothing that the plain plan would not.
CREATE SCHEMA index_safety;
SET search_path = index_safety, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
CREATE ROLE regress_index_visitor;
GRANT USAGE ON SCHEMA index_safety TO regress_index_visitor;
ALTER DEFAULT PRIVILEGES IN SCHEMA index_safety GRANT SELECT ON TABLES TO regress_index_visitor;

CREATE FUNCTION noted(a text, b text) RETURNS boolean STABLE STRICT COST 1 LANGUAGE plpgsql AS $$
BEGIN
    IF a LIKE 'hidden%' THEN RAISE 'saw %', a; END IF;
    RETURN true;
END $$;
CREATE OPERATOR === (LEFTARG = text, RIGHTARG = text, FUNCTION = noted, RESTRICT = eqsel);
CREATE FUNCTION seven() RETURNS integer STABLE PARALLEL RESTRICTED LANGUAGE plpgsql AS 'BEGIN RETURN 7; END';

CREATE TABLE drafts AS
SELECT i % 3 AS region, CASE WHEN i > 300 THEN i % 50 END AS approver, left(md5(i::text), 10) AS name,
       CASE WHEN i > 300 THEN 'open ' || i ELSE 'hidden note' END AS note
FROM generate_series(1, 2000) i;
CREATE INDEX by_name ON drafts USING simjoin (name);
ANALYZE drafts;

-- Only a search for a constant or a client's parameter goes into a barrier view.
CREATE VIEW approved WITH (security_barrier) AS
SELECT name, note, (SELECT 'hidden word') AS word, 'hidden label' AS label FROM drafts WHERE approver IS NOT NULL;
CREATE VIEW nothing WITH (security_barrier) AS SELECT * FROM approved WHERE note = '';
SET ROLE regress_index_visitor;
SELECT query, t.* FROM unnest(ARRAY[
    $$SELECT name FROM approved WHERE edit_within(name, 'cee631121c', 1)$$,
    $$SELECT name FROM approved WHERE name ~= 'cee631121c' OR note === 'x'$$,
    $$SELECT name FROM approved WHERE edit_within(name, 'cee631121c', seven() - 6)$$,
    $$SELECT (SELECT count(*) FROM approved WHERE edit_within(name, q, 1)) FROM unnest('{cee631121c,x}'::text[]) q$$,
    $$SELECT name FROM nothing WHERE edit_within(name, word::int::text, 1)$$,
    $$SELECT name FROM nothing WHERE edit_within(name, 'x', label::int)$$
]) query, indexes_of(query) t;
SET plan_cache_mode = force_generic_plan;
PREPARE typed (text, integer) AS SELECT name FROM approved WHERE edit_within(name, $1, $2);
EXPLAIN (COSTS OFF) EXECUTE typed('cee631121c', 1);
EXECUTE typed('cee631121x', 1);
RESET plan_cache_mode;
RESET ROLE;

-- A policy stays in the plan, as the index returns NULL leading columns when it cannot keep to groups.
CREATE INDEX by_region ON drafts USING simjoin (region, approver, name);
ALTER TABLE drafts ENABLE ROW LEVEL SECURITY;
CREATE POLICY approved ON drafts USING (approver IS NOT NULL);
SET ROLE regress_index_visitor;
SELECT * FROM indexes_of($$SELECT name FROM drafts WHERE approver = seven() AND noted(note, '')$$);
RESET ROLE;
ALTER TABLE drafts DISABLE ROW LEVEL SECURITY;

-- A sort key that no scan can compute, and a list of limits.
SELECT query, t.* FROM unnest(ARRAY[
    $$SELECT edit_distance(name, unnest(ARRAY['c4ca4238a0', 'c81e728d9d'])) AS d FROM drafts ORDER BY d LIMIT 2$$,
    $$SELECT edit_distance(name, (count(*) OVER ())::text) AS d FROM drafts ORDER BY d LIMIT 1$$,
    $$SELECT edit_distance(name, count(*)::text) AS d FROM drafts GROUP BY name ORDER BY d LIMIT 1$$,
    $$SELECT name FROM drafts WHERE osa_distance(name, 'c4ca4238ax') IN (1, 2)$$,
    $$SELECT name FROM drafts WHERE name <~> 'c4ca4238ax' <= ANY ('{0,1}')$$
]) query, try(query, 'index') found, LATERAL (SELECT rows, same) t;

-- The planner writes no call that the user may not make, also in a plan that was made for another.
CREATE VIEW searches AS SELECT t.* FROM unnest(ARRAY[
    $$SELECT name FROM drafts WHERE region = 1 AND approver = 7$$,
    $$SELECT name FROM drafts WHERE edit_within(name, 'c4ca4238a0', 1)$$,
    $$SELECT name FROM drafts ORDER BY edit_similarity(name, 'c4ca4238a0') DESC LIMIT 1$$
]) query, indexes_of(query) t;
BEGIN;
REVOKE EXECUTE ON FUNCTION simjoin_screen, simjoin_string_meets, simjoin_rank FROM PUBLIC;
PREPARE kept AS SELECT name FROM drafts WHERE edit_within(name, 'c4ca4238a0', 1);
EXECUTE kept;
TABLE searches;
SET LOCAL ROLE regress_index_visitor;
EXECUTE kept;
TABLE searches;
ROLLBACK;

-- char(n) is measured without its trailing spaces, and text with them, whichever indexes there are.
CREATE TABLE codes AS SELECT left(md5(i::text), 10) || '    ' AS code FROM generate_series(1, 500) i;
CREATE INDEX trimmed ON codes USING simjoin ((code::bpchar));
CREATE INDEX plain ON codes USING simjoin (code);
CREATE INDEX trimmed_too ON codes USING simjoin ((code::bpchar));
SELECT query, indexes ~ 'trimmed' AS trimmed, rows, same FROM unnest(ARRAY[
    $$SELECT code FROM codes WHERE edit_within(code::bpchar, 'c4ca4238a0', 1)$$,
    $$SELECT code FROM codes WHERE edit_within(code, 'c4ca4238a0    ', 1)$$
]) query, indexes_of(query);

-- A leading column that was meant to be searched.
CREATE INDEX two_parts ON drafts USING simjoin (note simjoin_substring_ops, name simjoin_substring_ops);
CREATE INDEX two_texts ON drafts USING simjoin (note simjoin_text_ops, name simjoin_text_ops);
CREATE INDEX tenant_and_text ON drafts USING simjoin (note, name simjoin_substring_ops);

SET client_min_messages = warning;
DROP SCHEMA index_safety CASCADE;
DROP ROLE regress_index_visitor;
