// A parallel join, with threads for processes.
#pragma once

#include <condition_variable>
#include <latch>
#include <map>
#include <mutex>
#include <thread>

#include "unit/join_fixture.h"

namespace simjoin::test {

struct TeamRoom {
    TeamState state = {};
    std::mutex mutex;
    std::condition_variable changed;
    std::vector<std::atomic<uint64_t>> words;
    std::map<uint32_t, std::shared_ptr<std::string>> files;
};

class ThreadTeam final : public Team {
  public:
    ThreadTeam(TeamRoom& room, uint32_t size, uint32_t member)
        : room_(room), size_(size), member_(member) {}

    uint32_t size() const override { return size_; }
    uint32_t member() const override { return member_; }
    TeamState& state() override { return room_.state; }

    std::atomic<uint64_t>* shared_words(size_t count) override {
        const std::lock_guard lock(room_.mutex);
        if (room_.words.empty()) {
            room_.words = std::vector<std::atomic<uint64_t>>(count);
        }
        return room_.words.data();
    }

    std::unique_ptr<TempFile> create_file(uint32_t number) override {
        const std::lock_guard lock(room_.mutex);
        return std::make_unique<TestHost::MemoryFile>(room_.files[number] =
                                                          std::make_shared<std::string>());
    }
    std::unique_ptr<TempFile> open_file(uint32_t number) override {
        const std::lock_guard lock(room_.mutex);
        return std::make_unique<TestHost::MemoryFile>(room_.files.at(number));
    }
    void remove_file(uint32_t number) override {
        const std::lock_guard lock(room_.mutex);
        room_.files.at(number)->clear();
        room_.files.erase(number);
    }

    void wait_until(const std::function<bool()>& condition) override {
        std::unique_lock lock(room_.mutex);
        room_.changed.wait(lock, condition);
    }
    void wake_all() override {
        const std::lock_guard lock(room_.mutex);
        room_.changed.notify_all();
    }

  private:
    TeamRoom& room_;
    uint32_t size_;
    uint32_t member_;
};

// Hands rows to whichever member asks, as a parallel scan does.
class SharedSource final : public RowSource {
  public:
    explicit SharedSource(const std::vector<TestRow>& rows) : rows_(rows) {}

    bool read(RowSink& sink) override {
        for (size_t row; (row = next_++) < rows_.size();) {
            if (row % 16 == 0) {
                std::this_thread::yield();
            }
            if (TestSource(rows_, row, rows_.size()).read(sink)) {
                return true;
            }
        }
        return false;
    }

  private:
    const std::vector<TestRow>& rows_;
    std::atomic<size_t> next_ = 0;
};

// The last member comes only when the others have finished. If `first_stalls`, that one's first row
// is not taken until then either. One vector for both sides is read once.
inline std::vector<Pair> join_in_team(const JoinSpec& spec, uint32_t members,
                                      const std::vector<TestRow>& left,
                                      const std::vector<TestRow>& right,
                                      bool first_stalls = false) {
    TeamRoom room;
    SharedSource left_source(left);
    SharedSource right_source(right);
    std::vector<Pair> found;
    std::latch others(members - 1);
    const auto work = [&](uint32_t member) {
        ThreadTeam team(room, members + 1, member);
        TestHost host;
        JoinSpec own = spec;
        own.team = &team;
        JoinEngine engine(own, host, left_source, &left == &right ? &left_source : &right_source);
        const std::vector<Pair> pairs = collect(engine, [&] {
            if (first_stalls && member == 0) {
                others.wait();
            }
        });
        if (member > 0 && member < members) {
            others.count_down();
        }
        const std::lock_guard lock(room.mutex);
        found.insert(found.end(), pairs.begin(), pairs.end());
    };
    {
        std::vector<std::jthread> threads;
        for (uint32_t member = 0; member < members; ++member) {
            threads.emplace_back(work, member);
        }
    }
    work(members);
    std::sort(found.begin(), found.end());
    return found;
}

}  // namespace simjoin::test
