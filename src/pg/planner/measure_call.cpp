#include "pg/planner/measure_call.h"

#include <string_view>

#include "core/measure/words_score.h"
#include "pg/server/compat.h"
#include "pg/server/privileges.h"
#include "pg/value/set_value.h"

extern "C" {
#include <access/htup_details.h>
#include <access/transam.h>
#include <catalog/pg_language.h>
#include <catalog/pg_proc.h>
#include <nodes/nodeFuncs.h>
#include <utils/syscache.h>
}

namespace simjoin::pg {
namespace {

enum class OperandForm : uint8_t { Plain, Words, Trigrams };

struct KnownFunction {
    std::string_view symbol;
    Measure measure;
    CallRole role;
    OperandForm form = OperandForm::Plain;
};

constexpr KnownFunction kKnownFunctions[] = {
    {"simjoin_edit_distance", Measure::EditDistance, CallRole::Value},
    {"simjoin_edit_within", Measure::EditDistance, CallRole::Predicate},
    {"simjoin_edit_within_number", Measure::EditDistance, CallRole::Predicate},
    {"simjoin_edit_match", Measure::EditDistance, CallRole::Match},
    {"simjoin_edit_similarity", Measure::EditSimilarity, CallRole::Value},
    {"simjoin_edit_similar", Measure::EditSimilarity, CallRole::Predicate},
    {"simjoin_osa_distance", Measure::OsaDistance, CallRole::Value},
    {"simjoin_osa_within", Measure::OsaDistance, CallRole::Predicate},
    {"simjoin_osa_within_number", Measure::OsaDistance, CallRole::Predicate},
    {"simjoin_osa_similarity", Measure::OsaSimilarity, CallRole::Value},
    {"simjoin_osa_similar", Measure::OsaSimilarity, CallRole::Predicate},
    {"simjoin_jaro_winkler_similarity", Measure::JaroWinkler, CallRole::Value},
    {"simjoin_jaro_winkler_similar", Measure::JaroWinkler, CallRole::Predicate},
    {"simjoin_substring_distance", Measure::SubstringDistance, CallRole::Value},
    {"simjoin_substring_within", Measure::SubstringDistance, CallRole::Predicate},
    {"simjoin_substring_within_number", Measure::SubstringDistance, CallRole::Predicate},
    {"simjoin_prefix_distance", Measure::PrefixDistance, CallRole::Value},
    {"simjoin_prefix_within", Measure::PrefixDistance, CallRole::Predicate},
    {"simjoin_prefix_within_number", Measure::PrefixDistance, CallRole::Predicate},
    {"simjoin_words_score", Measure::WordsScore, CallRole::Value},
    {"simjoin_words_match", Measure::WordsScore, CallRole::Predicate},
    {"simjoin_name_similarity", Measure::NameSimilarity, CallRole::Value},
    {"simjoin_name_similar", Measure::NameSimilarity, CallRole::Predicate},
    {"simjoin_jaccard_distance", Measure::Jaccard, CallRole::Complement},
    {"simjoin_jaccard_match", Measure::Jaccard, CallRole::Match},
    {"simjoin_jaccard_similarity", Measure::Jaccard, CallRole::Value},
    {"simjoin_jaccard_similar", Measure::Jaccard, CallRole::Predicate},
    {"simjoin_cosine_similarity", Measure::Cosine, CallRole::Value},
    {"simjoin_cosine_similar", Measure::Cosine, CallRole::Predicate},
    {"simjoin_dice_similarity", Measure::Dice, CallRole::Value},
    {"simjoin_dice_similar", Measure::Dice, CallRole::Predicate},
    {"simjoin_jaccard_similarity_text", Measure::Jaccard, CallRole::Value, OperandForm::Words},
    {"simjoin_jaccard_similar_text", Measure::Jaccard, CallRole::Predicate, OperandForm::Words},
    {"simjoin_cosine_similarity_text", Measure::Cosine, CallRole::Value, OperandForm::Words},
    {"simjoin_cosine_similar_text", Measure::Cosine, CallRole::Predicate, OperandForm::Words},
    {"simjoin_dice_similarity_text", Measure::Dice, CallRole::Value, OperandForm::Words},
    {"simjoin_dice_similar_text", Measure::Dice, CallRole::Predicate, OperandForm::Words},
    // fuzzystrmatch
    {"levenshtein", Measure::EditDistance, CallRole::Value},
    {"levenshtein_less_equal", Measure::EditDistance, CallRole::Capped},
    {"levenshtein_with_costs", Measure::EditDistance, CallRole::Weighted},
    {"levenshtein_less_equal_with_costs", Measure::EditDistance, CallRole::WeightedCapped},
    // pg_trgm
    {"similarity", Measure::Jaccard, CallRole::Value, OperandForm::Trigrams},
    {"similarity_dist", Measure::Jaccard, CallRole::Complement, OperandForm::Trigrams},
    {"similarity_op", Measure::Jaccard, CallRole::Match, OperandForm::Trigrams},
};

char* text_column(HeapTuple procedure, AttrNumber column) {
    bool is_null = false;
    const Datum value = SysCacheGetAttr(PROCOID, procedure, column, &is_null);
    return is_null ? pstrdup("") : TextDatumGetCString(value);
}

const KnownFunction* known_function(Oid function) {
    const char* symbol = c_symbol(function);
    if (symbol == nullptr) {
        return nullptr;
    }
    const auto* found = std::ranges::find(kKnownFunctions, symbol, &KnownFunction::symbol);
    return found == std::end(kKnownFunctions) ? nullptr : found;
}

// Another of pg_trgm's functions, which takes one text or nothing. A plan will call it, so the user
// must be allowed to.
Oid trigram_function(Oid sibling, const char* name, int argument_count) {
    const Oid text = TEXTOID;
    const Oid found = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
                                      PointerGetDatum(buildoidvector(&text, argument_count)),
                                      ObjectIdGetDatum(get_func_namespace(sibling)));
    const char* symbol = c_symbol(found);
    return symbol != nullptr && strcmp(symbol, name) == 0 && may_execute(found) ? found
                                                                                : InvalidOid;
}

// `prefix` chooses between two measures, so it must be a constant. It then gives its place to the
// threshold of words_match, which makes that a predicate like the others.
bool resolve_prefix(KnownCall& known) {
    const Expr* prefix = known.last_argument();
    if (!IsA(prefix, Const) || reinterpret_cast<const Const*>(prefix)->constisnull) {
        return false;
    }
    known.measure = DatumGetBool(reinterpret_cast<const Const*>(prefix)->constvalue)
                        ? Measure::WordsScore
                        : Measure::WholeWordsScore;
    if (known.is_test()) {
        known.call.arguments = lappend(lappend(lappend(NIL, known.left), known.right),
                                       float8_constant(kWordsMatchScore));
    }
    return true;
}

bool find_known_call(Node* node, void* context) {
    if (node == nullptr || IsA(node, Var) || IsA(node, Const)) {
        return false;
    }
    const Oid function = IsA(node, ScalarArrayOpExpr)
                             ? get_opcode(castNode(ScalarArrayOpExpr, node)->opno)
                             : as_call(as_expr(node)).function;
    return known_function(function) != nullptr ||
           expression_tree_walker(node, as_tree_callback(find_known_call), context);
}

}  // namespace

