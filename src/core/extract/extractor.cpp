#include "core/extract/extractor.h"

#include "core/base/large_vector.h"
#include "core/base/paced_sort.h"
#include "core/extract/match_stream.h"

namespace simjoin {

Extractor::Extractor(const ExtractOptions& options, Encoding* encoding)
    : options_(options),
      encoding_(encoding),
      dictionary_(options_),
      reader_(options_, encoding, dictionary_.vocabulary()) {
    check_extract_threshold(options.threshold);
}

Extractor::~Extractor() = default;

void Extractor::start(std::string_view document) {
    check_document_size(document.size());
    if (!stream_) {
        stream_ = std::make_unique<MatchStream>(dictionary_, reader_);
    }
    stream_->start(document);
    document_ = document;
    batch_ = {};
    rows_.clear();
    rows_returned_ = 0;
    substring_ = document.substr(0, 0);
    substring_start_ = 0;
}

bool Extractor::next(Mention& mention) {
    SIMJOIN_ASSERT(stream_);
    if (rows_returned_ == rows_.size() && !take_next_substring()) {
        return false;
    }
    const auto [row, match] = rows_[rows_returned_++];
    mention = {row,          dictionary_.text(match->entity),
               match->start, match->length,
               substring_,   match->score};
    return true;
}

size_t Extractor::memory() const {
    return sizeof(*this) + dictionary_.memory() + reader_.memory() + memory_of(rows_) +
           (stream_ ? stream_->memory() : 0);
}

bool Extractor::take_next_substring() {
    if (batch_.empty()) {
        batch_ = stream_->next_batch();
        if (batch_.empty()) {
            return false;
        }
    }
    const EntityMatch& first = batch_.front();
    rows_.clear();
    rows_returned_ = 0;
    size_t count = 0;
    for (const EntityMatch& match : batch_) {
        if (match.start != first.start || match.length != first.length) {
            break;
        }
        dictionary_.for_each_row(match.entity, [&](uint32_t row) {
            append(rows_, {row, &match});
            pacer_.spend();
        });
        ++count;
    }
    batch_ = batch_.subspan(count);
    if (options_.matches == Matches::Exclusive) {
        // Even rows with the same text cannot share a place.
        rows_.resize(1);
    }
    if (count > 1) {
        paced_sort(rows_, [](const RowMatch& a, const RowMatch& b) { return a.row < b.row; });
    }

    const size_t begin =
        skip_characters(substring_.data() - document_.data(), first.start - substring_start_);
    substring_ = document_.substr(begin, skip_characters(begin, first.length) - begin);
    substring_start_ = first.start;
    return true;
}

size_t Extractor::skip_characters(size_t at, uint32_t count) {
    for (uint32_t i = 0; i < count; ++i) {
        next_character(document_, at, encoding_);
        pacer_.spend();
    }
    return at;
}

}  // namespace simjoin
