-- Scores that count equalities and predicates, and formulas over many fields.

CREATE SCHEMA scores;
SET search_path = scores, public;
\set ECHO none
\i sql/include/helpers.sql
\set ECHO all
SET jit = off;
SELECT setseed(0.41);
CREATE TABLE t AS
SELECT n AS id, CASE WHEN n % 11 > 0 THEN n % 40 END AS zip, n % 2 AS sex, date '2000-01-01' + n % 30 AS born,
       random_text(7, 'abcé', 0.1) AS name, random_text(7, 'abcd', 0.1)::varchar AS street
FROM generate_series(1, 120) n;
ANALYZE t;

-- What finds the pairs in each branch of the plan.
CREATE FUNCTION drivers(plan text) RETURNS text LANGUAGE sql AS $$
    SELECT string_agg(coalesce(node ->> 'Implied Bound', node ->> 'Similarity Cond', node ->> 'Block Cond'), ' or ')
    FROM jsonb_path_query(plan::jsonb, 'strict $.** ? (exists (@."Similarity Cond") || exists (@."Block Cond"))') node $$;

\x on
SELECT condition, drivers(plan), rows, same FROM unnest(ARRAY[
    'CASE WHEN a.name = b.name THEN 9 WHEN a.name <~> b.name <= 1 THEN 7 ELSE -3 END >= 7',
    'CASE a.name <~> b.name WHEN 0 THEN 9 WHEN 1 THEN 7 ELSE 0 END + CASE a.zip WHEN b.zip THEN 2 ELSE 0 END >= 8',
    'CASE WHEN a.name IS NULL OR b.name IS NULL THEN 0 WHEN b.name = a.name THEN 9 WHEN jaro_winkler_similarity(a.name, b.name) >= 0.9 THEN 7 ELSE -3 END + '
    'CASE WHEN a.street = b.street THEN 9 WHEN a.street <~> b.street <= 1 THEN 7 ELSE -3 END + CASE WHEN a.sex = b.sex THEN 1 ELSE 0 END >= 5',
    '(a.name <~> b.name <= 1)::int + (a.street <~> b.street <= 1)::int + (a.zip = b.zip)::int >= 1',
    '(a.sex = b.sex)::int + (a.born = b.born)::int + (a.zip = b.zip)::int + (a.name <~> b.name <= 1)::int + (a.street = b.street)::int >= 3',
    '(a.sex = b.sex)::int + (a.born = b.born)::int + (a.zip = b.zip)::int >= 2',
    '(a.born <> b.born)::int + (a.zip <> b.zip)::int + (a.name <~> b.name > 1)::int <= 2',
    'edit_within(a.name, b.name, 1)::int + edit_similar(a.street, b.street, 0.8)::int + (a.born = b.born)::int >= 1',
    '(a.name ~= b.name)::int * 2 + (a.sex = b.sex)::int >= 2',
    '0.45 * edit_similarity(a.name, b.name) + 0.45 * edit_similarity(a.street, b.street) + 0.1 * (a.sex = b.sex)::int >= 0.6',
    '(a.name <~> b.name <= 1)::int + (a.zip = b.zip)::int >= (SELECT 1)',
    '(a.name <~> b.name <= 1)::int + (a.zip = b.zip)::int >= (SELECT 0)',
    -- A NULL passes these, and equal texts may have no words.
    'CASE WHEN a.name <> b.name THEN 0 ELSE 1 END + (a.street <~> b.street <= 1)::int >= 1',
    '(a.zip IS NOT DISTINCT FROM b.zip)::int + (a.name <~> b.name <= 1)::int >= 1',
    'CASE WHEN a.name = b.name THEN 1 ELSE jaccard_similarity(a.name, b.name) END >= 0.9']) condition,
    try('SELECT a.id, b.id FROM t a JOIN t b ON a.id < b.id AND ' || condition, 'node');
\x off

