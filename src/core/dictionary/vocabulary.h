#pragma once

#include <span>
#include <string_view>

#include "core/base/assertion.h"
#include "core/measure/chars.h"
#include "core/measure/element_table.h"

namespace simjoin {

// Numbers words: first those of the dictionary, then the strangers that documents bring. A
// stranger equals no word of an entity, but it may be similar to one, and a set counts it once
// however often it occurs.
class Vocabulary {
  public:
    char32_t number(std::string_view word) { return number_of(string_element(word)); }

    // A vocabulary whose words are all given in this way can tell their spelling.
    char32_t number(std::u32string_view word) {
        const std::string_view bytes = Chars(word).bytes();
        return number_of({hash_bytes(bytes), bytes});
    }
    std::u32string_view spelling(char32_t word) const {
        const std::string_view bytes =
            (word < known_.size() ? known_[word] : strangers_[word - known_.size()]).bytes;
        SIMJOIN_ASSERT(reinterpret_cast<uintptr_t>(bytes.data()) % alignof(char32_t) == 0);
        return {reinterpret_cast<const char32_t*>(bytes.data()), bytes.size() / sizeof(char32_t)};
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

    char32_t number_of(const SetElement& word) {
        if (!closed_) {
            return known_.intern(word);
        }
        const uint32_t found = known_.find(word);
        return found != ElementTable::kAbsent ? found : known_.size() + strangers_.intern(word);
    }

    ElementTable known_;
    ElementTable strangers_;
    bool closed_ = false;
    size_t stranger_allowance_ = kLeastStrangerBytes;
};

}  // namespace simjoin
