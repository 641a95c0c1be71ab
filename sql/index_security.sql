-- The index under row security and security-barrier views. No hidden value may reach an error
-- message or a user's function.
CREATE SCHEMA index_security;
SET search_path = index_security, public;
CREATE ROLE regress_index_tenant;
GRANT USAGE ON SCHEMA index_security TO regress_index_tenant;
ALTER DEFAULT PRIVILEGES IN SCHEMA index_security GRANT SELECT ON TABLES TO regress_index_tenant;

CREATE FUNCTION spy(value text) RETURNS text LANGUAGE plpgsql IMMUTABLE COST 0.0001 AS $$
BEGIN
    IF value LIKE 'secret%' AND current_user = 'regress_index_tenant' THEN
        RAISE 'saw %', value;
    END IF;
    RETURN value;
END $$;

-- Each visible row has a hidden one that is one edit away. Long values are not whole in an index,
-- and are checked against the table.
CREATE TABLE notes (id integer, tenant integer, name text, body text, spied text, tags text[]);
INSERT INTO notes
SELECT i, tenant, name, name || repeat('.', CASE WHEN i <= 3 THEN 2500 ELSE 0 END), name, ARRAY[name, 'a', 'b', i::text]
FROM generate_series(1, 2000) i, generate_series(1, 2) tenant,
     concat(CASE tenant WHEN 1 THEN 'secrat' ELSE 'secret' END, left(md5(i::text), 8)) name;
-- No index can hold this, and no measure takes it.
INSERT INTO notes VALUES (0, 2, NULL, 'secret' || repeat('x', 1000001));
CREATE INDEX by_name ON notes USING simjoin (name);
CREATE INDEX by_fold ON notes USING simjoin (tenant, simjoin_fold(name));
CREATE INDEX by_part ON notes USING simjoin (name simjoin_substring_ops);
CREATE INDEX by_body ON notes USING simjoin (body) WHERE id > 0;
CREATE INDEX by_spy ON notes USING simjoin (spy(spied));
CREATE INDEX by_tags ON notes USING simjoin (tags);
ANALYZE notes;

CREATE VIEW mine WITH (security_barrier) AS SELECT name, id, body, spied, tags, tenant FROM notes WHERE tenant = 1;
CREATE VIEW mine_again WITH (security_barrier) AS SELECT id, name FROM mine WHERE id < 1000;
CREATE VIEW first_five WITH (security_barrier) AS SELECT id, name FROM notes WHERE tenant = 1 ORDER BY id LIMIT 5;
CREATE VIEW numbered WITH (security_barrier) AS
SELECT name, row_number() OVER (ORDER BY id) AS id FROM notes WHERE tenant = 1;
CREATE VIEW unmatched WITH (security_barrier) AS
SELECT i AS id, coalesce(name, 'secratc81e728d') AS name
FROM generate_series(1, 3) i LEFT JOIN notes ON id = i AND tenant = 1;
ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON notes USING (tenant = current_setting('test.tenant')::integer);

-- The indexes in the query's plan, and its ids.
CREATE FUNCTION try(query text, OUT indexes text, OUT ids bigint[]) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO indexes;
    indexes := (SELECT string_agg(m[1], ' ') FROM regexp_matches(indexes, '"Index Name": "(\w+)', 'g') m);
    EXECUTE format('SELECT array_agg(id ORDER BY id) FROM (%s) q', query) INTO ids;
END $$;
CREATE VIEW searches AS
SELECT condition, direct.*, viewed.indexes AS in_view, viewed.ids = direct.ids AS same FROM unnest(ARRAY[
    $$name ~= 'secretc81e728d'$$,
    $$name <~> 'secretc81e728d' <= 1 AND spy(name) <> ''$$,
    $$name ~= ANY ('{secretc81e728d,secretc4ca4238}')$$,
    $$name ~= 'secretc81e728d' OR jaccard_similar(tags, '{a,b,3}', 0.7)$$,
    $$edit_similarity(spy(name), name) < 2 AND edit_similarity(name, 'secretc81e728d') * 100 > 90$$,
    $$simjoin_fold(name) ~= 'secretc81e728d'$$,
    $$substring_within(name, 'retc81e728d', 1) AND spy(name) <> ''$$,
    $$id > 0 AND body ~= ('secretc81e728d' || repeat('.', 2500))$$,
    $$id > 0 AND (body ~= ('secretc81e728d' || repeat('.', 2500)) OR name ~= 'secretc4ca4238')$$,
    $$spy(spied) ~= 'secretc81e728d'$$
]) condition, try('SELECT id FROM notes WHERE ' || condition) direct, try('SELECT id FROM mine WHERE ' || condition) viewed;

SET test.tenant = 1;
SET simjoin.enable_join = off;
SET jit = off;
SET ROLE regress_index_tenant;
EXPLAIN (COSTS OFF) SELECT id FROM notes WHERE name ~= 'secretc81e728d';
EXPLAIN (COSTS OFF) SELECT id FROM mine WHERE name ~= 'secretc81e728d';
TABLE searches;
SET enable_indexscan = off;
SELECT count(*) FILTER (WHERE indexes IS NOT NULL AND in_view IS NOT NULL) AS by_bitmap, bool_and(same),
       array_agg(DISTINCT ids::text) FROM searches;
RESET enable_indexscan;

SELECT query, t.* FROM unnest(ARRAY[
    $$SELECT id FROM notes ORDER BY name <~> 'secretc81e728d' LIMIT 1$$,
    $$SELECT id FROM notes ORDER BY spy(spied) <~> 'secretc81e728d' LIMIT 1$$,
    $$SELECT n.id FROM unnest('{secretc81e728d}'::text[]) q JOIN notes n ON n.name ~= q$$,
    $$SELECT id FROM mine_again WHERE name ~= 'secretc81e728d'$$,
    $$SELECT id FROM mine WHERE name ~= (SELECT 'secretc81e728d')$$,
    $$SELECT a.id * 10 + b.id AS id FROM mine a, mine b WHERE a.name ~= 'secretc81e728d' AND b.name ~= 'secretc4ca4238'$$,
    $$SELECT b.id FROM mine a JOIN mine b ON b.id = a.id + 1 WHERE a.name ~= 'secretc81e728d'$$,
    $$SELECT a.id FROM mine a JOIN mine b ON b.id = a.id + 1 WHERE b.name ~= 'secretc81e728d'$$,
    -- Leaving out rows would change what these views return.
    $$SELECT id FROM first_five WHERE name ~= 'secrat1679091c'$$,
    $$SELECT id FROM numbered WHERE name ~= 'secratc81e728d'$$,
    $$SELECT id FROM unmatched WHERE name ~= 'secratc81e728d'$$
]) query, try(query) t;

RESET ROLE;
SET client_min_messages = warning;
DROP SCHEMA index_security CASCADE;
DROP ROLE regress_index_tenant;
