#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "core/matcher/tuning.h"
#include "core/measure/threshold.h"

namespace simjoin {

// In bytes.
constexpr size_t kMaxDocumentSize = size_t{100} << 20;

enum class Matches : uint8_t { Best, All, Exclusive };

struct ExtractOptions {
    Threshold threshold;
    Matches matches = Matches::Best;
    bool whole_words = false;
    bool fold = false;

    // The rest never change an answer.
    ExtractFilter filter = ExtractFilter::Auto;
    Simd simd = Simd::Avx512;
    size_t max_dictionary_bytes = SIZE_MAX;
    // How much of a document is decoded at once, at how many tokens matches are sought at once,
    // and how many candidates and matches are held. Tests shrink these to reach every seam.
    uint32_t piece_bytes = 1 << 16;
    uint32_t block_tokens = 1 << 11;
    uint32_t batch_size = 1 << 17;

    bool operator==(const ExtractOptions& other) const;

    // The tokens are words for a set measure and for name_similarity, and otherwise characters.
    bool compares_words() const { return family_of(threshold.measure()) != Family::Edits; }
    bool compares_names() const { return family_of(threshold.measure()) == Family::PairedWords; }
    bool with_swaps() const { return allows_swaps(threshold.measure()); }
};

// Accepts any letter case, and throws on an unknown name.
Matches parse_matches(std::string_view name);

// Each throws if its argument is out of bounds.
void check_extract_threshold(const Threshold& threshold);
void check_document_size(size_t bytes);
void check_dictionary_size(size_t bytes, const ExtractOptions& options);
void check_dictionary_count(size_t rows_or_postings);

}  // namespace simjoin
