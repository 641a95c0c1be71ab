#include "core/base/assertion.h"

#include <cstdio>
#include <cstdlib>

namespace simjoin {

void fail_assertion(const char* condition, const char* file, int line) {
    (void)std::fprintf(stderr, "%s:%d: simjoin assertion failed: %s\n", file, line, condition);
    std::abort();
}

}  // namespace simjoin
