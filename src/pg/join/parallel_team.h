// The processes of a parallel query, as a team for the engine.
#pragma once

#include "pg/server/postgres.h"

#include "core/matcher/team.h"
#include "pg/join/temp_files.h"

extern "C" {
#include <storage/condition_variable.h>
#include <storage/sharedfileset.h>
#include <utils/dsa.h>
}

namespace simjoin::pg {

// Lives in the query's shared memory. Its functions are on the server side.
struct SharedTeam {
    TeamState state;
    uint32_t size;
    std::atomic<uint32_t> workers_arrived;
    dsm_handle segment;
    SharedFileSet files;
    ConditionVariable changed;
    std::atomic<dsa_pointer> words;

    // By the leader, in zeroed memory.
    void initialize(dsm_segment* shared_segment, int workers);
    // By each worker.
    void attach();
    // By the leader, before the workers start again.
    void reset(dsa_area* area);
};

class ParallelTeam final : public Team {
  public:
    // The area is the executor's, which it sets only while the plan runs.
    ParallelTeam(SharedTeam& shared, dsa_area* const& area, TempFiles& files)
        : shared_(shared), area_(area), files_(files) {}

    // Once for each scan. A process that is turned away has no share of the work.
    bool enter();

    uint32_t size() const override { return shared_.size; }
    uint32_t member() const override { return member_; }
    TeamState& state() override { return shared_.state; }
    std::atomic<uint64_t>* shared_words(size_t count) override;

    std::unique_ptr<TempFile> create_file(uint32_t number) override;
    std::unique_ptr<TempFile> open_file(uint32_t number) override;
    void remove_file(uint32_t number) override;

    void wait_until(const std::function<bool()>& condition) override;
    void wake_all() override;

  private:
    SharedTeam& shared_;
    dsa_area* const& area_;
    TempFiles& files_;
    uint32_t member_ = 0;
};

}  // namespace simjoin::pg
