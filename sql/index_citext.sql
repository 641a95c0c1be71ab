-- citext is searched as the text that it is, with its case. As a leading column it ignores case.
CREATE EXTENSION IF NOT EXISTS citext;
CREATE TABLE accounts AS
SELECT ('Shop' || i % 3)::citext AS shop, ('User' || i)::citext AS login FROM generate_series(1, 300) i;
CREATE INDEX by_login ON accounts USING simjoin (shop, login);
ANALYZE accounts;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF) SELECT * FROM accounts WHERE shop = 'SHOP1' AND edit_within(login, 'user100', 1);
SELECT * FROM accounts WHERE shop = 'SHOP1' AND edit_within(login, 'user100', 1);
SELECT * FROM accounts WHERE shop = 'SHOP1' ORDER BY login <~> 'user100' LIMIT 1;

-- A change between text and citext keeps the index, whose hashes are those of the old type.
ALTER TABLE accounts ALTER shop TYPE text;
SELECT count(*) FROM accounts WHERE shop = 'Shop1' AND edit_within(login, 'User100', 0);
SELECT simjoin_check('by_login');
REINDEX INDEX by_login;
SELECT count(*) FROM accounts WHERE shop = 'Shop1' AND edit_within(login, 'User100', 0);
-- Changing back does not mend it once it has rows of both kinds.
ALTER TABLE accounts ALTER shop TYPE citext;
INSERT INTO accounts VALUES ('Shop1', 'User100');
ALTER TABLE accounts ALTER shop TYPE text;
SELECT count(*) FROM accounts WHERE shop = 'Shop1' AND edit_within(login, 'User100', 0);
DROP TABLE accounts;
DROP EXTENSION citext;
