#include "core/index_format/token_order.h"

#include <algorithm>
#include <cmath>

#include "core/base/hash.h"

namespace simjoin::index {
namespace {

constexpr uint32_t kLevelsPerDoubling = 8;

}  // namespace

TokenOrder TokenOrder::from_counts(const std::vector<uint32_t>& counts) {
    TokenOrder order;
    std::ranges::transform(counts, order.levels_.begin(), [](uint32_t count) {
        return static_cast<uint8_t>(std::min(255.0, kLevelsPerDoubling * std::log2(1.0 + count)));
    });
    return order;
}

TokenOrder TokenOrder::read(Pager& pager, const Meta& meta) {
    TokenOrder order;
    for (size_t i = 0; i < kOrderPages; ++i) {
        const LockedPage page(pager, meta.order_blocks[i], Lock::Shared);
        if (!page.header().is(PageKind::Order)) {
            throw_damaged(page.block(), "is not part of the token order");
        }
        std::memcpy(&order.levels_[i * kPageCapacity], page.bytes() + sizeof(PageHeader),
                    kPageCapacity);
    }
    if (hash_bytes(order.bytes()) != meta.order_checksum) {
        throw_damaged("the token order fails its checksum");
    }
    return order;
}

void TokenOrder::write(Pager& pager, Meta& meta) const {
    for (size_t i = 0; i < kOrderPages; ++i) {
        PageImage page = blank_page({.kind = PageKind::Order});
        bytes().copy(page.data() + sizeof(PageHeader), kPageCapacity, i * kPageCapacity);
        meta.order_blocks[i] = add_page(pager, page);
    }
    meta.order_checksum = hash_bytes(bytes());
}

// In integers, since the pivots that an index stores depend on it.
uint32_t TokenOrder::weight_of(uint64_t rank) {
    const auto level = static_cast<uint32_t>(rank >> kTokenBits);
    const uint64_t mantissa = kLevelsPerDoubling + level % kLevelsPerDoubling;
    return static_cast<uint32_t>((mantissa << level / kLevelsPerDoubling) / kLevelsPerDoubling);
}

std::string_view TokenOrder::bytes() const {
    return {reinterpret_cast<const char*>(levels_.data()), levels_.size()};
}

}  // namespace simjoin::index
