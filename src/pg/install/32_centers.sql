-- Groups that do not chain.

CREATE FUNCTION simjoin_centers(source text, measure text, threshold float8)
    RETURNS TABLE (id bigint, cluster_id bigint, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_centers(text, text, float8) IS
    'each row of an (id, value) query, with the earlier center that it matches best, or itself';

CREATE FUNCTION simjoin_centers(source text, measure text, threshold float8, id_type anyelement)
    RETURNS TABLE (id anyelement, cluster_id anyelement, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_centers(text, text, float8, anyelement) IS
    'simjoin_centers, with ids of the type of id_type';

