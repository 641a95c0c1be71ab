#pragma once

#include <cstdint>
#include <vector>

#include "core/base/arena.h"
#include "core/measure/set_element.h"

namespace simjoin {

// Numbers distinct set elements 0, 1, 2, ... in the order that they are first seen.
class ElementTable {
  public:
    static constexpr uint32_t kAbsent = UINT32_MAX;

    // Sized to take the expected number of elements without growing.
    explicit ElementTable(const ElementEquality* equality = nullptr, size_t expected = 0);

    uint32_t find(const SetElement& element) const { return slots_[slot_of(element)].number; }

    // Copies the element's bytes if it is new.
    uint32_t intern(const SetElement& element) {
        const size_t slot = slot_of(element);
        return slots_[slot].number != kAbsent ? slots_[slot].number : insert(element, slot);
    }

    void prefetch(const SetElement& element) const {
        __builtin_prefetch(&slots_[home_of(element.code)]);
    }

    uint32_t size() const { return static_cast<uint32_t>(elements_.size()); }
    const SetElement& operator[](uint32_t number) const { return elements_[number]; }

    // What the table takes, or will once it has grown to hold so many more elements.
    size_t memory(size_t more = 0) const {
        const bool will_grow = 2 * (elements_.size() + more) > slots_.size();
        return memory_of(slots_, elements_) * (will_grow ? 2 : 1) + bytes_.memory();
    }

  private:
    struct Slot {
        uint64_t code = 0;
        uint32_t number = kAbsent;
        uint32_t byte_count = 0;
    };

    size_t home_of(uint64_t code) const {
        return ((code ^ (code >> 29)) * 0x9e3779b97f4a7c15) >> shift_;
    }

    size_t slot_of(const SetElement& element) const {
        for (size_t at = home_of(element.code);; at = (at + 1) & (slots_.size() - 1)) {
            const Slot& slot = slots_[at];
            if (slot.number == kAbsent ||
                (slot.code == element.code && ((slot.byte_count == 0 && element.bytes.empty()) ||
                                               same_value(slot.number, element.bytes)))) {
                return at;
            }
        }
    }

    bool same_value(uint32_t number, std::string_view bytes) const;
    uint32_t insert(const SetElement& element, size_t slot);
    void resize(size_t slot_count);

    const ElementEquality* equality_;
    std::vector<Slot> slots_;
    int shift_ = 0;
    std::vector<SetElement> elements_;
    Arena bytes_;
};

}  // namespace simjoin
