// SIMJOIN_ASSERT states an invariant. It is checked in unit and sanitizer builds, which define
// SIMJOIN_ASSERTIONS; elsewhere the condition must compile, but is not evaluated.
#pragma once

namespace simjoin {

[[noreturn]] void fail_assertion(const char* condition, const char* file, int line);

}  // namespace simjoin

#ifdef SIMJOIN_ASSERTIONS
#define SIMJOIN_ASSERT(...) \
    ((__VA_ARGS__) ? void() : ::simjoin::fail_assertion(#__VA_ARGS__, __FILE__, __LINE__))
#else
#define SIMJOIN_ASSERT(...) (true || (__VA_ARGS__) ? void() : __builtin_unreachable())
#endif
