// The keys under which values meet when a join is partitioned.
//
// Of two matching values, one is the indexed value and the other the probe. The first has an index
// key that is among the probe keys of the second, and of all the keys that they share exactly one
// owns the pair. A key is a hash: a collision brings more values together, and loses nothing.
#pragma once

#include <bit>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/base/hash.h"
#include "core/measure/threshold.h"
#include "core/measure/value.h"

namespace simjoin {

// The lowest bits are flags: the value's two roles, and five that are left to the caller.
using JoinKey = uint64_t;
constexpr JoinKey kIndexRole = 1;
constexpr JoinKey kProbeRole = 2;
constexpr JoinKey kKeyFlags = 127;
constexpr JoinKey kNoKey = ~JoinKey{0};

constexpr JoinKey key_from_hash(uint64_t hash) {
    return mix(hash) & ~kKeyFlags;
}

// Values that no key can tell apart, or that would need too many, have one key for each band of
// sizes. A band runs from one power of two to the next.
constexpr JoinKey band_key(uint32_t size) {
    return key_from_hash(std::bit_width(size) + 1);
}

void add_band_keys(SizeRange sizes, JoinKey roles, std::vector<JoinKey>& keys);

constexpr bool has_both_roles(JoinKey key) {
    return (key & kIndexRole) != 0 && (key & kProbeRole) != 0;
}

// The keys may be dealt out to rounds, so that fewer copies of the rows exist at one time.
struct KeyRound {
    uint32_t number = 0;
    uint32_t count = 1;

    // By bits that do not also pick the key's partition.
    bool has(JoinKey key) const { return (key >> 12 & 0x7fff) * count >> 15 == number; }
};

// Leaves each key of the round once, with all its roles.
void merge_keys(std::vector<JoinKey>& keys, KeyRound round = {});

// A short hash of a value's bytes, by which equal values sort together.
constexpr int kValueHashBits = 12;
inline uint32_t value_hash(std::string_view bytes) {
    return static_cast<uint32_t>(hash_bytes(bytes) >> (64 - kValueHashBits));
}

// Sets must be free of repeats.
class KeyScheme {
  public:
    explicit KeyScheme(bool indexes_larger) : indexes_larger_(indexes_larger) {}
    virtual ~KeyScheme() = default;

    // Which of two values that differ in size is the indexed one.
    bool indexes_larger() const { return indexes_larger_; }

    // If not, the roles alone say which it is.
    virtual bool orders_sizes() const { return true; }

    // Whether, of two values of one size, the probe is never the one with the higher value_hash().
    virtual bool probes_lower_hash() const { return false; }

    // Each key of the round once, with its roles. They last until the next call of any function
    // here.
    virtual std::span<const JoinKey> keys(const Value& value, KeyRound round = {}) = 0;

    // The key that owns two matching values, whichever way round they are given.
    virtual JoinKey owner(const Value& a, const Value& b) = 0;

  private:
    bool indexes_larger_;
};

enum class KeyMethod : uint8_t { Segments, Prefixes, Partitions, Words };

// As EXPLAIN and the settings call it.
const char* key_method_name(KeyMethod method);

// What a scheme has learnt from a sample, as plain numbers, since every process of a join must use
// the same. It decides speed, never the answer.
struct KeyLayout {
    KeyMethod method = KeyMethod::Segments;
    std::vector<uint64_t> numbers;
};

// One layout for each method that suits the measure. Each value stands for `weight` rows of one
// block.
std::vector<KeyLayout> fit_key_layouts(const Threshold& threshold, std::span<const Value> sample,
                                       double weight);

std::unique_ptr<KeyScheme> make_key_scheme(const Threshold& threshold, const KeyLayout& layout);

}  // namespace simjoin
