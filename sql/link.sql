-- simjoin_link and simjoin_dedupe: arguments, types, spellings and errors.
\set VERBOSITY terse
CREATE SCHEMA link;
SET search_path = link, public;

-- Rows that are in both tables of a link, so that it has something to learn from.
CREATE TABLE firms AS
SELECT 100 + n AS id, translate(left(md5(n::text), 7), '0123456789', 'iklmnoprst') || ' ' ||
       (ARRAY['LLC', 'Ltd', 'Limited', 'GmbH', 'SARL', 'and Sons', '& Co', 'St', 'Street', 'Rd', 'Road'])[1 + n % 11] AS name,
       date '1950-01-01' + n * 23 AS born, n * 7919 % 100003 * 1.25 AS amount, 2070000000 + n * 7919 % 100003 * 97 AS phone
FROM generate_series(1, 800) n;
ANALYZE firms;

-- A value goes to the same thing in other words, and not to another thing in nearly the same.
CREATE FUNCTION likeliest(value text, VARIADIC candidates text[]) RETURNS text LANGUAGE sql AS $$
    SELECT candidates[right_id] FROM simjoin_link(
        format('SELECT 0, %L UNION ALL SELECT id, name FROM firms', value),
        format('SELECT n, v FROM unnest(%L::text[]) WITH ORDINALITY u (v, n) UNION ALL
                SELECT id, CASE WHEN id %% 3 = 0 THEN substr(name, 2) ELSE name END FROM firms', candidates),
        min_probability => 0.01) WHERE left_id = 0 ORDER BY probability DESC, right_id LIMIT 1 $$;
SET client_min_messages = warning;
SELECT value, likeliest(value, other, same) = same AS is_right FROM (VALUES
    ('Flat 1, 12 Mill Road', 'Flat 11, 2 Mill Road', 'Flat 1 12 Mill Rd'),
    ('Aqua still water 1.5 L', 'Aqua still water 15 L', 'Aqua still water 1.5 Ltr'),
    ('ZK', 'Zeka Ltd', 'ZK Ltd'),
    ('Wu Li', 'Wu Lin', 'Li Wu'),
    ('Harlow and Finch', 'Harlow and Fenn', 'Harlow & Finch'),
    ('48 Alder St S', '48 Alder St N', '48 Alder Street South'),
    ('Tarn Gesellschaft mit beschränkter Haftung', 'Wolk Gesellschaft mit beschränkter Haftung', 'Tarn GmbH')
) cases (value, other, same);

-- However a column is spelt, the links and their probabilities are those of the clean one.
CREATE FUNCTION links(clean text, spelt text, OUT right_links bigint, OUT hash text) LANGUAGE sql AS $$
    SELECT count(*) FILTER (WHERE left_id = right_id) - count(*) FILTER (WHERE left_id <> right_id),
           md5(string_agg(concat_ws(' ', left_id, right_id, probability), ','))
    FROM simjoin_link(format('SELECT id, left(name, 1), %s FROM firms', clean),
                      format('SELECT id, left(name, 1), %s FROM firms', spelt)) $$;
SELECT spelt, found.right_links, found.hash = (links(clean, clean)).hash AS as_clean FROM (VALUES
    ('born::text', 'born'),
    ('born::text', $$to_char(born, 'DD/MM/YYYY')$$),
    ('born::text', $$to_char(born, 'FMMM/FMDD/YYYY')$$),
    ('born::text', $$to_char(born, 'FMDD Mon YYYY')$$),
    ('born', $$to_char(born, 'DD.MM.YY')$$),
    ('born', $$born - date '1899-12-30'$$),
    ('born', $$born::timestamp AT TIME ZONE 'UTC'$$),
    ('amount', 'amount::float8'),
    ('amount', $$to_char(amount, 'FM$999,990.00')$$),
    ('amount', $$translate(to_char(amount, '999,990.00 €'), ',.', '.,')$$),
    ('phone', $$to_char(phone, 'FM"+44 (0)"00 0000 0000')$$),
    ('phone', $$to_char(phone, 'FM000 0000 0000')$$)
) cases (clean, spelt), links(clean, spelt) found;
RESET client_min_messages;

-- Where day and month cannot be told apart, a notice gives the reading, which follows the other side.
SELECT count(*) AS links, bool_and(left_id = right_id) AS are_right FROM simjoin_link(
    $$SELECT id, left(name, 1), born FROM firms WHERE extract(day FROM born) <= 12$$,
    $$SELECT id, left(name, 1), to_char(born, 'MM/DD/YYYY') FROM firms WHERE extract(day FROM born) <= 12$$);

SET client_min_messages = warning;
-- Blanks, no rows, one row of each source in a group, blocks.
SELECT * FROM simjoin_dedupe($$VALUES (1, '', NULL), (2, ' ', NULL), (3, '--', NULL), (4, 'N/A', ''), (5, 'N/A', '')$$);
SELECT count(*) FROM simjoin_dedupe('SELECT id, name FROM firms WHERE false');
SELECT count(*) FROM simjoin_link('TABLE firms', 'TABLE firms LIMIT 0');
SELECT (SELECT count(*) FROM simjoin_dedupe(NULL)), (SELECT count(*) FROM simjoin_link('TABLE firms', NULL)), simjoin_train(NULL);
SELECT count(DISTINCT cluster_id) FROM simjoin_dedupe('SELECT id + 1000 * k, name, born, k % 2 AS source FROM firms, generate_series(1, 3) k');
SELECT count(DISTINCT cluster_id) FROM simjoin_dedupe('SELECT id + 1000 * k, (k % 2, 1.0) AS block, name, born FROM firms, generate_series(1, 3) k');
SELECT count(*), bool_and(left_id = right_id AND left_id % 3 = 1) FROM simjoin_link(
    'SELECT id, name, nullif(id % 3, 0) AS block FROM firms', 'SELECT id, nullif(least(id % 3, 1), 0)::numeric(3, 1) AS block, name FROM firms');

-- Rows come back in the source's order, and their order changes nothing else.
CREATE VIEW twice AS SELECT id, name, born FROM firms UNION ALL SELECT -id, substr(name, 2), born FROM firms WHERE id % 4 = 0;
SELECT array_agg(id ORDER BY ordinality) = ARRAY(SELECT id::bigint FROM twice ORDER BY name) AS in_order, count(DISTINCT cluster_id)
FROM simjoin_dedupe('TABLE twice ORDER BY name') WITH ORDINALITY;
SELECT count(*) AS differences
FROM simjoin_dedupe('TABLE twice ORDER BY id') a JOIN simjoin_dedupe('TABLE twice ORDER BY born DESC, id') b USING (id)
WHERE (a.cluster_id, a.match_id, a.probability, a.evidence) IS DISTINCT FROM (b.cluster_id, b.match_id, b.probability, b.evidence);

-- Evidence has each column by name. Columns may be of any type, and an array is several values.
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE DOMAIN tags AS varchar[];
SELECT key, value ->> 'comparison' AS comparison, jsonb_typeof(value -> 'weight') AS weight, evidence -> key = value AS is_found
FROM simjoin_link(
    $$SELECT id, name, left(name, 3), left(name, 4), ARRAY[name, NULL, 'x' || id]::tags AS "étiquettes", NULL AS nothing,
             md5(name)::uuid, id * interval '1 day' AS wait, (born, amount) AS pair, (enum_range(NULL::mood))[1 + id % 2] AS mood FROM firms$$,
    $$SELECT id, name::char(30), left(name, 3)::name, left(name, 4), ARRAY[['x' || id], [name]], 1,
             md5(name)::uuid::text, id * interval '1 day', (born, amount), (ARRAY['calm', 'cross'])[1 + id % 2] FROM firms$$), jsonb_each(evidence)
WHERE left_id = 101;

-- It is computed only if the query reads it, in whatever way.
CREATE VIEW judged AS SELECT * FROM simjoin_dedupe('TABLE twice');
EXPLAIN (VERBOSE, COSTS OFF) SELECT cluster_id FROM judged;
SELECT (SELECT count(evidence) = count(match_id) FROM judged) AS selected,
       EXISTS (SELECT FROM judged WHERE evidence ? 'name') AS tested,
       (SELECT bool_or(j::text LIKE '%weight%') FROM simjoin_dedupe('TABLE twice') j) AS whole_row,
       EXISTS (SELECT FROM judged JOIN (VALUES ('name'), ('x')) v (key) ON evidence ? key) AS joined,
       (SELECT count(e) > 0 FROM (SELECT evidence FROM simjoin_dedupe('TABLE twice') UNION ALL SELECT NULL) u (e)) AS united,
       (SELECT bool_or(r::text LIKE '%weight%') FROM (SELECT simjoin_dedupe('TABLE twice') r) s) AS in_select_list;

-- Verdicts bind the result.
SELECT id, cluster_id FROM simjoin_dedupe($$VALUES (1, 'Ada Roth'), (2, 'Ada Roth'), (3, 'Bo Lind')$$,
                                          known => 'VALUES (1, 2, false), (2, 3, true), (1, 3, NULL)');
SELECT left_id, right_id FROM simjoin_link('TABLE firms', 'TABLE firms', relation => 'one_to_one', known => 'VALUES (101, 102, true), (103, 103, false)')
WHERE left_id <= 104;
SELECT * FROM simjoin_dedupe($$VALUES ('ä', 'Ada'), ('b', 'Ada'), ('c', 'Bo')$$, NULL::text,
                             known => $$VALUES ('ä', 'b', true), ('b', 'c', true), ('c', 'ä', false)$$);
RESET client_min_messages;
SELECT count(*) FROM simjoin_link('SELECT id, name, 1 AS source FROM firms', 'SELECT id, name FROM firms', known => 'VALUES (101, 7, true)');
SET client_min_messages = warning;

-- Ids of other types, and arguments by position.
SELECT pg_typeof(left_id), count(*), bool_and(left_id = right_id)
FROM simjoin_link('SELECT md5(name)::uuid, name FROM firms', 'SELECT md5(name)::uuid, name FROM firms', NULL::uuid, 0.4, 'one_to_one') GROUP BY 1;
SELECT count(DISTINCT cluster_id) FROM simjoin_dedupe('TABLE twice', 0.4);
SELECT count(DISTINCT cluster_id) FROM simjoin_dedupe('TABLE twice', id_type => NULL::numeric, min_probability => NULL);

-- The planner expects as many rows as the source has.
CREATE FUNCTION planned_rows(query text, OUT rows int) LANGUAGE plpgsql AS $$
DECLARE plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    rows := plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;
SELECT planned_rows($$SELECT * FROM simjoin_dedupe('TABLE firms')$$), planned_rows($$SELECT * FROM simjoin_link('TABLE firms', 'TABLE firms LIMIT 7')$$);

-- Errors
CREATE FUNCTION refusal(call text, OUT message text) LANGUAGE plpgsql AS $$
DECLARE hint text;
BEGIN
    EXECUTE 'SELECT count(*) FROM ' || call;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    message := SQLSTATE || ' ' || SQLERRM || coalesce(E'\n      ' || nullif(hint, ''), '');
END $$;
\pset format unaligned
\pset tuples_only on
SELECT refusal(call) FROM (VALUES
    ($$simjoin_dedupe('VALUES (1, 2), (1, 3)')$$),
    ($$simjoin_dedupe('VALUES (1.0, 2), (1.00, 3)', id_type => NULL::numeric)$$),
    ($$simjoin_dedupe('VALUES (NULL::int, 2)')$$),
    ($$simjoin_dedupe('SELECT')$$),
    ($$simjoin_dedupe('SELECT 1, 2 AS block')$$),
    ($$simjoin_dedupe('SELECT 1' || repeat(', 2', 65))$$),
    ($$simjoin_dedupe('SELECT 1, 2, 3 AS block, 4 AS block')$$),
    ($$simjoin_dedupe('SELECT 1, 2, point(3, 4) AS block')$$),
    ($$simjoin_dedupe('DELETE FROM firms RETURNING *')$$),
    ($$simjoin_dedupe('TABLE firms', 1.5)$$),
    ($$simjoin_dedupe('TABLE firms', min_probability => 'NaN')$$),
    ($$simjoin_dedupe('TABLE firms', known => 'VALUES (1, 2)')$$),
    ($$simjoin_dedupe('TABLE firms', known => 'VALUES (1.5, 2, true)')$$),
    ($$simjoin_dedupe('TABLE firms', min_probability => 0.5, id_type => NULL::numeric)$$),
    ($$simjoin_link('SELECT id, name, born FROM firms', 'SELECT id, name FROM firms')$$),
    ($$simjoin_link('SELECT 1, 2, 3 AS block', 'SELECT 1, 2')$$),
    ($$simjoin_link('SELECT 1, 2, 3 AS block', 'SELECT 1, 2, now() AS block')$$),
    ($$simjoin_link('TABLE firms', 'TABLE firms', relation => 'some')$$),
    ($$simjoin_link('SELECT gen_random_uuid(), 2', 'SELECT 1, 2')$$),
    ($$simjoin_link('SELECT gen_random_uuid(), 2', 'SELECT 1, 2', NULL::uuid)$$),
    ($$simjoin_between('SELECT gen_random_uuid(), ''a''', 'SELECT 1, ''a''', 'edit_distance', 1, NULL::uuid)$$)
) calls (call);
SET simjoin.max_link_size = '100kB';
SELECT regexp_replace(refusal($$simjoin_dedupe('TABLE firms')$$), '\d+ rows', 'N rows');
RESET simjoin.max_link_size;

DROP SCHEMA link CASCADE;
