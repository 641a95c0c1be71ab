// A source: a user's read-only query of ids and values, and in a join perhaps blocks.
#pragma once

#include "pg/source/read_only_query.h"

namespace simjoin::pg {

struct SourceRow {
    NullableDatum id;
    NullableDatum value;
    NullableDatum block;  // only if the source has_blocks()
};

// In place of the position of a column that a query lacks.
constexpr int kNoColumn = -1;

// Casts the blocks of two sources to the type that a UNION of them would have, and returns it, or
// InvalidOid if neither has blocks. Raises 42804 if only one has, or there is no such type.
Oid unify_blocks(ReadOnlyQuery& left, int left_column, ReadOnlyQuery& right, int right_column);

// Server side.
class Source {
  public:
    struct Allowed {
        bool arrays = false;
        bool blocks = false;
    };

    // Checks the query, in the current memory context. `argument` names it in errors. The ids come
    // back as id_type, and strings of any type as text.
    void open(const char* query, const char* argument, Oid id_type, Allowed allowed);

    // The element type of the value column, or InvalidOid if it is text.
    Oid element_type() const { return element_type_; }

    bool has_blocks() const { return OidIsValid(block_type_); }
    Oid block_type() const { return block_type_; }
    Oid block_collation() const { return block_collation_; }

    // Gives the blocks of this source and of the right one a common type; see unify_blocks().
    void unify_blocks_with(Source& right);

    // These three are as for ReadOnlyQuery.
    void start() { query_->start(); }

    template <typename Receive>
    bool read(Receive receive) {
        return query_->read([&](const NullableDatum* row) {
            return receive(
                SourceRow{row[kId], row[kValue], has_blocks() ? row[kBlock] : NullableDatum{}});
        });
    }

    void close() {
        if (query_ != nullptr) {
            query_->close();
        }
    }

  private:
    static constexpr int kId = 0;
    static constexpr int kValue = 1;
    static constexpr int kBlock = 2;

    void check_columns(const char* argument, bool allow_blocks) const;
    void check_value(const char* argument, bool allow_arrays);

    ReadOnlyQuery* query_ = nullptr;
    Oid element_type_ = InvalidOid;
    Oid block_type_ = InvalidOid;
    Oid block_collation_ = InvalidOid;
};

}  // namespace simjoin::pg
