// What passes between the filters and verification.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace simjoin {

// A match of the entity may start at any token from `first` to `last`.
struct Candidate {
    uint32_t entity;
    uint32_t first;
    uint32_t last;
};

// The candidates of one block of a document.
class Candidates {
  public:
    // Past `capacity`, an entity's ranges are widened instead of added to.
    Candidates(uint32_t entity_count, size_t capacity)
        : latest_(entity_count), capacity_(capacity) {}

    // Matches start at the first `start_count` tokens of the block; other starts are ignored.
    void restart(uint32_t start_count) {
        ranges_.clear();
        start_count_ = start_count;
    }

    uint32_t start_count() const { return start_count_; }

    void add(uint32_t entity, int64_t first, int64_t last);

    // Orders the ranges by entity, and merges those that overlap.
    void finish();

    std::span<const Candidate> ranges() const { return ranges_; }

  private:
    std::vector<Candidate> ranges_;
    // Where in ranges_ each entity's latest range is. Never cleared, so check whose range is there.
    std::vector<uint32_t> latest_;
    size_t capacity_;
    uint32_t start_count_ = 0;
};

// A character cut to a byte. Some share one, which costs a filter only a few false candidates.
constexpr uint8_t byte_of(char32_t c) {
    return static_cast<uint8_t>(c + 37 * (c >> 8));
}

class CandidateFilter {
  public:
    virtual ~CandidateFilter() = default;

    // Adds at least every start of a match. The tokens run on as far as a match can reach.
    virtual void find(std::span<const char32_t> tokens, Candidates& candidates) = 0;
};

}  // namespace simjoin
