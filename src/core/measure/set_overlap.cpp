#include "core/measure/set_overlap.h"

#include <algorithm>

#include "core/base/interrupt.h"
#include "core/measure/element_table.h"
#include "core/measure/measure.h"

namespace simjoin {
namespace {

// A large input may be mostly repeats, so its table starts small and grows as it must.
constexpr size_t kMostElementsExpected = 4096;

}  // namespace

SetOverlap count_overlap(SetElements a, SetElements b, const ElementEquality* equality) {
    ElementTable table(equality, std::min(a.size() + b.size(), kMostElementsExpected));
    InterruptPacer pacer;
    for (const SetElement& element : a) {
        table.intern(element);
        pacer.spend();
    }
    const uint32_t size_a = table.size();
    std::vector<bool> shared(size_a);
    uint32_t overlap = 0;
    for (const SetElement& element : b) {
        const uint32_t number = table.intern(element);
        if (number < size_a && !shared[number]) {
            shared[number] = true;
            ++overlap;
        }
        pacer.spend();
    }
    return {overlap, size_a, table.size() - size_a + overlap};
}

void remove_repeats(std::vector<SetElement>& elements, const ElementEquality* equality) {
    ElementTable table(equality, std::min(elements.size(), kMostElementsExpected));
    InterruptPacer pacer;
    size_t kept = 0;
    for (const SetElement& element : elements) {
        if (table.intern(element) == kept) {
            elements[kept++] = element;
        }
        pacer.spend();
    }
    elements.resize(kept);
}

SetElements SetBuilder::finish() {
    if (size_ > kMaxValueSize) {
        enforce_limit();
    }
    return {elements_.data(), size_};
}

void SetBuilder::make_room() {
    check_interrupts();
    // The margin leaves room for enough new elements to pay for the next pass.
    if (size_ > kMaxValueSize + kMaxValueSize / 4) {
        enforce_limit();
    }
    checked_size_ = size_ + std::min(size_ + 16, kElementsBetweenChecks);
    if (elements_.size() < checked_size_) {
        elements_.resize(checked_size_);
    }
}

void SetBuilder::enforce_limit() {
    elements_.resize(size_);
    remove_repeats(elements_, equality_);
    size_ = checked_size_ = elements_.size();
    if (size_ > kMaxValueSize) {
        throw_set_too_large();
    }
}

}  // namespace simjoin
