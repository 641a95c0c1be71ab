-- Learned linking. A source may call anything, so only simjoin_probability is safe in a parallel
-- query.

CREATE FUNCTION simjoin_link_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION simjoin_link_support(internal) IS 'planner support for simjoin_link';

CREATE FUNCTION simjoin_dedupe_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION simjoin_dedupe_support(internal) IS 'planner support for simjoin_dedupe';

CREATE FUNCTION simjoin_link(left_source text, right_source text,
                             min_probability float8 DEFAULT 0.5, relation text DEFAULT 'auto',
                             known text DEFAULT NULL, model jsonb DEFAULT NULL)
    RETURNS TABLE (left_id bigint, right_id bigint, probability float8, evidence jsonb)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_link_support;
COMMENT ON FUNCTION simjoin_link(text, text, float8, text, text, jsonb) IS
    'the pairs of rows of two (id, columns...) queries that are probably the same thing';

CREATE FUNCTION simjoin_link(left_source text, right_source text, id_type anyelement,
                             min_probability float8 DEFAULT 0.5, relation text DEFAULT 'auto',
                             known text DEFAULT NULL, model jsonb DEFAULT NULL)
    RETURNS TABLE (left_id anyelement, right_id anyelement, probability float8, evidence jsonb)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_link_support;
COMMENT ON FUNCTION simjoin_link(text, text, anyelement, float8, text, text, jsonb) IS
    'simjoin_link, with ids of the type of id_type';

CREATE FUNCTION simjoin_dedupe(source text, min_probability float8 DEFAULT 0.5,
                               known text DEFAULT NULL, model jsonb DEFAULT NULL)
    RETURNS TABLE (id bigint, cluster_id bigint, match_id bigint, probability float8,
                   evidence jsonb)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_dedupe_support;
COMMENT ON FUNCTION simjoin_dedupe(text, float8, text, jsonb) IS
    'each row of an (id, columns...) query, with the earliest row that is probably the same thing';

CREATE FUNCTION simjoin_dedupe(source text, id_type anyelement, min_probability float8 DEFAULT 0.5,
                               known text DEFAULT NULL, model jsonb DEFAULT NULL)
    RETURNS TABLE (id anyelement, cluster_id anyelement, match_id anyelement, probability float8,
                   evidence jsonb)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_dedupe_support;
COMMENT ON FUNCTION simjoin_dedupe(text, anyelement, float8, text, jsonb) IS
    'simjoin_dedupe, with ids of the type of id_type';

CREATE FUNCTION simjoin_train(source text, right_source text DEFAULT NULL, known text DEFAULT NULL)
    RETURNS jsonb
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE COST 1000000;
COMMENT ON FUNCTION simjoin_train(text, text, text) IS
    'the model that simjoin_dedupe, or with two sources simjoin_link, would learn';

CREATE FUNCTION simjoin_probability(model jsonb, a record, b record) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION simjoin_probability(jsonb, record, record) IS
    'the probability by a model that two records are the same thing';
