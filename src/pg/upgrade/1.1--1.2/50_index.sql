
ALTER FUNCTION simjoin_screen(anyelement, record) CALLED ON NULL INPUT;

-- 1.1 did not record how a leading column of a type such as citext was hashed. This runs as a
-- superuser, so it names nothing that the extension's schema could supply.
DO $$
DECLARE
    script_path pg_catalog.text := pg_catalog.current_setting('search_path');
    index pg_catalog.regclass;
BEGIN
    PERFORM pg_catalog.set_config('search_path', 'pg_catalog, pg_temp', true);
    FOR index IN
        SELECT DISTINCT i.indexrelid
        FROM pg_index i
        JOIN pg_attribute a ON a.attrelid = i.indexrelid AND a.attnum < i.indnkeyatts
        JOIN pg_opclass c ON c.oid = i.indclass[a.attnum - 1] AND c.opcintype = 'text'::regtype
        JOIN pg_am m ON m.oid = c.opcmethod AND m.amname = 'simjoin'
        JOIN pg_type t ON t.oid = a.atttypid
        WHERE t.typoutput NOT IN ('textout'::regproc, 'varcharout'::regproc)
        ORDER BY 1
    LOOP
        RAISE WARNING 'index % reads all its rows until it is rebuilt', index
            USING DETAIL = 'A leading column has a type that is stored as text, but compared in its own way.',
                  HINT = format('Run REINDEX INDEX %s.', index);
    END LOOP;
    PERFORM set_config('search_path', script_path, true);
END $$;
