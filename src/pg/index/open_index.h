// What every duty of the access method starts from.
#pragma once

#include "pg/server/postgres.h"

#include "core/base/error.h"
#include "core/index/row_entries.h"
#include "pg/index/buffer_pager.h"
#include "pg/index/columns.h"
#include "pg/server/guard.h"
#include "pg/value/set_value.h"
#include "pg/value/text_value.h"

namespace simjoin::pg {

// An index is stale if today's values may not give the hashes and keys that it holds, because a
// type or ICU has changed. A backend warns of that once. Server side.
bool warn_if_stale(Relation index, const index::Meta& meta);

[[noreturn]] void throw_naming_index(Relation index, const Error& damage);

// guard(), with the index's name added to a report of damage.
template <typename Function>
auto guard_index(Relation index, Function&& function) {
    return guard([&] {
        try {
            return function();
        } catch (const Error& error) {
            if (error.kind() == ErrorKind::Corrupt) {
                throw_naming_index(index, error);
            }
            throw;
        }
    });
}

// Turns datums into the core's values. A result lasts until the next call, and may point into the
// datum. Server side.
class IndexValueReader {
  public:
    IndexValueReader(Relation index, MemoryContext context);

    index::Row read_row(ItemPointer tid, const Datum* values, const bool* nulls);
    Chars read_query(Datum query);

  private:
    MemoryContext enter_scratch();
    Chars read(Datum datum);

    Relation index_;
    bool is_padded_ = false;    // known once there is a scratch context
    bool takes_words_ = false;  // likewise
    MemoryContext context_;
    MemoryContext scratch_ = nullptr;
    CharBuffer characters_;
    WordReader words_;
    SetReader sets_;
    std::vector<SetElement> elements_;
    std::vector<index::Token> tokens_;
};

struct OpenIndex {
    // Reads and checks the metapage. The result belongs to the context. Server side.
    static OpenIndex& open(Relation relation, MemoryContext context,
                           BufferAccessStrategy strategy = nullptr);

    OpenIndex(Relation relation, MemoryContext context, BufferAccessStrategy strategy);

    // If so, it can only list its rows.
    bool is_stale = false;
    BufferPager pager;
    std::optional<index::Index> index;
    IndexValueReader values;
};

}  // namespace simjoin::pg
