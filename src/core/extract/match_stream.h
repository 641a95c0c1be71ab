#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "core/extract/verifier.h"
#include "core/extract_filter/filter_choice.h"

namespace simjoin {

// The matches in a document, in order, a batch at a time. The document passes through in blocks,
// so memory follows the dictionary and not the document.
class MatchStream {
  public:
    // Indexes the dictionary, which must not change afterwards.
    MatchStream(Dictionary& dictionary, TokenReader& reader);

    void start(std::string_view document);

    // Ordered by start and length, and empty only at the end. Lasts until the next call.
    std::span<const EntityMatch> next_batch();

    // Of its larger buffers. The filters are charged to the dictionary.
    size_t memory() const;

  private:
    bool filter_next_block();
    void verify_some_starts();
    bool verify_starts(uint32_t first, uint32_t last, size_t max_matches);
    void release_matches(uint32_t frontier);

    Dictionary& dictionary_;
    const ExtractOptions& options_;
    TokenReader& reader_;

    Filters filters_;
    Candidates candidates_;

    Tokens tokens_;
    TokenBlock block_{};
    uint32_t block_begin_ = 0;
    // How many of the block's starts are done, and how many to try next.
    uint32_t verified_ = 0;
    uint32_t stride_ = 0;
    bool finished_ = true;

    // Matches pass from the first list to the second once they are sure to be returned, and from
    // its front to the caller once nothing can come before them.
    std::vector<EntityMatch> found_;
    std::vector<EntityMatch> chosen_;
    size_t released_ = 0;
    Verifier verifier_;
};

}  // namespace simjoin
