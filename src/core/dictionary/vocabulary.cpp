#include "core/dictionary/vocabulary.h"

#include <utility>

#include "core/base/interrupt.h"

namespace simjoin {

void Vocabulary::forget_strangers(std::span<char32_t> in_use) {
    if (strangers_.memory() <= stranger_allowance_) {
        return;
    }
    ElementTable kept;
    InterruptPacer pacer;
    for (char32_t& word : in_use) {
        if (word >= known_.size()) {
            word = known_.size() + kept.intern(strangers_[word - known_.size()]);
        }
        pacer.spend();
    }
    strangers_ = std::move(kept);
    stranger_allowance_ = kLeastStrangerBytes + 2 * strangers_.memory();
}

}  // namespace simjoin
