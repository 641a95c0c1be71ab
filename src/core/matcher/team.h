// What the processes of a parallel join share, and what their host does for them.
//
// The work is a series of stages: storing the input, and then a round of partitions at a time, by a
// plan that one member makes. In each, members first write a file apiece, and then claim what has
// been written piece by piece. A member returns no rows while it plans or writes, or between
// claiming a piece and reading it, and is waited for only then. So none ever waits for a member
// that is itself waiting for its rows to be taken, and members may come late or never.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

#include "core/rows/temp_file.h"

namespace simjoin {

constexpr uint32_t kMaxTeamSize = 64;
constexpr uint32_t kMaxRounds = 64;

// Lives in shared memory, and starts as zeros.
struct TeamState {
    struct Stage {
        std::atomic<uint32_t> gate;     // twice the members that are writing, plus 1 once closed
        std::atomic<uint64_t> writers;  // a bit for each member that has a file
        std::array<std::atomic<uint32_t>, 2> next_slice;  // of each side's stored rows
        std::atomic<uint32_t> next_partition;
        std::atomic<uint32_t> partitions_read;
    };

    struct Stored {
        std::atomic<uint64_t> bytes;
        std::atomic<uint64_t> rows;
    };

    Stage input;
    std::array<Stored, 2> stored;  // of each side
    std::atomic<bool> has_decider;
    std::atomic<uint64_t> decision_end;  // once it is made, its size plus 1
    std::array<Stage, kMaxRounds> rounds;
    std::atomic<uint64_t> next_row_number;
    std::atomic<uint32_t> tasks_done;
};

static_assert(std::atomic<uint64_t>::is_always_lock_free);

class Team {
  public:
    virtual ~Team() = default;

    // The most members that there may be, and this one's number among them.
    virtual uint32_t size() const = 0;
    virtual uint32_t member() const = 0;

    virtual TeamState& state() = 0;

    // The same zeroed words for every member. All ask for the same number.
    virtual std::atomic<uint64_t>* shared_words(size_t count) = 0;

    // Files are known by number. None is read after its removal, even by those who have it open.
    virtual std::unique_ptr<TempFile> create_file(uint32_t number) = 0;
    virtual std::unique_ptr<TempFile> open_file(uint32_t number) = 0;
    virtual void remove_file(uint32_t number) = 0;

    // The condition is tried again after each wake_all().
    virtual void wait_until(const std::function<bool()>& condition) = 0;
    virtual void wake_all() = 0;
};

}  // namespace simjoin
