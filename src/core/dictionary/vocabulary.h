#pragma once

#include <span>
#include <string_view>

#include "core/measure/element_table.h"

namespace simjoin {

// Numbers words: first those of the dictionary, then the strangers that documents bring. A
// stranger matches nothing, but a set counts it once however often it occurs.
class Vocabulary {
  public:
    char32_t number(std::string_view word) {
        const SetElement element = string_element(word);
        if (!closed_) {
            return known_.intern(element);
        }
        const uint32_t found = known_.find(element);
        return found != ElementTable::kAbsent ? found : known_.size() + strangers_.intern(element);
    }

    // Words first seen from now on are strangers.
    void close() { closed_ = true; }

    // Keeps memory bounded: may forget the strangers that are not in use, and renumber the rest.
    void forget_strangers(std::span<char32_t> in_use);

    uint32_t known_count() const { return known_.size(); }
    uint32_t size() const { return known_.size() + strangers_.size(); }
    size_t memory() const { return known_.memory(); }

  private:
    static constexpr size_t kLeastStrangerBytes = size_t{1} << 18;

    ElementTable known_;
    ElementTable strangers_;
    bool closed_ = false;
    size_t stranger_allowance_ = kLeastStrangerBytes;
};

}  // namespace simjoin
