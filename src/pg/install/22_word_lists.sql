-- Word lists and scripts

CREATE FUNCTION simjoin_replace(text text, rules jsonb) RETURNS text
    AS 'MODULE_PATHNAME', 'simjoin_replace'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION simjoin_replace(text, jsonb) IS
    'the key of the text, with whole words or phrases replaced; NULL if it is blank';

CREATE FUNCTION simjoin_rules(name text) RETURNS jsonb
    AS 'MODULE_PATHNAME', 'simjoin_rules'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5000;
COMMENT ON FUNCTION simjoin_rules(text) IS
    'built-in rules for simjoin_replace: legal_forms, streets_en or nicknames_en';

CREATE FUNCTION simjoin_latin(text text, language text) RETURNS text
    AS 'MODULE_PATHNAME', 'simjoin_latin'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION simjoin_latin(text, text) IS
    'the text in ASCII, by the rules of a language';
