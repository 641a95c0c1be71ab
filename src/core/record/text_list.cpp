#include "core/record/text_list.h"

#include <array>
#include <bit>

#include "core/base/error.h"
#include "core/base/hash.h"
#include "core/base/large_vector.h"

namespace simjoin {

void TextList::add(std::string_view text) {
    if (bytes_.size() + text.size() > UINT32_MAX) {
        throw Error(ErrorKind::LimitExceeded, "a column has more than 4 GB of text",
                    "Link fewer rows at a time, or a shorter part of each value.");
    }
    while (bytes_.capacity() - bytes_.size() < text.size()) {
        double_capacity(bytes_);
    }
    bytes_.insert(bytes_.end(), text.begin(), text.end());
    append(ends_, static_cast<uint32_t>(bytes_.size()));
}

std::vector<uint32_t> TextList::remove_repeats() {
    struct Slot {
        uint32_t check = 0;
        uint32_t number = UINT32_MAX;
    };
    std::vector<Slot> slots;
    grow_to(slots, std::bit_ceil(size_t{size()} * 3 / 2 + 1));
    const size_t mask = slots.size() - 1;

    TextList distinct;
    std::vector<uint32_t> numbers;
    numbers.reserve(size());
    InterruptPacer pacer;
    // Each slot is a cache miss, so several are fetched at once.
    std::array<uint64_t, 16> hashes;
    for (size_t first = 0; first < size(); first += hashes.size()) {
        const size_t count = std::min(hashes.size(), size() - first);
        for (size_t i = 0; i < count; ++i) {
            hashes[i] = hash_bytes((*this)[first + i]);
            __builtin_prefetch(&slots[hashes[i] & mask]);
        }
        for (size_t i = 0; i < count; ++i) {
            const std::string_view text = (*this)[first + i];
            const auto check = static_cast<uint32_t>(hashes[i] >> 32);
            size_t at = hashes[i] & mask;
            while (slots[at].number != UINT32_MAX &&
                   (slots[at].check != check || distinct[slots[at].number] != text)) {
                at = (at + 1) & mask;
            }
            if (slots[at].number == UINT32_MAX) {
                slots[at] = {check, distinct.size()};
                distinct.add(text);
            }
            numbers.push_back(slots[at].number);
        }
        pacer.spend(4 * count);
    }
    *this = std::move(distinct);
    return numbers;
}

}  // namespace simjoin
