#include "pg/index/open_index.h"

#include "pg/index/icu_version.h"
#include "pg/index/type_shape.h"

namespace simjoin::pg {
namespace {

void warn_of_changed_type(Relation index, const index::Meta& meta) {
    ereport(WARNING,
            (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
             errmsg("index \"%s\" cannot speed up searches", RelationGetRelationName(index)),
             meta.type_shape == kMixedShape
                 ? errdetail("Rows were added after a type in it, or ICU, had changed.")
             : meta.type_shape == 0 ? errdetail("A type in it may have changed since it was built.")
                                    : errdetail("A type in it has changed since it was built."),
             errhint("Please REINDEX it.")));
}

}  // namespace

bool warn_if_stale(Relation index, const index::Meta& meta) {
    const bool icu_changed = has_changed_icu(index, meta);
    if (!icu_changed && meta.type_shape == type_shape(index)) {
        return false;
    }
    // The cache holds nothing; it is there once this backend has warned.
    if (index->rd_amcache == nullptr) {
        index->rd_amcache = MemoryContextAlloc(index->rd_indexcxt, 1);
        icu_changed ? warn_of_changed_icu(index, meta) : warn_of_changed_type(index, meta);
    }
    return true;
}

void throw_naming_index(Relation index, const Error& damage) {
    const std::string subject = std::string("index \"") + RelationGetRelationName(index) + "\" ";
    // A report that has its own hint is of something other than damage.
    if (!damage.hint().empty()) {
        throw Error(ErrorKind::Corrupt, subject + damage.what(), damage.hint());
    }
    throw Error(ErrorKind::Corrupt, subject + "is corrupted: " + damage.what(),
                "Please REINDEX it.");
}

IndexValueReader::IndexValueReader(Relation index, MemoryContext context)
    : index_(index), context_(context), sets_(context) {}

MemoryContext IndexValueReader::enter_scratch() {
    if (scratch_ == nullptr) {
        is_padded_ = has_padded_values(index_);
        takes_words_ = value_kind(index_) == index::ValueKind::Words;
        scratch_ = AllocSetContextCreate(context_, "simjoin value", ALLOCSET_DEFAULT_SIZES);
    }
    MemoryContextReset(scratch_);
    return MemoryContextSwitchTo(scratch_);
}

index::Row IndexValueReader::read_row(ItemPointer tid, const Datum* values, const bool* nulls) {
    MemoryContext caller = enter_scratch();
    index::Row row{to_row(*tid), {}, group_of(index_, values, nulls)};
    if (const int column = value_column(index_); !nulls[column]) {
        row.value = read(is_padded_ ? DirectFunctionCall1(rtrim1, values[column]) : values[column]);
    }
    MemoryContextSwitchTo(caller);
    return row;
}

Chars IndexValueReader::read_query(Datum query) {
    MemoryContext caller = enter_scratch();
    const Chars value = read(query);
    MemoryContextSwitchTo(caller);
    return value;
}

Chars IndexValueReader::read(Datum datum) {
    if (takes_words_) {
        const std::string_view bytes = text_bytes(datum);
        return guard([&] { return decode_words(bytes, words_); });
    }
    if (value_type(index_) == TEXTOID) {
        const std::string_view bytes = edit_operand_bytes(datum);
        return guard([&] { return decode_text(bytes, characters_); });
    }
    const SetElements elements = sets_.read_array(datum);
    return guard([&] {
        elements_.assign(elements.begin(), elements.end());
        remove_repeats(elements_, sets_.equality());
        index::tokens_of(elements_, tokens_);
        return Chars(tokens_.data(), tokens_.size());
    });
}

OpenIndex::OpenIndex(Relation relation, MemoryContext context, BufferAccessStrategy strategy)
    : pager(relation, strategy), values(relation, context) {}

OpenIndex& OpenIndex::open(Relation relation, MemoryContext context,
                           BufferAccessStrategy strategy) {
    OpenIndex& opened = *make_owned<OpenIndex>(context, relation, context, strategy);
    guard_index(relation, [&] {
        const index::Meta& meta = opened.index.emplace(opened.pager).meta();
        if (meta.kind != value_kind(relation) ||
            (meta.is_grouped != 0) != (value_column(relation) > 0)) {
            tree::throw_damaged(tree::kMetaBlock, "is for another type of value");
        }
    });
    opened.is_stale = warn_if_stale(relation, opened.index->meta());
    return opened;
}

}  // namespace simjoin::pg
