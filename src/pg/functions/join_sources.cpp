#include "pg/functions/join_sources.h"

#include "pg/server/guard.h"

namespace simjoin::pg {

void JoinSources::open_one(Datum query, Oid id_type, Measure measure) {
    left_.open(query, "source", id_type, measure);
}

void JoinSources::open_two(Datum left, Datum right, Oid id_type, Measure measure) {
    left_.open(left, "left_source", id_type, measure);
    right_.open(right, "right_source", id_type, measure);
    has_right_ = true;
    check_same_elements();
    left_.source().unify_blocks_with(right_.source());
}

void JoinSources::check_same_elements() const {
    if (left_.element_type() != right_.element_type()) {
        ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
                        errmsg("left_source has sets of %s, but right_source has sets of %s",
                               format_type_be(left_.element_type()),
                               format_type_be(right_.element_type())),
                        errhint("Cast the values of right_source to %s[].",
                                format_type_be(left_.element_type()))));
    }
}

Oid JoinSources::block_collation() {
    const Oid left = left_.source().block_collation();
    return has_right_ ? common_key_collation(left, right_.source().block_collation(), "blocks")
                      : left;
}

JoinSpec JoinSources::start(const Threshold& threshold, size_t memory) {
    const JoinSpec spec = make_join_spec(threshold, memory, left_.equality());
    const bool has_blocks = left_.source().has_blocks();
    if (has_blocks) {
        blocks_.look_up_key(left_.source().block_type(), block_collation(), "blocks", context_);
    }
    left_.source().start();
    if (has_right_) {
        right_.source().start();
    }
    if (!has_blocks && threshold.measure() != Measure::TfIdf) {
        return spec;
    }

    guard([&] {
        numbered_.emplace(spec, host_, has_right_ ? 2 : 1,
                          has_blocks ? blocks_.equality() : nullptr);
    });
    left_.read_all(*numbered_, 0, blocks_);
    if (has_right_) {
        right_.read_all(*numbered_, 1, blocks_);
    }
    const JoinSpec rest = guard([&] { return numbered_->finish(); });
    host_.close_finished();
    return rest;
}

RowSource* JoinSources::right_rows() {
    if (!has_right_) {
        return nullptr;
    }
    return numbered_ ? &numbered_->rows(1) : &right_;
}

void JoinSources::close() {
    numbered_.reset();
    left_.source().close();
    right_.source().close();
}

}  // namespace simjoin::pg
