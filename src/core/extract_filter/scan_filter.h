// For entities whose segments are so short that they occur almost everywhere, it is faster to
// search for each one directly: Myers' algorithm, with an entity in each lane of a vector. It gives
// the least distance to any substring that ends at each place, so no match is passed over.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/dictionary/dictionary.h"
#include "core/extract_filter/candidates.h"

namespace simjoin {

class ScanFilter final : public CandidateFilter {
  public:
    // Only so many characters at the start of an entity are searched for.
    static constexpr uint32_t kMaxRows = 32;
    static constexpr uint32_t kLanes = 16;

    // Sixteen entities, each reversed and in the top bits of its lane.
    struct Group {
        using Lanes = std::array<uint32_t, kLanes>;

        // Characters are told apart by six bits, which keeps a group in the fastest cache.
        std::array<Lanes, 64> matches;
        Lanes rows;
        // The distance from an empty text, less max_edits + 1: a match is where it goes negative.
        Lanes excess;
        Lanes entities;
    };

    // Each of the entities must have more than max_edits characters among its first kMaxRows.
    ScanFilter(Dictionary& dictionary, std::span<const uint32_t> entities);

    void find(std::span<const char32_t> tokens, Candidates& candidates) override;

  private:
    using Scan = void (*)(const Group&, std::span<const uint8_t>, Candidates&);

    Scan scan_;
    std::vector<Group> groups_;
    std::vector<uint8_t> classes_;
};

}  // namespace simjoin
