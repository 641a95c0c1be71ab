// Edit distances from one string to every prefix of another, by following each diagonal of the
// matrix as far as a number of edits reaches (Ukkonen 1985; Landau and Vishkin 1989). It needs
// no tables, so it suits a single short comparison, and a long string with few edits.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/base/interrupt.h"

namespace simjoin {

class DiagonalWalk {
  public:
    explicit DiagonalWalk(bool with_swaps) : with_swaps_(with_swaps) {}

    // `slide(row, column, most)` counts the characters, up to `most`, that agree from that cell
    // on. `reach(columns, edits)` is told of each prefix within max_edits of all the rows, the
    // nearest first, and returns true to stop. Returns whether it did.
    template <typename Slide, typename Reach>
    bool run(int32_t rows, int32_t columns, int32_t max_edits, Slide slide, Reach reach) {
        max_edits = std::min(max_edits, std::max(rows, columns));
        if (storage_.size() < 2 * static_cast<size_t>(max_edits) + 3) {
            storage_.resize(2 * static_cast<size_t>(max_edits) + 3);
        }
        // The furthest row on each diagonal, column - row.
        int32_t* const furthest = storage_.data() + max_edits + 1;
        const auto last_row = [&](int32_t diagonal) { return std::min(rows, columns - diagonal); };

        furthest[0] = -1;
        int32_t unfinished = -rows;
        for (int32_t edits = 0; edits <= max_edits; ++edits) {
            furthest[-edits - 1] = furthest[edits + 1] = kUnreached;
            const int32_t low = std::max(-edits, unfinished);
            const int32_t high = std::min(edits, columns);
            int32_t left = low == -rows ? kUnreached : furthest[low - 1];
            for (int32_t diagonal = low; diagonal <= high; ++diagonal) {
                const int32_t before = furthest[diagonal];
                const int32_t end = last_row(diagonal);
                // A swap that begins earlier gets no further than a substitution here.
                const bool is_swap = with_swaps_ && std::min(before, before + diagonal) >= 0 &&
                                     before + 2 <= end &&
                                     slide(before, before + diagonal + 1, 1) == 1 &&
                                     slide(before + 1, before + diagonal, 1) == 1;
                int32_t row = std::min(
                    end, std::max({left, before + (is_swap ? 2 : 1), furthest[diagonal + 1] + 1}));
                const int32_t agreed = slide(row, row + diagonal, end - row);
                row += agreed;
                left = before;
                furthest[diagonal] = row;
                pacer_.spend(1 + agreed / 16);
                if (row == rows && before < rows && reach(row + diagonal, edits)) {
                    return true;
                }
            }
            while (unfinished >= low && unfinished <= high &&
                   furthest[unfinished] == last_row(unfinished)) {
                ++unfinished;
            }
        }
        return false;
    }

  private:
    static constexpr int32_t kUnreached = INT32_MIN / 2;

    bool with_swaps_;
    std::vector<int32_t> storage_;
    InterruptPacer pacer_;
};

// How many characters the two strings begin with alike, up to `most`.
inline int32_t common_prefix(const char32_t* a, const char32_t* b, int32_t most) {
    constexpr int32_t kStride = 256;
    int32_t count = 0;
    while (count < most && a[count] == b[count]) {
        ++count;
        while (count % kStride == 0 && most - count > kStride &&
               std::equal(a + count, a + count + kStride, b + count)) {
            count += kStride;
        }
    }
    return count;
}

// The same for the characters before `a` and before `b`.
inline int32_t common_suffix(const char32_t* a, const char32_t* b, int32_t most) {
    int32_t count = 0;
    while (count < most && a[-1 - count] == b[-1 - count]) {
        ++count;
    }
    return count;
}

}  // namespace simjoin
