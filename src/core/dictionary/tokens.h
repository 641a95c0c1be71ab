// What a measure compares in a text: its characters, or its words.
#pragma once

#include <cstdint>
#include <vector>

#include "core/dictionary/unit_reader.h"

namespace simjoin {

// The most text that is searched for words at once, when it has no space to cut it at.
constexpr size_t kMaxUncutBytes = size_t{1} << 16;

template <typename Vector>
void erase_front(Vector& vector, size_t count) {
    vector.erase(vector.begin(), vector.begin() + static_cast<ptrdiff_t>(count));
}

// Where a match may begin and end: never inside what one unit folded to, on a folded space, or
// under whole_words inside a word.
enum TokenEdge : uint8_t {
    kOpens = 1,
    kCloses = 2,
    kOpensWord = 4,
    kClosesWord = 8,
};

// A stretch of a text, as three parallel lists.
struct Tokens {
    std::vector<char32_t> values;
    std::vector<Origin> origins;
    // TokenEdge bits. The last token may yet lose some, when the next is read.
    std::vector<uint8_t> edges;

    uint32_t size() const { return static_cast<uint32_t>(values.size()); }

    void resize(size_t count) {
        values.resize(count);
        origins.resize(count);
        edges.resize(count, kOpens | kCloses);
    }

    void drop_front(uint32_t count) {
        erase_front(values, count);
        erase_front(origins, count);
        erase_front(edges, count);
    }

    // No match ends between two tokens that come from one unit, as the two of ß do.
    void append(char32_t value, Origin origin, uint8_t its_edges) {
        if (size() > 0 && origins.back().end > origin.begin) {
            edges.back() &= ~(kCloses | kClosesWord);
            its_edges &= ~(kOpens | kOpensWord);
        }
        values.push_back(value);
        origins.push_back(origin);
        edges.push_back(its_edges);
    }
};

}  // namespace simjoin
