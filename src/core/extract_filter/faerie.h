// Faerie's single-heap filter: one merge of the lists of a document's tokens gives each entity's
// position list in turn. A substring that matches shares at least a known number of tokens with its
// entity, so a window that holds fewer of those positions holds no match.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/extract_filter/candidates.h"
#include "core/extract_filter/faerie_index.h"

namespace simjoin {

class Faerie final : public CandidateFilter {
  public:
    Faerie(Dictionary& dictionary, std::span<const uint32_t> entities)
        : index_(dictionary, entities) {}

    void find(std::span<const char32_t> tokens, Candidates& candidates) override;

  private:
    // A list is merged once, however often its token occurs.
    struct Cursor {
        const uint32_t* next;
        const uint32_t* end;
        uint32_t first_occurrence;
        uint32_t occurrence_count;
    };

    void open_cursors(std::span<const char32_t> tokens);
    void advance_top();
    void prune(uint32_t entity, Candidates& candidates);

    FaerieIndex index_;
    InterruptPacer pacer_;
    std::vector<uint64_t> occurrences_;  // list, then position
    std::vector<Cursor> cursors_;
    std::vector<uint64_t> heap_;  // entity, then cursor; the least on top
    std::vector<uint32_t> cursors_at_entity_;
    std::vector<uint32_t> positions_;
};

}  // namespace simjoin
