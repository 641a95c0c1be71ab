#pragma once

namespace simjoin::pg {

// Where the arguments of simjoin_extract stand, with or without id_type.
struct ExtractArguments {
    static constexpr int kPlainCount = 7;
    static constexpr int kDocument = 0;
    static constexpr int kDictionary = 1;
    static constexpr int kMeasure = 2;
    static constexpr int kThreshold = 3;
    static constexpr int kIdType = 4;

    explicit ExtractArguments(int count)
        : matches(count - 3), whole_words(count - 2), fold(count - 1) {}

    int matches;
    int whole_words;
    int fold;
};

}  // namespace simjoin::pg
