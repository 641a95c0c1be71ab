-- Entity extraction

CREATE FUNCTION simjoin_extract_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'simjoin_extract_support'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_extract_support(internal) IS
    'planner support: row and cost estimates for simjoin_extract';

CREATE FUNCTION simjoin_extract(
        document text, dictionary text, measure text, threshold float8,
        matches text DEFAULT 'best', whole_words boolean DEFAULT false, fold boolean DEFAULT false)
    RETURNS TABLE (entity_id bigint, entity text, start integer, length integer, match text,
                   score float8)
    AS 'MODULE_PATHNAME', 'simjoin_extract'
    LANGUAGE C STABLE PARALLEL UNSAFE SUPPORT simjoin_extract_support;
COMMENT ON FUNCTION simjoin_extract(text, text, text, float8, text, boolean, boolean) IS
    'the substrings of a document that match the entities of a query (id, text), with positions';

CREATE FUNCTION simjoin_extract(
        document text, dictionary text, measure text, threshold float8, id_type anyelement,
        matches text DEFAULT 'best', whole_words boolean DEFAULT false, fold boolean DEFAULT false)
    RETURNS TABLE (entity_id anyelement, entity text, start integer, length integer, match text,
                   score float8)
    AS 'MODULE_PATHNAME', 'simjoin_extract'
    LANGUAGE C STABLE PARALLEL UNSAFE SUPPORT simjoin_extract_support;
COMMENT ON FUNCTION
    simjoin_extract(text, text, text, float8, anyelement, text, boolean, boolean) IS
    'the same, with entity ids of the type of id_type, as in id_type => NULL::uuid';
