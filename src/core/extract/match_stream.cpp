#include "core/extract/match_stream.h"

#include <algorithm>
#include <string>

#include "core/base/error.h"
#include "core/base/paced_sort.h"
#include "core/extract/best_matches.h"

namespace simjoin {
namespace {

constexpr size_t kLeastBatchesHeld = 8;

}  // namespace

MatchStream::MatchStream(Dictionary& dictionary, TokenReader& reader)
    : dictionary_(dictionary),
      options_(dictionary.options()),
      reader_(reader),
      filters_(build_filters(dictionary)),
      candidates_(dictionary.size(), options_.batch_size),
      verifier_(dictionary, found_) {
    dictionary.vocabulary().close();
    dictionary.charge(dictionary.size() * sizeof(uint32_t));
}

void MatchStream::start(std::string_view document) {
    reader_.start(document);
    tokens_.resize(0);
    candidates_.restart(0);
    block_begin_ = 0;
    verified_ = 0;
    stride_ = options_.block_tokens;
    finished_ = dictionary_.size() == 0;
    found_.clear();
    chosen_.clear();
    released_ = 0;
}

std::span<const EntityMatch> MatchStream::next_batch() {
    chosen_.erase(chosen_.begin(), chosen_.begin() + static_cast<ptrdiff_t>(released_));
    released_ = 0;
    while (released_ == 0 && !finished_) {
        if (verified_ < candidates_.start_count() || filter_next_block()) {
            verify_some_starts();
        }
        const uint32_t next = block_begin_ + verified_;
        finished_ = next == tokens_.size();
        release_matches(finished_ ? UINT32_MAX : tokens_.origins[next].begin);
    }
    return {chosen_.data(), released_};
}

size_t MatchStream::memory() const {
    return sizeof(*this) +
           memory_of(found_, chosen_, tokens_.values, tokens_.origins, tokens_.edges);
}

bool MatchStream::filter_next_block() {
    block_begin_ += verified_;
    verified_ = 0;
    // A block is filtered together with the tokens after it that its matches can reach. Making it
    // at least that long means that no token is filtered more than twice.
    const uint32_t reach = dictionary_.longest_match();
    const uint32_t wanted = std::max(options_.block_tokens, reach);
    if (!reader_.done() && tokens_.size() - block_begin_ <= wanted + reach) {
        tokens_.drop_front(block_begin_);
        block_begin_ = 0;
        while (!reader_.done() && tokens_.size() <= wanted + reach) {
            dictionary_.vocabulary().forget_strangers(tokens_.values);
            reader_.read(tokens_);
        }
    }
    const uint32_t available = tokens_.size() - block_begin_;
    const uint32_t start_count = std::min(wanted, available);
    candidates_.restart(start_count);
    if (start_count == 0) {
        return false;
    }
    block_ = {{&tokens_.values[block_begin_], std::min(available, wanted + reach)},
              &tokens_.origins[block_begin_],
              &tokens_.edges[block_begin_]};

    for (const auto& filter : filters_.filters) {
        filter->find(block_.values, candidates_);
    }
    candidates_.finish();
    return true;
}

// Verifies as many starts as give about one batch of matches, and at least one start. If they give
// too many, it tries again with fewer.
void MatchStream::verify_some_starts() {
    const size_t held = found_.size();
    const size_t batch = std::max<size_t>(options_.batch_size, held);
    // A threshold that lets everything match could otherwise fill the memory from a single start.
    const size_t limit = std::max(options_.max_dictionary_bytes / sizeof(EntityMatch),
                                  kLeastBatchesHeld * options_.batch_size);
    for (;;) {
        const uint32_t count = std::min(stride_, candidates_.start_count() - verified_);
        const size_t max_matches = count == 1 ? limit : std::min(limit, held + batch);
        if (verify_starts(verified_, verified_ + count - 1, max_matches)) {
            verified_ += count;
            if (count == stride_ && found_.size() - held <= batch / 2) {
                stride_ *= 2;
            }
            return;
        }
        if (count == 1) {
            throw Error(ErrorKind::LimitExceeded,
                        "more than " + std::to_string(limit) +
                            " matches overlap at one place in the document",
                        "Use a stricter threshold, or raise simjoin.max_dictionary_size.");
        }
        found_.resize(held);
        stride_ = (count + 3) / 4;
    }
}

bool MatchStream::verify_starts(uint32_t first, uint32_t last, size_t max_matches) {
    InterruptPacer pacer;
    for (const Candidate& range : candidates_.ranges()) {
        const Candidate clipped = {range.entity, std::max(first, range.first),
                                   std::min(last, range.last)};
        if (clipped.first <= clipped.last && !verifier_.verify(clipped, block_, max_matches)) {
            return false;
        }
        pacer.spend();
    }
    return std::all_of(filters_.unfiltered.begin(), filters_.unfiltered.end(),
                       [&](uint32_t entity) {
                           return verifier_.verify({entity, first, last}, block_, max_matches);
                       });
}

// Every match that starts before the frontier has been found.
void MatchStream::release_matches(uint32_t frontier) {
    uint32_t settled = UINT32_MAX;
    if (options_.matches != Matches::All) {
        settled = choose_best_matches(found_, frontier, options_, chosen_);
    } else {
        chosen_.swap(found_);
    }
    paced_sort(chosen_, [](const EntityMatch& a, const EntityMatch& b) {
        return std::tie(a.start, a.length) < std::tie(b.start, b.length);
    });
    released_ =
        std::partition_point(chosen_.begin(), chosen_.end(),
                             [&](const EntityMatch& match) { return match.start < settled; }) -
        chosen_.begin();
}

}  // namespace simjoin
