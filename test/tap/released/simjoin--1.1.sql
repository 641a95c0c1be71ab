\echo Use "CREATE EXTENSION simjoin" to load this file. \quit

-- Measures, predicates and operators

CREATE FUNCTION simjoin_measure_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_measure_support(internal) IS
    'planner support for the measures and predicates';

CREATE FUNCTION edit_distance(a text, b text) RETURNS integer
    AS 'MODULE_PATHNAME', 'simjoin_edit_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION edit_distance(text, text) IS
    'Levenshtein distance: the fewest insertions, deletions and substitutions of a character';

CREATE FUNCTION edit_within(a text, b text, max_edits integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_edit_within'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION edit_within(text, text, integer) IS
    'edit_distance(a, b) <= max_edits';

-- A threshold may be a number of any type. The domains make this form of edit_within lose to the
-- integer one whenever both fit, so that an untyped parameter or literal is still an integer.
CREATE DOMAIN simjoin_text AS pg_catalog.text;
COMMENT ON DOMAIN simjoin_text IS
    'text, in a function that is chosen only if no other of its name fits';
COMMENT ON TYPE simjoin_text[] IS
    'array of simjoin_text';

CREATE DOMAIN simjoin_number AS pg_catalog.float8;
COMMENT ON DOMAIN simjoin_number IS
    'a number of any type, in a function that is chosen only if no other of its name fits';
COMMENT ON TYPE simjoin_number[] IS
    'array of simjoin_number';

CREATE FUNCTION edit_within(a simjoin_text, b text, max_edits simjoin_number) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_edit_within_number'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION edit_within(simjoin_text, text, simjoin_number) IS
    'edit_distance(a, b) <= max_edits, for a whole number of any other type';

CREATE FUNCTION simjoin_implied_limit(formula bytea, bound integer, inputs float8[]) RETURNS float8
    AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_implied_limit(bytea, integer, float8[]) IS
    'threshold that the planner derives from a condition with parameters';

CREATE FUNCTION edit_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_edit_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION edit_similarity(text, text) IS
    '(longer length - edit distance) / longer length, from 0 to 1';

CREATE FUNCTION edit_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_edit_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION edit_similar(text, text, float8) IS
    'edit_similarity(a, b) >= min_score';

CREATE FUNCTION jaccard_similarity(a anyarray, b anyarray) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaccard_similarity(anyarray, anyarray) IS
    'shared elements / elements in either, from 0 to 1';

CREATE FUNCTION jaccard_similar(a anyarray, b anyarray, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaccard_similar(anyarray, anyarray, float8) IS
    'jaccard_similarity(a, b) >= min_score';

CREATE FUNCTION jaccard_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_similarity_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaccard_similarity(text, text) IS
    'shared words / words in either, from 0 to 1';

CREATE FUNCTION jaccard_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_similar_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaccard_similar(text, text, float8) IS
    'jaccard_similarity(a, b) >= min_score';

CREATE FUNCTION cosine_similarity(a anyarray, b anyarray) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_cosine_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION cosine_similarity(anyarray, anyarray) IS
    'shared elements / sqrt(size of a * size of b), from 0 to 1';

CREATE FUNCTION cosine_similar(a anyarray, b anyarray, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_cosine_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION cosine_similar(anyarray, anyarray, float8) IS
    'cosine_similarity(a, b) >= min_score';

CREATE FUNCTION cosine_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_cosine_similarity_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION cosine_similarity(text, text) IS
    'shared words / sqrt(size of a * size of b), from 0 to 1';

CREATE FUNCTION cosine_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_cosine_similar_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION cosine_similar(text, text, float8) IS
    'cosine_similarity(a, b) >= min_score';

CREATE FUNCTION dice_similarity(a anyarray, b anyarray) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_dice_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION dice_similarity(anyarray, anyarray) IS
    '2 * shared elements / (size of a + size of b), from 0 to 1';

CREATE FUNCTION dice_similar(a anyarray, b anyarray, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_dice_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION dice_similar(anyarray, anyarray, float8) IS
    'dice_similarity(a, b) >= min_score';

CREATE FUNCTION dice_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_dice_similarity_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION dice_similarity(text, text) IS
    '2 * shared words / (size of a + size of b), from 0 to 1';

CREATE FUNCTION dice_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_dice_similar_text'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION dice_similar(text, text, float8) IS
    'dice_similarity(a, b) >= min_score';

CREATE FUNCTION simjoin_jaccard_distance(a anyarray, b anyarray) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION simjoin_jaccard_distance(anyarray, anyarray) IS
    'implementation of the <%> operator';

CREATE FUNCTION simjoin_edit_match(a text, b text) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_edit_match'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION simjoin_edit_match(text, text) IS
    'implementation of the ~= operator on text';

CREATE FUNCTION simjoin_jaccard_match(a anyarray, b anyarray) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_jaccard_match'
    LANGUAGE C STABLE STRICT PARALLEL SAFE COST 50 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION simjoin_jaccard_match(anyarray, anyarray) IS
    'implementation of the ~= operator on arrays';

CREATE OPERATOR <~> (
    LEFTARG = text, RIGHTARG = text, FUNCTION = edit_distance, COMMUTATOR = <~>
);
COMMENT ON OPERATOR <~> (text, text) IS
    'edit distance';

CREATE OPERATOR <%> (
    LEFTARG = anyarray, RIGHTARG = anyarray, FUNCTION = simjoin_jaccard_distance, COMMUTATOR = <%>
);
COMMENT ON OPERATOR <%> (anyarray, anyarray) IS
    'Jaccard distance: elements not shared / elements in either';

CREATE OPERATOR ~= (
    LEFTARG = text, RIGHTARG = text, FUNCTION = simjoin_edit_match, COMMUTATOR = ~=,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR ~= (text, text) IS
    'within simjoin.max_edits edits';

CREATE OPERATOR ~= (
    LEFTARG = anyarray, RIGHTARG = anyarray, FUNCTION = simjoin_jaccard_match, COMMUTATOR = ~=,
    RESTRICT = contsel, JOIN = contjoinsel
);
COMMENT ON OPERATOR ~= (anyarray, anyarray) IS
    'Jaccard similarity of at least simjoin.min_jaccard';


-- The measures that forgive swapped letters

CREATE FUNCTION osa_distance(a text, b text) RETURNS integer
    AS 'MODULE_PATHNAME', 'simjoin_osa_distance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION osa_distance(text, text) IS
    'edit distance in which swapping two neighbours is one edit, and no character is edited twice';

CREATE FUNCTION osa_within(a text, b text, max_edits integer) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_osa_within'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION osa_within(text, text, integer) IS
    'osa_distance(a, b) <= max_edits';

CREATE FUNCTION osa_within(a simjoin_text, b text, max_edits simjoin_number) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_osa_within_number'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION osa_within(simjoin_text, text, simjoin_number) IS
    'osa_distance(a, b) <= max_edits, for a whole number of any other type';

CREATE FUNCTION osa_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_osa_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION osa_similarity(text, text) IS
    '(longer length - osa_distance) / longer length, from 0 to 1';

CREATE FUNCTION osa_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_osa_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION osa_similar(text, text, float8) IS
    'osa_similarity(a, b) >= min_score';

CREATE FUNCTION jaro_winkler_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'simjoin_jaro_winkler_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaro_winkler_similarity(text, text) IS
    'Jaro-Winkler similarity, from 0 to 1';

CREATE FUNCTION jaro_winkler_similar(a text, b text, min_score float8) RETURNS boolean
    AS 'MODULE_PATHNAME', 'simjoin_jaro_winkler_similar'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT simjoin_measure_support;
COMMENT ON FUNCTION jaro_winkler_similar(text, text, float8) IS
    'jaro_winkler_similarity(a, b) >= min_score';
-- Preparing text

CREATE FUNCTION simjoin_fold(text text) RETURNS text
    AS 'MODULE_PATHNAME', 'simjoin_fold'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 30;
COMMENT ON FUNCTION simjoin_fold(text) IS
    'the text without differences of case, Latin and Greek accents, quotes, dashes and spacing';

CREATE FUNCTION simjoin_key(text text, latin boolean DEFAULT false) RETURNS text
    AS 'MODULE_PATHNAME', 'simjoin_key'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION simjoin_key(text, boolean) IS
    'a name folded, without punctuation, optional marks or variant letters; NULL if it is blank';

CREATE FUNCTION simjoin_words(text text) RETURNS text[]
    AS 'MODULE_PATHNAME', 'simjoin_words'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION simjoin_words(text) IS
    'the words in order, without punctuation or spaces';

CREATE FUNCTION simjoin_qgrams(text text, q integer DEFAULT 3) RETURNS text[]
    AS 'MODULE_PATHNAME', 'simjoin_qgrams'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION simjoin_qgrams(text, integer) IS
    'every run of q characters, in order';

-- Joins as functions. A source may call anything, so none of these is safe in a parallel query.

CREATE FUNCTION simjoin_join_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;
COMMENT ON FUNCTION simjoin_join_support(internal) IS
    'planner support for the functions that read sources or pairs';

CREATE FUNCTION simjoin_self(source text, measure text, threshold float8)
    RETURNS TABLE (left_id bigint, right_id bigint, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_self(text, text, float8) IS
    'every matching pair of rows of an (id, value) query, once';

CREATE FUNCTION simjoin_self(source text, measure text, threshold float8, id_type anyelement)
    RETURNS TABLE (left_id anyelement, right_id anyelement, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_self(text, text, float8, anyelement) IS
    'simjoin_self, with ids of the type of id_type';

CREATE FUNCTION simjoin_between(left_source text, right_source text, measure text, threshold float8,
                                top integer DEFAULT NULL)
    RETURNS TABLE (left_id bigint, right_id bigint, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_between(text, text, text, float8, integer) IS
    'the matching pairs of rows of two (id, value) queries, or the top few for each left row';

CREATE FUNCTION simjoin_between(left_source text, right_source text, measure text, threshold float8,
                                id_type anyelement, top integer DEFAULT NULL)
    RETURNS TABLE (left_id anyelement, right_id anyelement, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_between(text, text, text, float8, anyelement, integer) IS
    'simjoin_between, with ids of the type of id_type';

CREATE FUNCTION simjoin_clusters(source text, measure text, threshold float8)
    RETURNS TABLE (id bigint, cluster_id bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_clusters(text, text, float8) IS
    'each row of an (id, value) query, with the earliest row that matches link it to';

CREATE FUNCTION simjoin_clusters(source text, measure text, threshold float8, id_type anyelement)
    RETURNS TABLE (id anyelement, cluster_id anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_clusters(text, text, float8, anyelement) IS
    'simjoin_clusters, with ids of the type of id_type';

-- From pairs to links and groups

CREATE FUNCTION simjoin_one_to_one(pairs text)
    RETURNS TABLE (left_id bigint, right_id bigint, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_one_to_one(text) IS
    'those pairs of a (left id, right id, score) query whose rows are in no pair kept before';

CREATE FUNCTION simjoin_one_to_one(pairs text, id_type anyelement)
    RETURNS TABLE (left_id anyelement, right_id anyelement, score float8)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_one_to_one(text, anyelement) IS
    'simjoin_one_to_one, with ids of the type of id_type';

CREATE FUNCTION simjoin_components(pairs text)
    RETURNS TABLE (id bigint, cluster_id bigint)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_components(text) IS
    'each id of an (id, id) query, with the first id seen that a chain of pairs links it to';

CREATE FUNCTION simjoin_components(pairs text, id_type anyelement)
    RETURNS TABLE (id anyelement, cluster_id anyelement)
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE SUPPORT simjoin_join_support;
COMMENT ON FUNCTION simjoin_components(text, anyelement) IS
    'simjoin_components, with ids of the type of id_type';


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

CREATE FUNCTION simjoin_screen(value anyelement, condition record) RETURNS boolean
    AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE SUPPORT simjoin_index_support;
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
