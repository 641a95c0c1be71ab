#pragma once

#include <cstdio>
#include <cstdlib>

// Unlike assert, stays in whatever the flags. libFuzzer saves the input that aborted.
#define REQUIRE(condition)                                                               \
    do {                                                                                 \
        if (!(condition)) {                                                              \
            std::fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            std::abort();                                                                \
        }                                                                                \
    } while (false)
