
-- The measures that seek a part of a value, and their index

CREATE FUNCTION substring_distance(value text, query text) RETURNS integer
    AS 'MODULE_PATHNAME', 'simjoin_substring_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 40 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION substring_distance(text, text) IS
    'fewest edits between the query and any substring of the value';

CREATE FUNCTION substring_within(value text, query text, max_edits integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_substring_within'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 40 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION substring_within(text, text, integer) IS
    'substring_distance(value, query) <= max_edits';

CREATE FUNCTION substring_within(value simjoin_text, query text, max_edits simjoin_number)
    RETURNS boolean AS 'MODULE_PATHNAME', 'simjoin_substring_within_number'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 40 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION substring_within(simjoin_text, text, simjoin_number) IS
    'substring_distance(value, query) <= max_edits, for a whole number of any other type';

CREATE FUNCTION prefix_distance(value text, query text) RETURNS integer
    AS 'MODULE_PATHNAME', 'simjoin_prefix_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION prefix_distance(text, text) IS
    'fewest edits between the query and any prefix of the value';

CREATE FUNCTION prefix_within(value text, query text, max_edits integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_prefix_within'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION prefix_within(text, text, integer) IS
    'prefix_distance(value, query) <= max_edits';

CREATE FUNCTION prefix_within(value simjoin_text, query text, max_edits simjoin_number)
    RETURNS boolean AS 'MODULE_PATHNAME', 'simjoin_prefix_within_number'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION prefix_within(simjoin_text, text, simjoin_number) IS
    'prefix_distance(value, query) <= max_edits, for a whole number of any other type';

-- The index holds no values, and so only screens. It knows this class by the lack of ~~=.
CREATE OPERATOR CLASS simjoin_substring_ops FOR TYPE text USING simjoin AS
    OPERATOR 3 ~~? (anyelement, record),
    OPERATOR 4 <~~> (anyelement, record) FOR ORDER BY pg_catalog.float_ops;
COMMENT ON OPERATOR CLASS simjoin_substring_ops USING simjoin IS
    'substring distance and prefix distance';
COMMENT ON OPERATOR FAMILY simjoin_substring_ops USING simjoin IS
    'substring distance and prefix distance';