const char* c_symbol(Oid function) {
    // What is created in single-user mode may come before FirstNormalObjectId.
    if (function < FirstUnpinnedObjectId) {
        return nullptr;
    }
    HeapTuple procedure = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
    if (!HeapTupleIsValid(procedure)) {
        return nullptr;
    }
    const char* symbol = nullptr;
    if (reinterpret_cast<Form_pg_proc>(GETSTRUCT(procedure))->prolang == ClanguageId) {
        const std::string_view library = text_column(procedure, Anum_pg_proc_probin);
        if (library.ends_with("simjoin") || library.ends_with("fuzzystrmatch") ||
            library.ends_with("pg_trgm")) {
            symbol = text_column(procedure, Anum_pg_proc_prosrc);
        }
    }
    ReleaseSysCache(procedure);
    return symbol;
}

bool mentions_measure(Node* expression) {
    return find_known_call(expression, nullptr);
}

std::optional<KnownCall> recognize_call(const Call& call) {
    const KnownFunction* function = known_function(call.function);
    if (function == nullptr) {
        return std::nullopt;
    }
    const bool is_distance =
        function->role == CallRole::Complement || counts_edits(function->measure);
    KnownCall known = {{function->measure, call.argument(0), call.argument(1),
                        function->form == OperandForm::Words,
                        function->form == OperandForm::Trigrams, is_distance},
                       function->role,
                       call};
    if (family_of(known.measure) == Family::QueryWords && !resolve_prefix(known)) {
        return std::nullopt;
    }
    if (known.on_trigrams) {
        const Oid trigrams = trigram_function(call.function, "show_trgm", 1);
        if (!OidIsValid(trigrams)) {
            return std::nullopt;
        }
        known.left = call_function(trigrams, TEXTARRAYOID, {known.left});
        known.right = call_function(trigrams, TEXTARRAYOID, {known.right});
    }
    // Arrays that the measure itself would refuse are left to it.
    if (!compares_strings(known.measure) && !known.on_words &&
        !is_set_type(exprType(as_node(known.left)))) {
        return std::nullopt;
    }
    return known;
}

std::optional<MeasureCall> recognize_measure(Expr* expression) {
    const std::optional<KnownCall> known = recognize_call(as_call(expression));
    return known && known->is_exact() ? std::optional<MeasureCall>(*known) : std::nullopt;
}

Expr* trigram_limit(const KnownCall& match) {
    const Oid function = trigram_function(match.call.function, "show_limit", 0);
    return OidIsValid(function) ? call_function(function, FLOAT4OID, {}) : nullptr;
}

}  // namespace simjoin::pg
