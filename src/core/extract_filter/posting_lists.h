#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"
#include "core/dictionary/dictionary.h"

namespace simjoin {

// Numbered lists that share one array, and do not change once built.
template <typename Posting>
class PostingLists {
  public:
    // Calls `produce(add)` twice, to count and then to fill; it must call add(list, posting) alike
    // both times. Each list keeps that order. The memory is charged to the dictionary.
    template <typename Produce>
    void build(size_t list_count, Dictionary& dictionary, Produce produce) {
        InterruptPacer pacer;
        dictionary.charge((list_count + 2) * sizeof(uint32_t));
        grow_to(starts_, list_count + 2);
        size_t total = 0;
        produce([&](size_t list, const Posting& /*posting*/) {
            ++starts_[list + 2];
            ++total;
            pacer.spend();
        });
        dictionary.charge(total * sizeof(Posting));
        check_dictionary_count(total);
        for (size_t i = 2; i < starts_.size(); ++i) {
            starts_[i] += starts_[i - 1];
            pacer.spend();
        }
        grow_to(postings_, total);
        produce([&](size_t list, const Posting& posting) {
            postings_[starts_[list + 1]++] = posting;
            pacer.spend();
        });
        SIMJOIN_ASSERT(starts_[list_count] == total);
    }

    std::span<const Posting> operator[](size_t list) const {
        return {postings_.data() + starts_[list], postings_.data() + starts_[list + 1]};
    }

  private:
    std::vector<uint32_t> starts_;
    std::vector<Posting> postings_;
};

}  // namespace simjoin
