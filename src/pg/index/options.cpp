// The WITH options. They are read when the index is built, and from then on the metapage decides.
#include "core/matcher/tuning.h"
#include "pg/index/access_method.h"
#include "pg/index/icu_version.h"
#include "pg/index/open_index.h"
#include "pg/index/type_shape.h"
#include "pg/server/settings.h"

extern "C" {
#include <access/reloptions.h>
}

namespace simjoin::pg {
namespace {

constexpr int kNotGiven = -1;
constexpr int kDefaultMaxEdits = 3;
constexpr double kDefaultMinScore = 0.7;

struct Options {
    int32 varlena_header = 0;
    int max_edits = kNotGiven;
    int q = kNotGiven;
    double min_score = kNotGiven;
};

relopt_kind options_kind;

Options options_of(Relation index) {
    return index->rd_options != nullptr ? *reinterpret_cast<Options*>(index->rd_options)
                                        : Options{};
}

index::SetScheme forced_set_scheme() {
    switch (static_cast<SetFilter>(settings.set_filter)) {
        case SetFilter::Prefix:
            return index::SetScheme::Prefixes;
        case SetFilter::Partition:
            return index::SetScheme::Partitions;
        default:
            return index::SetScheme::Undecided;
    }
}

// Not an error: ALTER INDEX cannot refuse such an option, and the index must stay restorable.
void warn_if_given(bool is_given, const char* option, const char* meant_for) {
    if (is_given) {
        ereport(WARNING, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                          errmsg("option \"%s\" has no effect on this index", option),
                          errdetail("It applies to an index on %s.", meant_for)));
    }
}

}  // namespace

void define_index_options() {
    options_kind = add_reloption_kind();
    add_int_reloption(options_kind, "max_edits", "The most edits that a search is fast for",
                      kNotGiven, 0, index::kMaxIndexedEdits, AccessExclusiveLock);
    add_int_reloption(options_kind, "q", "The length of the grams of long strings", kNotGiven, 1,
                      index::kMaxGramLength, AccessExclusiveLock);
    add_real_reloption(options_kind, "min_score", "The least score that a search is fast for",
                       kNotGiven, 0, 1, AccessExclusiveLock);
}

bytea* parse_index_options(Datum options, bool validate) {
    std::array<relopt_parse_elt, 3> fields{};
    const auto describe = [&](size_t i, const char* name, relopt_type type, size_t offset) {
        fields[i].optname = name;
        fields[i].opttype = type;
        fields[i].offset = static_cast<int>(offset);
    };
    describe(0, "max_edits", RELOPT_TYPE_INT, offsetof(Options, max_edits));
    describe(1, "q", RELOPT_TYPE_INT, offsetof(Options, q));
    describe(2, "min_score", RELOPT_TYPE_REAL, offsetof(Options, min_score));
    return static_cast<bytea*>(build_reloptions(options, validate, options_kind, sizeof(Options),
                                                fields.data(), fields.size()));
}

index::Meta initial_meta(Relation index) {
    const Options options = options_of(index);
    index::Meta meta;
    meta.kind = value_kind(index);
    meta.is_grouped = value_column(index) > 0 ? 1 : 0;
    if (meta.kind == index::ValueKind::Strings) {
        meta.max_edits = options.max_edits != kNotGiven ? options.max_edits : kDefaultMaxEdits;
        meta.q = options.q != kNotGiven ? options.q : 0;
    } else if (meta.kind == index::ValueKind::Sets) {
        meta.min_score = options.min_score != kNotGiven ? options.min_score : kDefaultMinScore;
        meta.set_scheme = forced_set_scheme();
    } else if (meta.kind == index::ValueKind::Words) {
        meta.version = index::kWordsFormat;
    }
    record_icu_version(index, meta);
    meta.type_shape = type_shape(index);
    return meta;
}

void warn_of_unused_options(Relation index) {
    const Options options = options_of(index);
    const index::ValueKind kind = value_kind(index);
    const bool on_strings = kind == index::ValueKind::Strings;
    const char* strings = holds_values(kind) ? "text" : "text, with simjoin_text_ops";
    warn_if_given(!on_strings && options.max_edits != kNotGiven, "max_edits", strings);
    warn_if_given(!on_strings && options.q != kNotGiven, "q", strings);
    warn_if_given(kind != index::ValueKind::Sets && options.min_score != kNotGiven, "min_score",
                  "arrays");
}

}  // namespace simjoin::pg
