#include "core/filter/edit_lanes.h"

#include <algorithm>
#include <cstdlib>

#include "core/base/assertion.h"
#include "core/measure/edit_distance.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace simjoin {

#ifdef __x86_64__
namespace {

// Turns 16 bytes of each string into 16 vectors, each with one byte of every string. Interleaving
// the two halves of a list of rows four times over transposes it.
__attribute__((target("avx2"))) void transpose(const uint8_t* texts, size_t stride,
                                               __m256i* columns) {
    __m256i rows[16];  // std::array would drop the vector attribute
#pragma GCC unroll 16
    for (size_t i = 0; i < 16; ++i) {
        rows[i] = _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(texts + (i + 16) * stride),
                                      reinterpret_cast<const __m128i*>(texts + i * stride));
    }
#pragma GCC unroll 4
    for (int round = 0; round < 4; ++round) {
        __m256i mixed[16];
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; ++i) {
            mixed[2 * i] = _mm256_unpacklo_epi8(rows[i], rows[i + 8]);
            mixed[2 * i + 1] = _mm256_unpackhi_epi8(rows[i], rows[i + 8]);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < 16; ++i) {
            (round < 3 ? rows : columns)[i] = mixed[i];
        }
    }
}

__attribute__((target("avx2"))) uint32_t lanes_at_most(__m256i cells, int limit) {
    return _mm256_movemask_epi8(_mm256_cmpeq_epi8(
        _mm256_min_epu8(cells, _mm256_set1_epi8(static_cast<char>(limit))), cells));
}

__attribute__((target("avx2"))) __m256i count_bits(__m256i bytes) {
    const __m256i table = _mm256_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4,  //
                                           0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4);
    const __m256i nibble = _mm256_set1_epi8(0x0f);
    return _mm256_add_epi8(_mm256_shuffle_epi8(table, bytes & nibble),
                           _mm256_shuffle_epi8(table, _mm256_srli_epi16(bytes, 4) & nibble));
}

// A carry is 0 or -1 in each byte.
__attribute__((target("avx2"))) __m256i shift_in(__m256i bits, __m256i carry) {
    return _mm256_sub_epi8(_mm256_add_epi8(bits, bits), carry);
}

using Bytes = uint8_t __attribute__((vector_size(32)));

// The top bit of each byte, as 0 or 1.
__attribute__((target("avx2"))) Bytes top_bits(Bytes bits) {
    return -reinterpret_cast<Bytes>(_mm256_cmpgt_epi8(__m256i{}, reinterpret_cast<__m256i>(bits)));
}

