#pragma once

#include <cstdint>
#include <string_view>

namespace simjoin {

// Both functions give the same value on every platform and in every release: indexes store them.

// XXH3, 64 bits.
uint64_t hash_bytes(std::string_view bytes, uint64_t seed = 0);

// A bijection that spreads every bit of its argument over the result.
constexpr uint64_t mix(uint64_t x) {
    constexpr uint64_t kMultiplier = 0xd6e8feb86659fd93;
    x = (x ^ (x >> 32)) * kMultiplier;
    x = (x ^ (x >> 32)) * kMultiplier;
    return x ^ (x >> 32);
}

}  // namespace simjoin