-- Random rules in every kind of join.
CREATE FUNCTION random_term() RETURNS text LANGUAGE sql AS $$
    SELECT format(pick('(a.%1$s = b.%1$s)::int', '(a.%2$s = b.%2$s)::int', '(a.%1$s <~> b.%1$s <= 1)::int', '(a.%1$s ~= b.%1$s)::int',
                       'edit_similarity(a.%1$s, b.%1$s)', 'coalesce(a.%2$s = b.%2$s, false)::int', '1 - (a.%2$s <> b.%2$s)::int',
                       'CASE WHEN a.%1$s = b.%1$s THEN 2 WHEN osa_distance(a.%1$s, b.%1$s) <= 2 THEN 1 ELSE -1 END',
                       'CASE WHEN a.%2$s IS NULL THEN 0.5 WHEN a.%2$s = b.%2$s THEN 1 ELSE 0 END',
                       '1 - (a.%1$s <~> b.%1$s)::float8 / greatest(length(a.%1$s), length(b.%1$s), 1)'),
                  pick('name', 'street'), pick('zip', 'born', 'sex')) $$;
CREATE TABLE few AS SELECT * FROM t WHERE id <= 45;
ANALYZE few;
CREATE TABLE trials AS
SELECT query, tried.* FROM (
    SELECT format(pick('SELECT a.id, b.id FROM few a JOIN few b ON %s', 'SELECT a.id, b.id FROM few a LEFT JOIN few b ON a.id < b.id AND %s',
                       'SELECT a.id FROM few a WHERE NOT EXISTS (SELECT FROM few b WHERE a.id <> b.id AND %s)'),
                  format('%s + %s + %s >= %s', random_term(), random_term(), random_term(), pick('1', '1.5', '2', '2.5', '3'))) AS query
    FROM generate_series(1, 100)) queries, try(query, 'node') tried;
SELECT query FROM trials WHERE NOT same;
SELECT count(*) FILTER (WHERE plan ~ 'SimilarityJoin') > 80 AS most_are_served FROM trials;

-- A mean of twelve ratios has 3^12 combinations of cases, and still gets its bound.
SELECT drivers(plan), rows, same FROM try(format('SELECT a.id, b.id FROM few a JOIN few b ON (%s) / 12 >= 0.99', (
    SELECT string_agg(format('(1 - (%1$s <~> %2$s)::float8 / greatest(length(%1$s), length(%2$s), 1))',
                             format('left(a.name, %s)', n + 5), format('left(b.name, %s)', n + 5)), ' + ')
    FROM generate_series(1, 12) n)), 'node');

-- Several indexes serve the OR that a condition implies.
CREATE INDEX by_name ON t USING simjoin (name);
CREATE INDEX by_street ON t USING simjoin (street);
CREATE INDEX by_zip ON t (zip);
SELECT condition, jsonb_path_query_array(plan::jsonb, 'strict $.**."Index Name"', silent => true) AS indexes, rows, same FROM unnest(ARRAY[
    $$greatest(edit_similarity(name, 'abc'), edit_similarity(street, 'abc')) > 0.6$$,
    $$least(name <~> 'abc', street <~> 'abc') <= 1$$,
    $$least(edit_similarity(name, 'abc'), edit_similarity(street, 'abc')) > 0.5$$,
    $$least(name <~> 'abc', street <~> 'abc') <= (SELECT 1)$$,
    $$(name <~> 'abc' <= 1)::int + (zip = 7)::int >= 1$$,
    $$CASE WHEN name = 'ab' THEN 2 WHEN name <~> 'ab' <= 1 THEN 1 END > 0$$,
    $$id = 0 AND zip = 1 OR least(name <~> 'abc', reverse(street) <~> 'abc') <= 1$$]) condition,
    try('SELECT id FROM t WHERE ' || condition, 'bitmap');
SELECT plan ~ 'BitmapOr' AS uses_both, rows, same
FROM try('SELECT a.id, t.id FROM few a JOIN t ON least(t.name <~> a.name, t.street <~> a.name) <= 1', 'bitmap');

SET client_min_messages = warning;
DROP SCHEMA scores CASCADE;
