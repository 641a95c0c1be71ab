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

CREATE TABLE companies AS
SELECT row_number() OVER (ORDER BY name, address) AS id, name, address
FROM (SELECT DISTINCT btrim(name) AS name, btrim(address) AS address FROM register) AS entries;
-- Short names two edits apart are mostly different companies.
CREATE TABLE names AS SELECT min(id) AS id, name FROM companies WHERE length(name) >= 24 GROUP BY name;
VACUUM ANALYZE companies, names;
SELECT to_char(count(*), 'FM999,999') AS companies FROM companies \gset
SELECT to_char(count(*), 'FM999,999') AS names,
       to_char(count(*) * (count(*) - 1) / 2, 'FM999,999,999,999') AS pairs
FROM names \gset

\pset footer off
\timing on
\set ECHO queries

\echo
\echo '== The table companies(id, name, address) holds' :companies 'real entries.'
\echo '== Which are the same company? One call, with no labels and no settings:'
\echo
CREATE TABLE groups AS SELECT * FROM simjoin_dedupe('TABLE companies');
SELECT count(*) AS entries, count(DISTINCT name) AS spellings, min(name) AS one, max(name) AS another
FROM groups JOIN companies USING (id)
GROUP BY cluster_id ORDER BY spellings DESC, entries DESC, one LIMIT 8;

\echo
\echo '== Which pairs is it least sure of, and how do their columns compare?'
\echo
SELECT a.name, b.name, round(probability::numeric, 2) AS probability,
       evidence #>> '{name,comparison}' AS names, evidence #>> '{address,comparison}' AS addresses
FROM groups JOIN companies a USING (id) JOIN companies b ON b.id = match_id
WHERE a.name < b.name ORDER BY abs(probability - 0.5), a.id LIMIT 5;

\echo
\echo '== The table names(id, name) holds the' :names 'longer names: that is' :pairs 'pairs.'
\echo '== Which are within two edits of each other? A plain join, with no index:'
\echo
SELECT a.name, b.name, a.name <~> b.name AS edits, count(*) OVER () AS pairs_found
FROM names a JOIN names b ON a.name <~> b.name <= 2 AND a.id < b.id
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
CREATE INDEX ON names USING simjoin (simjoin_fold(name) simjoin_substring_ops);
SELECT name, substring_distance(simjoin_fold(name), 'packerd ent') AS edits
FROM names ORDER BY edits, name LIMIT 3;

\echo
\echo '== Find companies in running text, typos included:'
\echo
SELECT start, match, entity, score AS edits
FROM simjoin_extract('Sold by Hewlet Packard Enterprise, built by Samsung Electroncs Co.,Ltd in May.',
                     'TABLE names', 'edit_distance', 2, whole_words => true)
ORDER BY edits, start LIMIT 2;

\echo
\echo 'To go on, run "make psql": \\c demo has these tables, and \\copy loads your own.'
