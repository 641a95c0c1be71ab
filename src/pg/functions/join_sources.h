#pragma once

#include "pg/server/postgres.h"

#include "core/groups/numbered_sources.h"
#include "pg/join/host.h"
#include "pg/source/query_rows.h"

namespace simjoin::pg {

// The one or two sources of a join function, checked against each other. Server side.
class JoinSources {
  public:
    // The context and the host must outlive this object.
    JoinSources(MemoryContext context, ServerHost& host)
        : context_(context), host_(host), left_(context), right_(context) {}

    void open_one(Datum query, Oid id_type, Measure measure);
    void open_two(Datum left, Datum right, Oid id_type, Measure measure);

    // Starts the queries, and returns the spec with which to join their rows. For weights or
    // blocks, it runs them to their end.
    JoinSpec start(const Threshold& threshold, size_t memory);

    // After start(). The right rows are null if there is one source.
    RowSource& left_rows() { return numbered_ ? numbered_->rows(0) : left_; }
    RowSource* right_rows();

    // The same ids serve both sides.
    QueryRows& left() { return left_; }

    void close();

  private:
    void check_same_elements() const;
    Oid block_collation();

    MemoryContext context_;
    ServerHost& host_;
    QueryRows left_;
    QueryRows right_;
    bool has_right_ = false;
    ElementType blocks_;
    std::optional<NumberedSources> numbered_;
};

}  // namespace simjoin::pg
