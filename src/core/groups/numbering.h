#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/base/interrupt.h"
#include "core/matcher/spec.h"
#include "core/measure/element_table.h"

namespace simjoin {

// Counts the sets that hold each distinct element, and then gives every element a code, in bounded
// memory. Elements enter a table until it is full, which catches the common ones. Any other is
// deferred: each of its occurrences goes to a sorter, which brings them together at the end.
class Numbering {
  public:
    static constexpr uint32_t kDeferred = ElementTable::kAbsent;

    // An occurrence: the caller's name for a list of tokens, and a position in that list.
    struct Place {
        int64_t list;
        size_t position;
    };

    // Called once for each distinct element, with the number of sets that hold it.
    using Encode = std::function<uint64_t(uint64_t holders)>;
    using Deliver = std::function<void(Place place, uint64_t code)>;

    Numbering(JoinHost& host, size_t memory, const ElementEquality* equality);

    // Appends a token, or kDeferred, for each distinct element of the set.
    void add(SetElements set, int64_t list, std::vector<uint32_t>& tokens);

    // Hands the code of each deferred occurrence to `deliver`.
    void finish(const Encode& encode, const Deliver& deliver);

    // After finish().
    uint64_t code_of(uint32_t token) const { return codes_[token]; }
    size_t memory_kept() const { return memory_of(codes_); }

  private:
    struct Tally {
        uint64_t holders = 0;
        uint64_t last_set = 0;
    };

    uint32_t admit(const SetElement& element);
    void defer(int64_t list, std::vector<uint32_t>& tokens);
    bool finish_next_run(const Encode& encode, const Deliver& deliver);

    JoinHost& host_;
    size_t memory_;
    const ElementEquality* equality_;

    std::optional<ElementTable> table_;
    std::vector<Tally> tallies_;
    uint64_t sets_seen_ = 0;
    std::vector<uint64_t> codes_;

    // Made once the table is full. Its keys are the elements' own codes.
    std::unique_ptr<Sorter> deferred_;
    std::vector<SetElement> left_out_;
    std::string record_;
    InterruptPacer pacer_;
};

}  // namespace simjoin
