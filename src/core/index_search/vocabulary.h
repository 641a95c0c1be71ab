// Finds the words of an index that match each term of a query.
#pragma once

#include <span>
#include <vector>

#include "core/index/index.h"
#include "core/index_search/word_scoring.h"

namespace simjoin::index {

// A word that a term matches.
struct Partner {
    WordId id;
    Gain gain;
};

// Those of one term, in the order of their ids.
using Partners = std::vector<Partner>;

// The partners of each term that gain at least `least`, in scopes of one group each. Only typos
// take a scan of the whole vocabulary, which then serves all terms at once.
std::vector<Partners> find_partners(const Index& index, std::span<const Scope> scopes,
                                    const WordScoring& scoring, Gain least, Simd simd);

}  // namespace simjoin::index
