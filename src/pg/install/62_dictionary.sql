-- Dictionaries that are kept

CREATE TYPE simjoin_dictionary;

CREATE FUNCTION simjoin_dictionary_in(cstring) RETURNS simjoin_dictionary
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_in'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_in(cstring) IS 'text input of simjoin_dictionary';

CREATE FUNCTION simjoin_dictionary_out(simjoin_dictionary) RETURNS cstring
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_out'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_out(simjoin_dictionary) IS
    'text output of simjoin_dictionary';

CREATE FUNCTION simjoin_dictionary_recv(internal) RETURNS simjoin_dictionary
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_recv'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_recv(internal) IS 'binary input of simjoin_dictionary';

CREATE FUNCTION simjoin_dictionary_send(simjoin_dictionary) RETURNS bytea
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_send'
    LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_send(simjoin_dictionary) IS
    'binary output of simjoin_dictionary';

-- Not compressed, so that the digest at its start can be read without the rest.
CREATE TYPE simjoin_dictionary (
    INPUT = simjoin_dictionary_in, OUTPUT = simjoin_dictionary_out,
    RECEIVE = simjoin_dictionary_recv, SEND = simjoin_dictionary_send,
    STORAGE = external);
COMMENT ON TYPE simjoin_dictionary IS 'ids and texts for simjoin_extract to find';
COMMENT ON TYPE simjoin_dictionary[] IS 'array of simjoin_dictionary';

CREATE FUNCTION simjoin_dictionary_add(internal, anyelement, text) RETURNS internal
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_add'
    LANGUAGE C STABLE PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_add(internal, anyelement, text) IS
    'transition function of the aggregate simjoin_dictionary';

CREATE FUNCTION simjoin_dictionary_finish(internal) RETURNS simjoin_dictionary
    AS 'MODULE_PATHNAME', 'simjoin_dictionary_finish'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simjoin_dictionary_finish(internal) IS
    'final function of the aggregate simjoin_dictionary';

CREATE AGGREGATE simjoin_dictionary(id anyelement, text text) (
    SFUNC = simjoin_dictionary_add, STYPE = internal, FINALFUNC = simjoin_dictionary_finish,
    PARALLEL = SAFE);
COMMENT ON AGGREGATE simjoin_dictionary(anyelement, text) IS
    'a dictionary of these ids and texts, to keep for simjoin_extract';

CREATE FUNCTION simjoin_extract(
        document text, dictionary simjoin_dictionary, measure text, threshold float8,
        matches text DEFAULT 'best', whole_words boolean DEFAULT false, fold boolean DEFAULT false)
    RETURNS TABLE (entity_id bigint, entity text, start integer, length integer, match text,
                   score float8)
    AS 'MODULE_PATHNAME', 'simjoin_extract_stored'
    LANGUAGE C STABLE PARALLEL SAFE SUPPORT simjoin_extract_support;
COMMENT ON FUNCTION
    simjoin_extract(text, simjoin_dictionary, text, float8, text, boolean, boolean) IS
    'the substrings of a document that match the entities of a kept dictionary, with positions';

CREATE FUNCTION simjoin_extract(
        document text, dictionary simjoin_dictionary, measure text, threshold float8,
        id_type anyelement,
        matches text DEFAULT 'best', whole_words boolean DEFAULT false, fold boolean DEFAULT false)
    RETURNS TABLE (entity_id anyelement, entity text, start integer, length integer, match text,
                   score float8)
    AS 'MODULE_PATHNAME', 'simjoin_extract_stored'
    LANGUAGE C STABLE PARALLEL SAFE SUPPORT simjoin_extract_support;
COMMENT ON FUNCTION
    simjoin_extract(text, simjoin_dictionary, text, float8, anyelement, text, boolean, boolean) IS
    'the same, with entity ids of the type of id_type, as in id_type => NULL::uuid';
