
-- The index

CREATE FUNCTION simjoin_index_handler(internal) RETURNS index_am_handler
    AS 'MODULE_PATHNAME' LANGUAGE C;
COMMENT ON FUNCTION simjoin_index_handler(internal) IS
    'handler of the simjoin index access method';

CREATE ACCESS METHOD simjoin TYPE INDEX HANDLER simjoin_index_handler;
COMMENT ON ACCESS METHOD simjoin IS
    'index for exact similarity search and nearest neighbours on text and arrays';

CREATE FUNCTION simjoin_index_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_index_support(internal) IS
    'planner support for simjoin index conditions';

CREATE FUNCTION simjoin_string_meets(value text, condition record) RETURNS boolean
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_index_support;
COMMENT ON FUNCTION simjoin_string_meets(text, record) IS
    'implementation of the ~~= operator on text';

CREATE FUNCTION simjoin_set_meets(value anyarray, condition record) RETURNS boolean
    AS 'MODULE_PATHNAME'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_index_support;
COMMENT ON FUNCTION simjoin_set_meets(anyarray, record) IS
    'implementation of the ~~= operator on arrays';

CREATE OPERATOR ~~= (
    LEFTARG = text, RIGHTARG = record, FUNCTION = simjoin_string_meets,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR ~~= (text, record) IS
    'index condition that the planner writes for an edit measure';

CREATE OPERATOR ~~= (
    LEFTARG = anyarray, RIGHTARG = record, FUNCTION = simjoin_set_meets,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR ~~= (anyarray, record) IS
    'index condition that the planner writes for a set measure';

CREATE OPERATOR CLASS simjoin_text_ops DEFAULT FOR TYPE text USING simjoin AS
    OPERATOR 1 ~~= (text, record),
    OPERATOR 2 <~> (text, text) FOR ORDER BY pg_catalog.integer_ops;
COMMENT ON OPERATOR CLASS simjoin_text_ops USING simjoin IS
    'edit distance and edit similarity';
COMMENT ON OPERATOR FAMILY simjoin_text_ops USING simjoin IS
    'edit distance and edit similarity';

CREATE OPERATOR CLASS simjoin_array_ops DEFAULT FOR TYPE anyarray USING simjoin AS
    OPERATOR 1 ~~= (anyarray, record),
    OPERATOR 2 <%> (anyarray, anyarray) FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS simjoin_array_ops USING simjoin IS
    'Jaccard, cosine and Dice similarity';
COMMENT ON OPERATOR FAMILY simjoin_array_ops USING simjoin IS
    'Jaccard, cosine and Dice similarity';

-- A screen lets an index pass over rows that cannot meet a condition, which is then checked as the
-- query wrote it. It is for leading columns, for char(n), and for rows that a policy may hide.
-- It is not strict, or the planner would conclude that the index returns no NULL.

CREATE FUNCTION simjoin_screen(value anyelement, condition record) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE PARALLEL SAFE SUPPORT simjoin_index_support;
COMMENT ON FUNCTION simjoin_screen(anyelement, record) IS
    'implementation of the ~~? operator';

CREATE OPERATOR ~~? (LEFTARG = anyelement, RIGHTARG = record, FUNCTION = simjoin_screen);
COMMENT ON OPERATOR ~~? (anyelement, record) IS
    'index condition that the planner writes beside a condition which it keeps';

CREATE FUNCTION simjoin_rank(value anyelement, ordering record) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_rank(anyelement, record) IS
    'implementation of the <~~> operator';

CREATE OPERATOR <~~> (LEFTARG = anyelement, RIGHTARG = record, FUNCTION = simjoin_rank);
COMMENT ON OPERATOR <~~> (anyelement, record) IS
    'index ordering that the planner writes for a measure';

ALTER OPERATOR FAMILY simjoin_text_ops USING simjoin ADD
    OPERATOR 3 ~~? (anyelement, record),
    OPERATOR 4 <~~> (anyelement, record) FOR ORDER BY pg_catalog.float_ops;

ALTER OPERATOR FAMILY simjoin_array_ops USING simjoin ADD
    OPERATOR 3 ~~? (anyelement, record),
    OPERATOR 4 <~~> (anyelement, record) FOR ORDER BY pg_catalog.float_ops;

CREATE OPERATOR CLASS simjoin_scalar_ops DEFAULT FOR TYPE anynonarray USING simjoin AS
    OPERATOR 3 ~~? (anyelement, record),
    OPERATOR 4 <~~> (anyelement, record) FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS simjoin_scalar_ops USING simjoin IS
    'equality in a leading column of any hashable type, and the edit measures on char(n)';
COMMENT ON OPERATOR FAMILY simjoin_scalar_ops USING simjoin IS
    'equality in a leading column of any hashable type, and the edit measures on char(n)';

CREATE FUNCTION simjoin_check(index regclass) RETURNS void
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL UNSAFE;
COMMENT ON FUNCTION simjoin_check(regclass) IS
    'compares a simjoin index with its table, and raises an error on a fault';

CREATE FUNCTION simjoin_index_info(
    index regclass,
    OUT format_version integer,
    OUT max_edits integer,
    OUT q integer,
    OUT min_score float8,
    OUT set_filter text,
    OUT segment_rows bigint,
    OUT prefix_rows bigint,
    OUT scanned_rows bigint,
    OUT null_rows bigint,
    OUT pages bigint,
    OUT icu_version text
)
    AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED;
COMMENT ON FUNCTION simjoin_index_info(regclass) IS
    'format version, options in force, rows and pages of a simjoin index';
