// The keys under which values meet in a shuffle.
//
// Of two matching values, one is the indexed value and the other the probe. The first has an index
// key that is among the probe keys of the second, and of all the keys that they share exactly one
// owns the pair. A key is a hash: a collision brings more values together, and loses nothing.
#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <optional>
#include <unordered_map>
#include <vector>

#include "core/base/hash.h"
#include "core/join/value_table.h"

namespace simjoin::spark {

// The lowest bit is left clear, for the side of the join that the indexed value comes from.
using Key = uint32_t;
constexpr Key kSideBit = 1;

constexpr Key key_of(uint64_t hash) {
    return static_cast<Key>(mix(hash) >> 32) & ~kSideBit;
}

// Values that segments cannot tell apart, or that would need too many keys, have one key for each
// band of sizes. A band runs from one power of two to the next.
constexpr Key band_key(uint32_t size) {
    return key_of(std::bit_width(size) + 1);
}

void add_band_keys(SizeRange sizes, std::vector<Key>& keys);

// Sorts the keys and removes repeats.
void merge_keys(std::vector<Key>& keys);

// How many rows have an index key, for the frequent ones.
using Frequencies = std::unordered_map<Key, uint32_t>;

// Sets must be free of repeats. Lists of keys last until the next call of the same function.
class KeyScheme {
  public:
    virtual ~KeyScheme() = default;

    // Which of two values that differ in size is the indexed one.
    virtual bool indexes_larger() const = 0;

    // Ascending, without repeats.
    virtual const std::vector<Key>& index_keys(const Value& value) = 0;
    virtual const std::vector<Key>& probe_keys(const Value& value) = 0;

    // The probe must outlive the calls of owner() that follow.
    virtual void set_probe(const Value& probe) = 0;

    // The key that owns the pair, whose sizes must be partners. Only values that do not match can
    // be without one.
    virtual std::optional<Key> owner(const Value& indexed) = 0;
};

std::unique_ptr<KeyScheme> string_keys(const Threshold& threshold);

// The frequencies must outlive the scheme, and be the same in every task of a join.
std::unique_ptr<KeyScheme> set_keys(const Threshold& threshold, const Frequencies& frequencies);

std::unique_ptr<KeyScheme> key_scheme(const Threshold& threshold, const Frequencies& frequencies);

}  // namespace simjoin::spark
