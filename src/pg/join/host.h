#pragma once

#include "pg/server/postgres.h"

#include <list>

#include "core/host/matching_host.h"
#include "core/matcher/spec.h"
#include "pg/join/temp_files.h"

extern "C" {
#include <datatype/timestamp.h>
}

namespace simjoin::pg {

// work_mem * hash_mem_multiplier
size_t join_memory_budget();

// A join with the session's settings.
JoinSpec make_join_spec(const Threshold& threshold, size_t memory, const ElementEquality* equality);

// Gives the engine temporary files and sorts, and reports its progress. It must outlive
// the engine.
class ServerHost final : public MatchingHost {
  public:
    // Sorts live in the context, which must outlive the host.
    explicit ServerHost(MemoryContext context);

    std::unique_ptr<Sorter> make_sorter(size_t memory) override;
    std::unique_ptr<TempFile> make_file() override;
    uint64_t peak_disk() const override { return files_.peak_size(); }
    void report_progress(const JoinStatistics& statistics) override;

    // Closes every sorter and file that has been destroyed. After an error the server does so
    // itself. Server side.
    void close_finished();

    TempFiles& files() { return files_; }
    const TempFiles& files() const { return files_; }

  private:
    struct Sort;
    class ServerSorter;

    // A sort outlives its Sorter, whose destructor may not call the server to end it.
    struct OpenSort {
        Sort* sort = nullptr;
        bool is_finished = false;
    };

    static Sort* begin_sort(MemoryContext parent, size_t memory);

    MemoryContext context_;
    std::list<OpenSort> sorts_;
    TempFiles files_;
    TimestampTz started_;
    TimestampTz last_report_;
};

}  // namespace simjoin::pg