// EditColumn in strips of eight rows. Two characters are equal if both their nibbles are, so two
// small tables give the matches. The distance is the sum of the last column's differences.
template <bool kSwaps>
__attribute__((target("avx2"))) __m256i whole_matrix(std::span<const uint8_t> query,
                                                     const __m256i* columns, int width) {
    Bytes grew_above[EditLanes::kMaxLength];
    Bytes shrank_above[EditLanes::kMaxLength];
    Bytes swap_above[kSwaps ? EditLanes::kMaxLength : 1];
    const __m256i none = _mm256_setzero_si256();
    const __m256i all = _mm256_set1_epi8(-1);
    const __m256i nibble = _mm256_set1_epi8(0x0f);
    const __m256i nibbles =
        _mm256_setr_epi8(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15,  //
                         0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    __m256i distances = _mm256_set1_epi8(static_cast<char>(width));
    for (size_t top = 0; top < query.size(); top += 8) {
        __m256i by_low = none;
        __m256i by_high = none;
        __m256i rows = none;
        for (size_t row = std::min(top + 8, query.size()); row-- > top;) {
            const __m256i character = _mm256_set1_epi8(static_cast<char>(query[row]));
            by_low = shift_in(by_low, _mm256_cmpeq_epi8(nibbles, character & nibble));
            by_high = shift_in(
                by_high, _mm256_cmpeq_epi8(nibbles, _mm256_srli_epi16(character, 4) & nibble));
            rows = shift_in(rows, all);
        }
        EditColumn<kSwaps, Bytes> column;
        for (int j = 0; j < width; ++j) {
            const auto matches = reinterpret_cast<Bytes>(
                _mm256_shuffle_epi8(by_low, columns[j] & nibble) &
                _mm256_shuffle_epi8(by_high, _mm256_srli_epi16(columns[j], 4) & nibble));
            if (top == 0) {
                column.step(matches, Bytes{} + 1, Bytes{}, Bytes{});
            } else {
                column.step(matches, grew_above[j], shrank_above[j],
                            kSwaps ? swap_above[j] : Bytes{});
            }
            grew_above[j] = top_bits(column.grew);
            shrank_above[j] = top_bits(column.shrank);
            if constexpr (kSwaps) {
                swap_above[j] = top_bits(column.swap_begins);
            }
        }
        const auto up = reinterpret_cast<__m256i>(column.up);
        const auto down = reinterpret_cast<__m256i>(column.down);
        distances = _mm256_add_epi8(
            distances, _mm256_sub_epi8(count_bits(up & rows), count_bits(down & rows)));
    }
    return distances;
}

// One row of the matrix is kept, by diagonal. A cell holds one more than its distance, so that
// equal characters can subtract 1 from it. For swaps, the row before is kept too.
template <bool kSwaps>
__attribute__((target("avx2"))) uint32_t distances_avx2(std::span<const uint8_t> query,
                                                        const uint8_t* texts, uint32_t length,
                                                        uint32_t cutoff, uint8_t* distances) {
    constexpr int kMax = EditLanes::kMaxLength;
    __m256i padded_columns[1 + kMax];
    __m256i older_cells[kSwaps ? 2 * kMax + 1 : 1];
    __m256i cells[2 * kMax + 3];
    __m256i* const columns = padded_columns + 1;
    const auto rows = static_cast<int>(query.size());
    const auto width = static_cast<int>(length);
    for (int start = 0; start < width; start += 16) {
        transpose(texts + start, EditLanes::stride(length), columns + start);
    }
    SIMJOIN_ASSERT(std::min(rows, width) >= 1 && std::max(rows, width) <= kMax &&
                   static_cast<uint32_t>(std::abs(rows - width)) <= cutoff);
    const int limit = static_cast<int>(std::min<uint32_t>(cutoff, std::max(rows, width)));
    // A band saves too little of a small matrix to repay its branches.
    if (4 * width <= 64 + 5 * limit) {
        const __m256i found = whole_matrix<kSwaps>(query, columns, width);
        _mm256_storeu_si256(reinterpret_cast<__m256i*>(distances), found);
        return lanes_at_most(found, limit);
    }
    // A prefix that all share with the query costs nothing.
    int shared = 0;
    while (shared < std::min(rows, width) &&
           _mm256_movemask_epi8(_mm256_cmpeq_epi8(
               columns[shared], _mm256_set1_epi8(static_cast<char>(query[shared])))) == -1) {
        ++shared;
    }

    const int last = width - rows;  // the diagonal that ends in the last cell
    const int slack = (limit - std::abs(last)) / 2;
    int lowest = std::min(0, last) - slack;
    int highest = std::max(0, last) + slack;
    __m256i* const diagonal = cells + kMax + 1;
    for (int d = lowest; d <= highest; ++d) {
        diagonal[d] = _mm256_set1_epi8(static_cast<char>(std::abs(d) + 1));
    }
    const __m256i one = _mm256_set1_epi8(1);
    const __m256i outside = _mm256_set1_epi8(-1);
    diagonal[lowest - 1] = diagonal[highest + 1] = outside;
    if constexpr (kSwaps) {
        columns[-1] = outside;
        for (int d = lowest; d <= highest; ++d) {
            older_cells[kMax + d] = outside;
        }
    }

    for (int row = shared + 1; row <= rows; ++row) {
        const __m256i character = _mm256_set1_epi8(static_cast<char>(query[row - 1]));
        const __m256i previous = _mm256_set1_epi8(static_cast<char>(query[std::max(row - 2, 0)]));
        const int first = std::max(lowest, shared + 1 - row);
        const int end = std::min(highest, width - row) + 1;
        __m256i left = diagonal[first - 1];
        __m256i corner = diagonal[first];
#pragma GCC unroll 2
        for (int d = first; d < end; ++d) {
            const __m256i above = diagonal[d + 1];
            const __m256i equal = _mm256_cmpeq_epi8(character, columns[row + d - 1]);
            __m256i best = _mm256_min_epu8(_mm256_add_epi8(corner, equal), above);
            if constexpr (kSwaps) {
                const __m256i swapped =
                    _mm256_and_si256(_mm256_cmpeq_epi8(character, columns[row + d - 2]),
                                     _mm256_cmpeq_epi8(previous, columns[row + d - 1]));
                best = _mm256_min_epu8(best,
                                       _mm256_blendv_epi8(outside, older_cells[kMax + d], swapped));
                older_cells[kMax + d] = corner;
            }
            diagonal[d] = left = _mm256_add_epi8(_mm256_min_epu8(best, left), one);
            corner = above;
        }
        // Values never fall along a diagonal, so one that is too dear for every string is done
        // with.
        if (row % 4 == 0) {
            if (lanes_at_most(diagonal[last], limit + 1) == 0) {
                return 0;
            }
            while (lowest < last &&
                   lanes_at_most(diagonal[lowest], limit + 1 - (last - lowest)) == 0) {
                diagonal[lowest++] = outside;
            }
            while (highest > last &&
                   lanes_at_most(diagonal[highest], limit + 1 - (highest - last)) == 0) {
                diagonal[highest--] = outside;
            }
        }
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(distances),
                        _mm256_sub_epi8(diagonal[last], one));
    return lanes_at_most(diagonal[last], limit + 1);
}

}  // namespace
#endif

EditLanes::Kernel EditLanes::kernel([[maybe_unused]] Simd simd, [[maybe_unused]] bool with_swaps) {
#ifdef __x86_64__
    if (std::min(simd, best_simd()) >= Simd::Avx2) {
        return with_swaps ? distances_avx2<true> : distances_avx2<false>;
    }
#endif
    return nullptr;
}

}  // namespace simjoin
