-- Every object of the extension has a comment, so that \df+ and \dx+ explain it.
CREATE TEMP VIEW uncommented AS
SELECT pg_describe_object(d.classid, d.objid, 0) AS object
FROM pg_depend d JOIN pg_extension e ON e.oid = d.refobjid
WHERE d.refclassid = 'pg_extension'::regclass AND d.deptype = 'e' AND e.extname = 'simjoin'
  AND NOT EXISTS (SELECT FROM pg_description WHERE classoid = d.classid AND objoid = d.objid)
ORDER BY 1;

TABLE uncommented;

-- The view does notice a missing one.
BEGIN;
COMMENT ON FUNCTION edit_distance(text, text) IS NULL;
TABLE uncommented;
ROLLBACK;
