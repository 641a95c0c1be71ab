#pragma once

#include <unicode/utypes.h>

#include <new>
#include <string>

#include "core/base/error.h"

namespace simjoin {

inline void check_icu(UErrorCode status, const char* action) {
    if (status == U_MEMORY_ALLOCATION_ERROR) {
        throw std::bad_alloc();
    }
    if (U_FAILURE(status) != 0) {
        throw Error(ErrorKind::Internal,
                    std::string("ICU could not ") + action + ": " + u_errorName(status));
    }
}

}  // namespace simjoin
