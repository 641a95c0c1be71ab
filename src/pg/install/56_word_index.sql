
-- The index for the word measures. It holds no values, and so only screens. The function tells this
-- class from simjoin_substring_ops.
CREATE OPERATOR CLASS simjoin_word_ops FOR TYPE text USING simjoin AS
    OPERATOR 3 ~~? (anyelement, record),
    OPERATOR 4 <~~> (anyelement, record) FOR ORDER BY pg_catalog.float_ops,
    FUNCTION 1 (text, text[]) simjoin_words(text);
COMMENT ON OPERATOR CLASS simjoin_word_ops USING simjoin IS
    'words_match, words_score and name similarity';
COMMENT ON OPERATOR FAMILY simjoin_word_ops USING simjoin IS
    'words_match, words_score and name similarity';
