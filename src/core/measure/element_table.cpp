#include "core/measure/element_table.h"

#include <algorithm>
#include <bit>

#include "core/base/interrupt.h"
#include "core/base/large_vector.h"

namespace simjoin {

ElementTable::ElementTable(const ElementEquality* equality, size_t expected) : equality_(equality) {
    elements_.reserve(expected);
    resize(std::bit_ceil(std::max<size_t>(16, 2 * expected + 1)));
}

bool ElementTable::same_value(uint32_t number, std::string_view bytes) const {
    const std::string_view held = elements_[number].bytes;
    return held == bytes || (equality_ != nullptr && equality_->equal(held, bytes));
}

uint32_t ElementTable::insert(const SetElement& element, size_t slot) {
    const uint32_t number = size();
    append(elements_,
           {element.code, element.bytes.empty() ? std::string_view() : bytes_.copy(element.bytes)});
    slots_[slot] = {element.code, number, static_cast<uint32_t>(element.bytes.size())};
    if (2 * elements_.size() > slots_.size()) {
        resize(2 * slots_.size());
    }
    return number;
}

void ElementTable::resize(size_t slot_count) {
    std::vector<Slot> old;
    grow_to(old, slot_count);
    old.swap(slots_);
    shift_ = 64 - std::countr_zero(slot_count);
    InterruptPacer pacer;
    for (const Slot& slot : old) {
        if (slot.number != kAbsent) {
            size_t at = home_of(slot.code);
            while (slots_[at].number != kAbsent) {
                at = (at + 1) & (slot_count - 1);
            }
            slots_[at] = slot;
        }
        pacer.spend();
    }
}

}  // namespace simjoin
