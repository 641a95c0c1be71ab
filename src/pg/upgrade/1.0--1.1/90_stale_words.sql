
-- 1.0 divided some text into the wrong words. Name whatever may have stored them.
--
-- This runs as a superuser on behalf of the database's owner, who can put functions and operators
-- in the extension's schema. So it takes that schema off the search_path before it calls anything.
-- The owner also chooses standard_conforming_strings, so backslashes stand only in E'' strings.
DO $$
DECLARE
    script_path pg_catalog.text := pg_catalog.current_setting('search_path');
    stale pg_catalog.record;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
    FOR stale IN
        WITH RECURSIVE users (classid, objid) AS (
            SELECT d.classid, d.objid
            FROM pg_extension e
            JOIN pg_depend d ON d.refclassid = e.tableoid AND d.refobjid = e.oid AND d.deptype = 'e'
            JOIN pg_proc p ON d.classid = p.tableoid AND d.objid = p.oid
            WHERE e.extname = 'simjoin' AND getdatabaseencoding() <> 'SQL_ASCII'
              AND p.prosrc ~ E'^simjoin_(words|self|between|clusters|extract|\\w+_similar(ity)?_text)$'
          UNION
            SELECT further.* FROM users u, LATERAL (
                -- What depends on a table need not depend on its partition key.
                SELECT classid, objid FROM pg_depend
                WHERE refclassid = u.classid AND refobjid = u.objid AND deptype IN ('n', 'a')
                  AND NOT EXISTS (SELECT FROM pg_class
                                  WHERE tableoid = u.classid AND oid = u.objid AND relkind = 'p')
              UNION ALL
                SELECT 'pg_class'::regclass::oid, ev_class FROM pg_rewrite
                WHERE tableoid = u.classid AND oid = u.objid AND ev_type = '1'
              UNION ALL
                -- A body that is a string has no recorded dependencies.
                SELECT caller.tableoid, caller.oid FROM pg_proc callee, pg_proc caller
                WHERE callee.tableoid = u.classid AND callee.oid = u.objid
                  AND caller.oid >= 16384 AND caller.probin IS NULL
                  AND caller.prosrc ~*
                      (E'\\m' || regexp_replace(callee.proname, E'\\W', E'\\\\\\&', 'g') || E'\\M')
            ) further
        )
        SELECT pg_describe_object(classid, objid, 0) AS name,
               CASE relkind
                   WHEN 'i' THEN format('Run REINDEX INDEX %s.', oid::regclass)
                   WHEN 'm' THEN format('Run REFRESH MATERIALIZED VIEW %s.', oid::regclass)
                   ELSE 'Check that each row is in the partition for its key.'
               END AS remedy
        FROM users JOIN pg_class c ON (c.tableoid, c.oid) = (classid, objid)
        WHERE relkind IN ('i', 'm', 'p')
        UNION
        SELECT pg_describe_object('pg_class'::regclass, adrelid, adnum),
               format('Run UPDATE %s SET %I = DEFAULT.', adrelid::regclass, attname)
        FROM users JOIN pg_attrdef d ON (d.tableoid, d.oid) = (classid, objid)
        JOIN pg_attribute ON (attrelid, attnum) = (adrelid, adnum)
        WHERE attgenerated = 's'
        UNION
        SELECT pg_describe_object(classid, objid, 0), 'Drop it and add it again, to check the rows.'
        FROM users JOIN pg_constraint c ON (c.tableoid, c.oid) = (classid, objid)
        WHERE contype = 'c'
        ORDER BY 1
    LOOP
        RAISE WARNING '% may depend on words that simjoin 1.0 got wrong', stale.name
            USING HINT = stale.remedy,
                  DETAIL = 'This concerns some Japanese and Korean text, and words followed by an '
                           'invisible character. ASCII text is not affected.';
    END LOOP;
    PERFORM set_config('search_path', script_path, true);
END $$;
