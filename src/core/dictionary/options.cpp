#include "core/dictionary/options.h"

#include <string>
#include <tuple>

#include "core/base/error.h"

namespace simjoin {

bool ExtractOptions::operator==(const ExtractOptions& other) const {
    const auto fields = [](const ExtractOptions& of) {
        return std::tuple(of.threshold.measure(), of.threshold.limit(), of.matches, of.whole_words,
                          of.fold, of.filter, of.simd, of.max_dictionary_bytes, of.piece_bytes,
                          of.block_tokens, of.batch_size);
    };
    return fields(*this) == fields(other);
}

Matches parse_matches(std::string_view name) {
    if (equals_in_any_case(name, "best")) {
        return Matches::Best;
    }
    if (equals_in_any_case(name, "all")) {
        return Matches::All;
    }
    if (equals_in_any_case(name, "exclusive")) {
        return Matches::Exclusive;
    }
    throw Error(ErrorKind::InvalidArgument,
                R"(matches must be "best", "exclusive" or "all", not ")" + std::string(name) + '"',
                R"("best" leaves out the matches that overlap a better one of the same entity, )"
                R"(and "exclusive" those that overlap any better one.)");
}

void check_extract_threshold(const Threshold& threshold) {
    SIMJOIN_ASSERT(is_taken_by(kExtraction, threshold.measure()));
    if (!counts_edits(threshold.measure()) && threshold.accepts_everything()) {
        throw Error(ErrorKind::InvalidArgument,
                    std::string(measure_name(threshold.measure())) +
                        " threshold for extraction must be above 0 and at most 1, not 0",
                    "At 0 every substring would match every entity. Try 0.8.");
    }
}

void check_document_size(size_t bytes) {
    if (bytes > kMaxDocumentSize) {
        throw Error(ErrorKind::LimitExceeded,
                    "document of " + std::to_string(bytes) + " bytes exceeds the limit of " +
                        std::to_string(kMaxDocumentSize >> 20) + " MB",
                    "Split the document into several rows.");
    }
}

void check_dictionary_size(size_t bytes, const ExtractOptions& options) {
    if (bytes > options.max_dictionary_bytes) {
        throw Error(ErrorKind::LimitExceeded,
                    "prepared dictionary exceeds the limit of " +
                        std::to_string(options.max_dictionary_bytes >> 10) + " kB",
                    "Raise simjoin.max_dictionary_size, or extract with some of the "
                    "entries at a time.");
    }
}

void check_dictionary_count(size_t rows_or_postings) {
    if (rows_or_postings > INT32_MAX) {
        throw Error(ErrorKind::LimitExceeded,
                    "prepared dictionary exceeds the limit of 2147483647 entries",
                    "Extract with some of the entries at a time.");
    }
}

}  // namespace simjoin
