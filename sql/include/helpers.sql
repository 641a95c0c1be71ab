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

-- The plan of a query, as JSON, and compare_with_plain() of it. `way` is what the planner is pushed
-- towards: our 'node', an 'index' scan or a 'bitmap' scan.
CREATE FUNCTION try(query text, way text, OUT plan text, OUT rows bigint, OUT same boolean) LANGUAGE plpgsql
SET simjoin.enable_join = on SET enable_nestloop = on SET enable_seqscan = on SET enable_sort = on
SET enable_indexscan = on SET enable_bitmapscan = on SET jit = off AS $$
BEGIN
    PERFORM set_config(name, 'off', true) FROM unnest(CASE way
        WHEN 'node' THEN '{enable_nestloop,enable_indexscan,enable_bitmapscan}'
        WHEN 'index' THEN '{simjoin.enable_join,enable_seqscan,enable_sort}'
        WHEN 'bitmap' THEN '{simjoin.enable_join,enable_seqscan,enable_sort,enable_indexscan}'
    END::text[]) name;
    ASSERT FOUND, 'unknown way';
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    SELECT * INTO rows, same FROM compare_with_plain(query);
END $$;

-- The indexes that a query uses when pushed towards an index scan.
CREATE FUNCTION indexes_of(query text, OUT indexes text, OUT rows bigint, OUT same boolean) LANGUAGE sql AS $$
    SELECT (SELECT string_agg(DISTINCT m[1], ' ') FROM regexp_matches(plan, '"Index Name": "(\w+)', 'g') m), rows, same
    FROM try(query, 'index') $$;

-- Up to `most` of the letters, in which a repeated one is more likely; or, for a share of calls, NULL.
CREATE FUNCTION random_text(most int, letters text, null_share float8) RETURNS text LANGUAGE sql AS $$
    SELECT CASE WHEN null_share = 0 OR random() > null_share
                THEN coalesce(string_agg(pick(VARIADIC string_to_array(letters, NULL)), ''), '') END
    FROM generate_series(1, floor(random() * (most + 1))::int) $$;
