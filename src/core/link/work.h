#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "core/base/error.h"
#include "core/base/interrupt.h"
#include "core/link/link.h"

namespace simjoin {

// What every stage of linking owes the host: progress, notices, and respect for the memory limit.
class LinkWork {
  public:
    LinkWork(const RecordTable& table, const LinkOptions& options)
        : options_(options), table_memory_(table.memory()) {}

    // Call for each item of a stage. An item may take up to a millisecond.
    void step(std::string_view stage, uint64_t done, uint64_t total) const {
        if (done % 16 == 0) {
            check_interrupts();
        }
        if (done % 1024 == 0 && options_.progress) {
            options_.progress(stage, done, total);
        }
    }

    // See LinkOptions.
    double share() const { return options_.share; }

    void notice(const std::string& message, const std::string& hint) const {
        if (options_.notice) {
            options_.notice(message, hint);
        }
    }

    // Throws unless so many bytes fit beside those that are kept.
    void need(size_t bytes) const {
        if (table_memory_ + kept_ + bytes > options_.memory_limit) {
            throw Error(ErrorKind::LimitExceeded,
                        "linking these rows needs more memory than the limit of " +
                            std::to_string(options_.memory_limit / 1024) + " kB",
                        options_.memory_hint);
        }
    }

    // Tells what earlier stages have left in memory, besides the table.
    void keep_only(size_t bytes) {
        kept_ = bytes;
        need(0);
    }

  private:
    const LinkOptions& options_;
    size_t table_memory_;
    size_t kept_ = 0;
};

}  // namespace simjoin
