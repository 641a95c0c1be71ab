-- A collation that ignores case. It needs a server that was built with ICU.
CREATE SCHEMA collations;
SET search_path = collations, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level1', deterministic = false);

-- The server's hash of a name ignores its collation, inside other types too.
CREATE TYPE owner AS (login name COLLATE any_case);
CREATE TABLE things (owner owner, logins name[] COLLATE any_case, title text);
INSERT INTO things VALUES ('(a)', '{a}', 'x'), ('(A)', '{A}', 'X');
CREATE INDEX by_owner ON things USING simjoin (owner, title);
CREATE INDEX by_logins ON things USING simjoin (logins, title);
SELECT query, t.* FROM unnest(ARRAY[
    $$SELECT title FROM things WHERE owner = '(a)'::owner$$,
    $$SELECT title FROM things WHERE logins = '{a}'::name[] COLLATE any_case$$
]) query, indexes_of(query) t;

-- Under such a collation, a match need not have the characters of a pattern.
CREATE INDEX by_title ON things USING simjoin (title simjoin_substring_ops);
CREATE FUNCTION is_screened(query text, OUT plan text) LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    plan := plan ~ '~~\?';
END $$;
SELECT is_screened($$SELECT title FROM things WHERE title LIKE (SELECT 'x%')$$) AS plain,
       is_screened($$SELECT title FROM things WHERE title LIKE (SELECT 'x%') COLLATE any_case$$) AS any_case;

-- In a join too, equal names need not have equal hashes.
CREATE TABLE names AS
SELECT n AS id, left(md5((n / 2)::text), 7 + n % 2) || 'é' AS name FROM generate_series(0, 999) n;
ANALYZE names;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SELECT plan ~ 'SimilarityJoin' AS uses_node, rows, same
FROM try('SELECT a.id, b.id FROM names a JOIN names b ON upper(a.name)::name = b.name COLLATE any_case AND a.name ~= b.name', 'node');
RESET enable_hashjoin;
RESET enable_mergejoin;

-- Blocks and ids follow =.
CREATE TABLE users (id int, name text, city text COLLATE any_case);
INSERT INTO users VALUES (1, 'Ann', 'Oslo'), (2, 'ann', 'OSLO'), (3, 'Ann', 'Bern');
SELECT * FROM simjoin_between($$SELECT 0, 'Ann', 'oslo' AS block$$, 'SELECT id, name, city AS block FROM users',
                              'edit_distance', 1) ORDER BY 2;
SELECT * FROM simjoin_between($$SELECT 0, 'Ann', 'oslo' COLLATE "C" AS block$$,
                              'SELECT id, name, city AS block FROM users', 'edit_distance', 1);
SELECT * FROM simjoin_one_to_one('SELECT city, id::text, 1 FROM users', NULL::text);

SET client_min_messages = warning;
DROP SCHEMA collations CASCADE;
