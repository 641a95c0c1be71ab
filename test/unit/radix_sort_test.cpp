#include "core/base/radix_sort.h"

#include <gtest/gtest.h>

#include "unit/random_values.h"

namespace simjoin::test {
namespace {

TEST(RadixSort, AgreesWithAStableSort) {
    using Item = std::pair<uint64_t, size_t>;
    const auto key_of = [](const Item& item) { return item.first; };
    Random random(1);
    for (const size_t count : {0, 1, 200, 5000, 20'000}) {
        for (const uint64_t varying : {0x0ULL, 0x7f8ULL, 0xc0000f0000003ff1ULL, ~0ULL}) {
            std::vector<Item> items;
            while (items.size() < count) {
                items.emplace_back(random.bits() | ~varying, items.size());
            }
            std::vector<Item> expected = items;
            std::ranges::sort(expected);
            std::vector<Item> distinct = items;
            radix_sort(items, key_of);
            ASSERT_EQ(items, expected);

            radix_sort_distinct(distinct, key_of);
            expected.erase(std::ranges::unique(expected, {}, key_of).begin(), expected.end());
            ASSERT_EQ(distinct, expected);
        }
    }
}

}  // namespace
}  // namespace simjoin::test
