// A pass in front of the engine, for joins that must see all their rows before they compare any.
//
// - tfidf weighs an element by the number of rows that hold it.
// - Blocks that nobody rechecks need exact numbers, where a hash would do for a plain join.
//
// The rows are stored with a token in place of each element and block. Once all have been counted,
// they are read back with the codes that the tokens stand for.
#pragma once

#include <memory>
#include <vector>

#include "core/groups/numbering.h"
#include "core/matcher/spec.h"
#include "core/rows/row.h"

namespace simjoin {

class NumberedSources {
  public:
    // The most blocks of two or more rows.
    static constexpr uint64_t kMaxBlocks = uint64_t{1} << kBlockBits;

    // The block of every row of a source that has none.
    static constexpr SetElement kOnlyBlock = {};

    // Takes the whole of spec.memory until finish(). The host must outlive this object.
    NumberedSources(const JoinSpec& spec, JoinHost& host, size_t source_count,
                    const ElementEquality* block_equality);
    NumberedSources(const NumberedSources&) = delete;
    NumberedSources& operator=(const NumberedSources&) = delete;
    ~NumberedSources();

    // Ignores row.block. A row without a block matches nothing, but counts towards the weights.
    void add(size_t source, const InputRow& row, const SetElement* block);

    // Returns the spec with which to join the sources.
    JoinSpec finish();

    // After finish(). Leaves out the rows that have no value, and those alone in their block.
    RowSource& rows(size_t source);

  private:
    class StoredSource;

    JoinSpec spec_;
    Numbering elements_;
    Numbering blocks_;
    std::vector<std::unique_ptr<StoredSource>> sources_;
    uint64_t row_count_ = 0;
};

}  // namespace simjoin
