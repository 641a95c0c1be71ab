// The linker writes UTF-8, and quotes column names and ids; the server wants its own encoding.
#pragma once

#include "pg/server/postgres.h"

#include <string_view>

extern "C" {
#include <datatype/timestamp.h>
}

#include "core/base/error.h"
#include "pg/server/guard.h"

namespace simjoin::pg {

// A character that the database cannot hold becomes a question mark. C++ side.
std::string in_server_encoding(std::string_view utf8);

// The hint may be empty. C++ side.
void give_notice(const std::string& message, const std::string& hint);

// guard(), for code whose errors are in UTF-8.
template <typename Function>
auto guard_utf8(Function function) {
    return guard([&] {
        try {
            return function();
        } catch (const Error& error) {
            throw Error(error.kind(), in_server_encoding(error.what()),
                        in_server_encoding(error.hint()));
        }
    });
}

// Gives a notice every simjoin.progress_interval.
class LinkProgress {
  public:
    LinkProgress();

    // `total` is 0 if it is not known. C++ side.
    void report(std::string_view stage, uint64_t done, uint64_t total);

  private:
    TimestampTz started_;
    TimestampTz last_report_;
};

}  // namespace simjoin::pg
