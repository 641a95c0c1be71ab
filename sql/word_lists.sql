-- simjoin_replace: from the left, longest first, once, and only whole words
SELECT text, rules, simjoin_replace(text, rules::jsonb)
FROM (VALUES ('The Harlow & Finch Co.', '{"the": "", "co": "company"}'),
             ('New York City, Newark', '{"new": "n", "New York": "ny"}'),
             ('a b c d', '{"a b": "x", "b c d": "y"}'),
             ('a b d', '{"a": "x", "a b c": "y"}'),
             ('a b', '{"a": "b", "b": "c"}'),
             ('x a a y a', '{"a": ""}'),
             ('The The', '{"the": ""}'),
             ('STRASSE', '{"Straße": "Str."}'),
             ('St Ives', '{"st": "street", "St.": "saint"}'),
             ('Same', '{}'),
             (' -- ', '{"a": "b"}'),
             ('a', NULL)) v (text, rules);

-- Against a plain definition, on random phrases over three words
CREATE FUNCTION pg_temp.replaced(words text[], rules jsonb) RETURNS text LANGUAGE sql AS $$
    WITH RECURSIVE step (at, result) AS (
        SELECT 1, ''
        UNION ALL
        SELECT at + coalesce(n, 1), result || ' ' || coalesce(replacement, words[at])
        FROM step LEFT JOIN LATERAL (
            SELECT n, value FROM generate_series(1, cardinality(words) - at + 1) n, jsonb_each_text(rules)
            WHERE key = array_to_string(words[at:at + n - 1], ' ') ORDER BY n DESC LIMIT 1
        ) longest (n, replacement) ON true
        WHERE at <= cardinality(words))
    SELECT coalesce(simjoin_key(result), array_to_string(words, ' ')) FROM step ORDER BY at DESC LIMIT 1 $$;
CREATE FUNCTION pg_temp.phrase(least_words int, most_words int) RETURNS text LANGUAGE sql AS $$
    SELECT coalesce(string_agg((ARRAY['a', 'ab', 'жа'])[1 + floor(random() * 3)], ' '), '')
    FROM generate_series(1, least_words + floor(random() * (most_words - least_words + 1))::int) $$;
SELECT setseed(0.25);
SET jit = off;
WITH trial AS MATERIALIZED (
    SELECT pg_temp.phrase(1, 8) AS text,
           (SELECT jsonb_object_agg(pg_temp.phrase(1, 3), pg_temp.phrase(0, 2))
            FROM generate_series(0, n % 9)) AS rules
    FROM generate_series(1, 500) n)
SELECT count(*) FILTER (WHERE simjoin_replace(text, rules) <> text) > 250 AS most_change,
       count(*) FILTER (WHERE simjoin_replace(text, rules) IS DISTINCT FROM
                              pg_temp.replaced(string_to_array(text, ' '), rules)) AS wrong
FROM trial;

SELECT simjoin_replace('a', '["a"]');
SELECT simjoin_replace('a', '"a"');
SELECT simjoin_replace('a', '{"a": null}');
SELECT simjoin_replace('a', '{"a": {"b": "c"}}');
SELECT simjoin_replace('a', '{"&": "and"}');
SELECT simjoin_replace('a', '{"Co": "company", "Co.": "county"}');
SELECT simjoin_rules('streets');

-- Users store what a list gives, so these digests must never change.
SELECT name, count(*) AS phrases, md5(simjoin_rules(name)::text),
       count(*) FILTER (WHERE key <> simjoin_key(key)) AS not_keys,
       count(*) FILTER (WHERE simjoin_replace(value, simjoin_rules(name)) <> value) AS change_again
FROM unnest(ARRAY['legal_forms', 'nicknames_en', 'streets_en']) name, jsonb_each_text(simjoin_rules(name))
GROUP BY name ORDER BY name;

SELECT text, simjoin_replace(text, simjoin_rules(list))
FROM (VALUES ('legal_forms', 'Tarn Gesellschaft mit beschränkter Haftung'),
             ('legal_forms', 'Tarn GmbH & Co. KG'),
             ('legal_forms', 'Vorst N.V.'),
             ('legal_forms', 'Alba, S.A. de C.V.'),
             ('legal_forms', 'Wisła Sp. z o.o.'),
             ('legal_forms', 'ООО «Ромашка»'),
             ('legal_forms', '株式会社山田製作所'),
             ('legal_forms', '北京青山科技股份有限公司'),
             ('legal_forms', 'The Limited Company'),
             ('streets_en', '48 Alder Street South, Apartment 2'),
             ('streets_en', '1 Saint Mary''s Road N.W.'),
             ('nicknames_en', 'Bill and Chris Hartvig')) v (list, text);

-- simjoin_latin
SELECT language, simjoin_latin(text, language)
FROM (VALUES ('sr', 'Љубовија, Ђорђе'), ('sr-Cyrl-RS', 'Чачак'), ('DE', 'Müller, MÜLLER, Straße'),
             ('de', U&'Mu\0308ller'), ('ru', 'Григорий Ельцин'), ('uk', 'Григорій Київ'),
             ('bg', 'Щерев'), ('el', 'Αθήνα'), ('zh', '北京'), ('ja', 'とうきょう トヨタ'), ('ko', '서울'),
             ('de', 'Жук ក'), ('de', ''), (NULL, 'a')) v (language, text);
SELECT count(*) FILTER (WHERE simjoin_latin('Ωж é 中 ع क ក 😀', language) ~ '^[ -~]+$') AS in_ascii, count(*)
FROM string_to_table('am ar az be bg bn de dv el fa gu he hi hy ja ka kk kn ko ky mk ml mn mr my ne or pa ps ru si sr ta te th tk uk uz zh', ' ') language;
SELECT simjoin_latin('a', 'no such language');
\set VERBOSITY terse
SELECT simjoin_latin('a', 'fi');
SELECT simjoin_latin('a', '');
