#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/matcher/spec.h"
#include "core/matcher/team.h"
#include "core/rows/partition_file.h"

namespace simjoin {

// The stages and files of a partitioned join, whether it works in a team or alone. Every round
// overwrites the one before, which is much cheaper than a new file. Alone, it keeps what it can in
// memory.
class Workspace {
  public:
    // Files 0 and 1 hold the left and the right rows.
    static constexpr uint32_t kRoundFile = 2;

    // The team may be null. `memory` is for the contents of files.
    Workspace(JoinHost& host, Team* team, size_t memory);

    uint32_t team_size() const { return team_ != nullptr ? team_->size() : 1; }
    TeamState& state() { return team_ != nullptr ? team_->state() : *own_state_; }

    // Runs `write`, unless other members have done all the writing, and waits for them to finish.
    void write_stage(TeamState::Stage& stage, const std::function<void()>& write);

    // In a team only, and once. The first member to come runs `decide`, and all get its result.
    std::string decide_once(const std::function<std::string()>& decide);

    // This member's file, to be written from its start.
    TempFile& create_file(uint32_t file);

    // Those of all the stage's writers. They last until remove_files().
    std::vector<TempFile*> open_files(const TeamState::Stage& stage, uint32_t file);

    // The rows of all members, once the input stage is over.
    void note_stored(Side side, PartitionSize size);
    PartitionSize stored_size(Side side);

    // A round's files are in use until each of its partitions has been read.
    void note_read(TeamState::Stage& round, uint32_t partition_count);
    void wait_until_read(const TeamState::Stage& round, uint32_t partition_count);

    // In a team, removes this member's file and closes those of the others. All have done with
    // them.
    void remove_files(uint32_t file);

    std::atomic<uint64_t>* zeroed_words(size_t count);

    // Alone only: forgets all but the right rows, for another run over new left ones.
    void restart();

    size_t memory() const;

  private:
    TempFile* find_shared(uint32_t number) const;

    JoinHost& host_;
    Team* team_;
    std::unique_ptr<TeamState> own_state_;
    std::vector<std::atomic<uint64_t>> own_words_;
    size_t file_memory_;
    std::array<std::optional<SpillingFile>, kRoundFile + 1> own_files_;
    // By the team's number for them.
    std::vector<std::pair<uint32_t, std::unique_ptr<TempFile>>> shared_files_;
};

}  // namespace simjoin
