-- Functions that several tests create in their own schemas.

CREATE FUNCTION pick(VARIADIC choices text[]) RETURNS text LANGUAGE sql
    AS 'SELECT choices[1 + floor(random() * cardinality(choices))::int]';

-- A query's number of rows, and a hash of them in any order.
CREATE FUNCTION tally(query text, OUT rows bigint, OUT hash text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($q$SELECT count(*), md5(concat(string_agg(q::text, ',' ORDER BY q::text))) FROM (%s) q$q$, query)
    INTO rows, hash;
END $$;

-- The same with no index and none of our nodes.
CREATE FUNCTION plain_tally(query text, OUT rows bigint, OUT hash text) LANGUAGE sql
SET simjoin.enable_join = off SET enable_indexscan = off SET enable_bitmapscan = off
SET enable_seqscan = on SET enable_nestloop = on SET enable_sort = on
AS 'SELECT * FROM tally(query)';

-- The number of rows by the current settings, and whether the plain plan gives the same ones.
CREATE FUNCTION compare_with_plain(query text, OUT rows bigint, OUT same boolean) LANGUAGE sql
AS 'SELECT found.rows, found.hash = plain.hash FROM tally(query) found, plain_tally(query) plain';
