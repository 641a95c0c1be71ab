-- make demo: a tour on the IEEE's register of companies that hold hardware addresses.
SET client_min_messages = warning;
DROP DATABASE IF EXISTS demo;
CREATE DATABASE demo;
\connect demo
CREATE EXTENSION simjoin;

CREATE TEMP TABLE register (registry text, assignment text, name text, address text);
\copy register FROM '/usr/share/ieee-data/oui.csv' CSV HEADER
\copy register FROM '/usr/share/ieee-data/mam.csv' CSV HEADER
\copy register FROM '/usr/share/ieee-data/oui36.csv' CSV HEADER
\copy register FROM '/usr/share/ieee-data/iab.csv' CSV HEADER

-- Short names two edits apart are mostly different companies.
CREATE TABLE companies AS
SELECT row_number() OVER (ORDER BY name) AS id, name
FROM (SELECT DISTINCT btrim(name) AS name FROM register) AS names
WHERE length(name) >= 24;
VACUUM ANALYZE companies;
SELECT to_char(count(*), 'FM999,999') AS names,
       to_char(count(*) * (count(*) - 1) / 2, 'FM999,999,999,999') AS pairs
FROM companies \gset

\pset footer off
\timing on
\set ECHO queries

\echo
\echo '== The table companies(id, name) holds' :names 'real names: that is' :pairs 'pairs.'
\echo '== Which are within two edits of each other? A plain join, with no index:'
\echo
SELECT a.name, b.name, a.name <~> b.name AS edits, count(*) OVER () AS pairs_found
FROM companies a JOIN companies b ON a.name <~> b.name <= 2 AND a.id < b.id
ORDER BY md5(a.name || b.name) LIMIT 10;

\echo
\echo '== What is the best match of each of these? No threshold, and still no index:'
\echo
SELECT typed, best.*
FROM unnest(ARRAY['Hewlet Packerd Enterprise', 'Samsung Electroncs Co Ltd', 'Cisko Systems Inc']) typed,
     LATERAL (SELECT name, name <~> typed AS edits FROM companies ORDER BY 2, 1 LIMIT 1) best;

\echo
\echo '== Index the names, and search for a part of one as it is being typed:'
\echo
CREATE INDEX ON companies USING simjoin (simjoin_fold(name) simjoin_substring_ops);
SELECT name, substring_distance(simjoin_fold(name), 'packerd ent') AS edits
FROM companies ORDER BY edits, name LIMIT 3;

\echo
\echo '== Group the spellings of each company, ignoring case and accents:'
\echo
SELECT count(*) AS spellings, min(name) AS one, max(name) AS another
FROM simjoin_clusters('SELECT id, simjoin_fold(name) FROM companies', 'edit_similarity', 0.96)
JOIN companies USING (id)
GROUP BY cluster_id ORDER BY spellings DESC, one LIMIT 5;

\echo
\echo '== Find companies in running text, typos included:'
\echo
SELECT start, match, entity, score AS edits
FROM simjoin_extract('Sold by Hewlet Packard Enterprise, built by Samsung Electroncs Co.,Ltd in May.',
                     'TABLE companies', 'edit_distance', 2, whole_words => true)
ORDER BY edits, start LIMIT 2;

\echo
\echo 'To go on, run "make psql": \\c demo has this table, and \\copy loads your own.'
