// The scalar measures, predicates and operators: the truth that every faster path must match.
#include "pg/functions/measures.h"

#include "core/measure/string_score.h"
#include "core/measure/words_score.h"
#include "pg/server/guard.h"
#include "pg/server/settings.h"
#include "pg/value/set_value.h"
#include "pg/value/text_value.h"

namespace simjoin::pg {

double score_of_texts(const Threshold& threshold, Datum a, Datum b) {
    const Measure measure = threshold.measure();
    const std::string_view a_bytes = TextReader::bytes_of(measure, a);
    const std::string_view b_bytes = TextReader::bytes_of(measure, b);
    return guard([&] {
        static TextReader a_reader;
        static TextReader b_reader;
        return string_score(threshold, a_reader.decode(measure, a_bytes),
                            b_reader.decode(measure, b_bytes));
    });
}

namespace {

double string_score_within(FunctionCallInfo fcinfo, const Threshold& threshold) {
    return score_of_texts(threshold, PG_GETARG_DATUM(0), PG_GETARG_DATUM(1));
}

Threshold checked_threshold(Measure measure, double limit) {
    return guard([&] { return Threshold(measure, limit); });
}

double string_score_of(FunctionCallInfo fcinfo, Measure measure) {
    return string_score_within(fcinfo, guard([&] { return Threshold::loosest(measure); }));
}

Datum string_predicate(FunctionCallInfo fcinfo, Measure measure, double limit) {
    const Threshold threshold = checked_threshold(measure, limit);
    PG_RETURN_BOOL(threshold.accepts(string_score_within(fcinfo, threshold)));
}

Measure words_measure(FunctionCallInfo fcinfo) {
    return PG_GETARG_BOOL(2) ? Measure::WordsScore : Measure::WholeWordsScore;
}

struct SetOperands {
    explicit SetOperands(MemoryContext context) : a(context), b(context) {}

    SetReader a;
    SetReader b;
};

using ReadSet = SetElements (SetReader::*)(Datum);
constexpr ReadSet kArrays = &SetReader::read_array;
constexpr ReadSet kWords = &SetReader::read_words;

SetOverlap overlap_of_operands(FunctionCallInfo fcinfo, ReadSet read) {
    auto& operands = call_site_state<SetOperands>(fcinfo, fcinfo->flinfo->fn_mcxt);
    const SetElements a = (operands.a.*read)(PG_GETARG_DATUM(0));
    const SetElements b = (operands.b.*read)(PG_GETARG_DATUM(1));
    return guard([&] { return count_overlap(a, b, operands.a.equality()); });
}

double score_of_operands(FunctionCallInfo fcinfo, Measure measure, ReadSet read) {
    const SetOverlap counts = overlap_of_operands(fcinfo, read);
    return set_score(measure, counts.overlap, counts.size_a, counts.size_b);
}

Datum set_predicate(FunctionCallInfo fcinfo, Measure measure, ReadSet read, double limit) {
    const Threshold threshold = checked_threshold(measure, limit);
    PG_RETURN_BOOL(threshold.accepts(score_of_operands(fcinfo, measure, read)));
}

}  // namespace

#define DISTANCE_FUNCTIONS(distance_name, predicate_name, measure)             \
    SQL_FUNCTION(distance_name) {                                              \
        PG_RETURN_INT32(static_cast<int32>(string_score_of(fcinfo, measure))); \
    }                                                                          \
    SQL_FUNCTION(predicate_name) {                                             \
        return string_predicate(fcinfo, measure, PG_GETARG_INT32(2));          \
    }                                                                          \
    SQL_FUNCTION(predicate_name##_number) {                                    \
        return string_predicate(fcinfo, measure, PG_GETARG_FLOAT8(2));         \
    }

DISTANCE_FUNCTIONS(simjoin_edit_distance, simjoin_edit_within, Measure::EditDistance)
DISTANCE_FUNCTIONS(simjoin_osa_distance, simjoin_osa_within, Measure::OsaDistance)
DISTANCE_FUNCTIONS(simjoin_substring_distance, simjoin_substring_within, Measure::SubstringDistance)
DISTANCE_FUNCTIONS(simjoin_prefix_distance, simjoin_prefix_within, Measure::PrefixDistance)

#define SIMILARITY_FUNCTIONS(score_name, predicate_name, measure)      \
    SQL_FUNCTION(score_name) {                                         \
        PG_RETURN_FLOAT8(string_score_of(fcinfo, measure));            \
    }                                                                  \
    SQL_FUNCTION(predicate_name) {                                     \
        return string_predicate(fcinfo, measure, PG_GETARG_FLOAT8(2)); \
    }

SIMILARITY_FUNCTIONS(simjoin_edit_similarity, simjoin_edit_similar, Measure::EditSimilarity)
SIMILARITY_FUNCTIONS(simjoin_osa_similarity, simjoin_osa_similar, Measure::OsaSimilarity)
SIMILARITY_FUNCTIONS(simjoin_jaro_winkler_similarity, simjoin_jaro_winkler_similar,
                     Measure::JaroWinkler)
SIMILARITY_FUNCTIONS(simjoin_name_similarity, simjoin_name_similar, Measure::NameSimilarity)

SQL_FUNCTION(simjoin_words_score) {
    PG_RETURN_FLOAT8(string_score_of(fcinfo, words_measure(fcinfo)));
}

SQL_FUNCTION(simjoin_words_match) {
    return string_predicate(fcinfo, words_measure(fcinfo), kWordsMatchScore);
}

SQL_FUNCTION(simjoin_edit_match) {
    return string_predicate(fcinfo, Measure::EditDistance, settings.max_edits);
}

SQL_FUNCTION(simjoin_jaccard_match) {
    return set_predicate(fcinfo, Measure::Jaccard, kArrays, settings.min_jaccard);
}

SQL_FUNCTION(simjoin_jaccard_distance) {
    const SetOverlap counts = overlap_of_operands(fcinfo, kArrays);
    PG_RETURN_FLOAT8(jaccard_distance(counts.overlap, counts.size_a, counts.size_b));
}

#define SET_FUNCTIONS(score_name, predicate_name, measure, read)          \
    SQL_FUNCTION(score_name) {                                            \
        PG_RETURN_FLOAT8(score_of_operands(fcinfo, measure, read));       \
    }                                                                     \
    SQL_FUNCTION(predicate_name) {                                        \
        return set_predicate(fcinfo, measure, read, PG_GETARG_FLOAT8(2)); \
    }

SET_FUNCTIONS(simjoin_jaccard_similarity, simjoin_jaccard_similar, Measure::Jaccard, kArrays)
SET_FUNCTIONS(simjoin_cosine_similarity, simjoin_cosine_similar, Measure::Cosine, kArrays)
SET_FUNCTIONS(simjoin_dice_similarity, simjoin_dice_similar, Measure::Dice, kArrays)
SET_FUNCTIONS(simjoin_jaccard_similarity_text, simjoin_jaccard_similar_text, Measure::Jaccard,
              kWords)
SET_FUNCTIONS(simjoin_cosine_similarity_text, simjoin_cosine_similar_text, Measure::Cosine, kWords)
SET_FUNCTIONS(simjoin_dice_similarity_text, simjoin_dice_similar_text, Measure::Dice, kWords)

}  // namespace simjoin::pg
