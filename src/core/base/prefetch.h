#pragma once

namespace simjoin {

// GCC takes a function that only calls __builtin_prefetch to have no effect, and may drop the calls
// of it. The empty statement is an effect.
inline void prefetch_memory(const void* address) {
    __builtin_prefetch(address);
    asm volatile("");
}

}  // namespace simjoin
