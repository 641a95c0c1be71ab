
-- The measures that compare raw texts word by word

CREATE FUNCTION words_match(value text, query text, prefix boolean DEFAULT true) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_words_match'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION words_match(text, text, boolean) IS
    'whether every word of the query matches a word of the value, in any order and despite typos';

CREATE FUNCTION words_score(value text, query text, prefix boolean DEFAULT true) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_words_score'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION words_score(text, text, boolean) IS
    'how well the words of the value match those of the query, from 0 to 1';

CREATE FUNCTION name_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_name_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION name_similarity(text, text) IS
    'how well the words of two names pair up, in any order, from 0 to 1';

CREATE FUNCTION name_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_name_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 20 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION name_similar(text, text, float8) IS
    'name_similarity(a, b) >= min_score';
