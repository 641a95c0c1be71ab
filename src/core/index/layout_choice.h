// When an index adds a shelf, and with what layout.
//
// Strings that share most of their characters crowd into a few keys of some tree. A layout weighs
// each position by its information in a sample, and is adopted only if that thins the crowds of
// the sample several times over. It is learnt either from a whole shelf, and then takes that
// shelf's place for new strings, or from one crowd in it, and then takes only the strings that
// look like that crowd. Nothing is ever moved.
#pragma once

#include <string>
#include <vector>

#include "core/index/index.h"
#include "core/index_format/scope.h"

namespace simjoin::index {

// For a build: an even sample of the strings of each length that it is shown.
class ShortSample {
  public:
    void add(Chars text);

    // The table has `scale` rows for each one shown.
    void add_layouts(Index& index, double scale) const;

  private:
    struct OfLength {
        uint64_t seen = 0;
        std::vector<std::u32string> texts;
    };

    std::array<OfLength, Layout::kMaxLength + 1> lengths_;
};

// For an insert that has made the first segment tree grow. The larger a crowd, the more seldom it
// takes a sample. `luck` is any number that varies.
void add_layout_if_due(Index& index, Scope scope, Chars text, uint64_t luck);

}  // namespace simjoin::index
