#include "core/partition/workspace.h"

#include <algorithm>
#include <bit>

namespace simjoin {
namespace {

constexpr uint32_t kGateClosed = 1;
constexpr uint32_t kOneWriter = 2;

constexpr uint32_t number_of(uint32_t file, uint32_t member) {
    return file * kMaxTeamSize + member;
}

}  // namespace

Workspace::Workspace(JoinHost& host, Team* team, size_t memory)
    : host_(host), team_(team), file_memory_(memory) {
    if (team_ == nullptr) {
        own_state_ = std::make_unique<TeamState>();
    }
}

void Workspace::restart() {
    SIMJOIN_ASSERT(team_ == nullptr);
    const PartitionSize right = stored_size(Side::Right);
    own_state_ = std::make_unique<TeamState>();
    note_stored(Side::Right, right);
}

void Workspace::note_stored(Side side, PartitionSize size) {
    TeamState::Stored& stored = state().stored[static_cast<size_t>(side)];
    stored.bytes += size.bytes;
    stored.rows += size.items;
}

PartitionSize Workspace::stored_size(Side side) {
    const TeamState::Stored& stored = state().stored[static_cast<size_t>(side)];
    return {stored.bytes, stored.rows};
}

// A writer leaves only when no work is left to claim, so the first to leave closes the gate.
void Workspace::write_stage(TeamState::Stage& stage, const std::function<void()>& write) {
    if (team_ == nullptr) {
        write();
        return;
    }
    uint32_t gate = stage.gate;
    while ((gate & kGateClosed) == 0 &&
           !stage.gate.compare_exchange_weak(gate, gate + kOneWriter)) {
    }
    if ((gate & kGateClosed) == 0) {
        stage.writers |= uint64_t{1} << team_->member();
        write();
        stage.gate |= kGateClosed;
        stage.gate -= kOneWriter;
        team_->wake_all();
    }
    team_->wait_until([&] { return stage.gate == kGateClosed; });
}

std::string Workspace::decide_once(const std::function<std::string()>& decide) {
    SIMJOIN_ASSERT(team_ != nullptr);
    constexpr uint32_t kDecisionFile = number_of(kRoundFile + 1, 0);
    TeamState& shared = state();
    if (!shared.has_decider.exchange(true)) {
        std::string decision = decide();
        team_->create_file(kDecisionFile)->write(0, decision);
        shared.decision_end = decision.size() + 1;
        team_->wake_all();
        return decision;
    }
    team_->wait_until([&] { return shared.decision_end != 0; });
    std::string decision(shared.decision_end - 1, 0);
    team_->open_file(kDecisionFile)->read(0, decision.data(), decision.size());
    return decision;
}

TempFile* Workspace::find_shared(uint32_t number) const {
    const auto open =
        std::ranges::find(shared_files_, number, [](const auto& file) { return file.first; });
    return open != shared_files_.end() ? open->second.get() : nullptr;
}

TempFile& Workspace::create_file(uint32_t file) {
    if (team_ != nullptr) {
        const uint32_t number = number_of(file, team_->member());
        TempFile* earlier = find_shared(number);
        return earlier != nullptr
                   ? *earlier
                   : *shared_files_.emplace_back(number, team_->create_file(number)).second;
    }
    std::optional<SpillingFile>& own = own_files_[file];
    if (!own) {
        const size_t share = file < kRoundFile ? file_memory_ / 4 : file_memory_ / 2;
        own.emplace(share, [this] { return host_.make_file(); });
    }
    return *own;
}

std::vector<TempFile*> Workspace::open_files(const TeamState::Stage& stage, uint32_t file) {
    if (team_ == nullptr) {
        return {&*own_files_[file]};
    }
    std::vector<TempFile*> files;
    for (uint64_t writers = stage.writers; writers != 0; writers &= writers - 1) {
        const uint32_t number = number_of(file, std::countr_zero(writers));
        TempFile* open = find_shared(number);
        files.push_back(
            open != nullptr
                ? open
                : shared_files_.emplace_back(number, team_->open_file(number)).second.get());
    }
    return files;
}

void Workspace::note_read(TeamState::Stage& round, uint32_t partition_count) {
    if (++round.partitions_read == partition_count && team_ != nullptr) {
        team_->wake_all();
    }
}

void Workspace::wait_until_read(const TeamState::Stage& round, uint32_t partition_count) {
    if (team_ != nullptr) {
        team_->wait_until([&] { return round.partitions_read == partition_count; });
    }
}

void Workspace::remove_files(uint32_t file) {
    if (team_ == nullptr) {
        return;
    }
    const uint32_t own = number_of(file, team_->member());
    const bool has_written = find_shared(own) != nullptr;
    std::erase_if(shared_files_,
                  [&](const auto& open) { return open.first / kMaxTeamSize == file; });
    if (has_written) {
        team_->remove_file(own);
    }
}

std::atomic<uint64_t>* Workspace::zeroed_words(size_t count) {
    if (team_ != nullptr) {
        return team_->shared_words(count);
    }
    own_words_ = std::vector<std::atomic<uint64_t>>(count);
    return own_words_.data();
}

size_t Workspace::memory() const {
    size_t total = memory_of(own_words_);
    for (const std::optional<SpillingFile>& file : own_files_) {
        total += file ? file->memory() : 0;
    }
    return total;
}

}  // namespace simjoin
