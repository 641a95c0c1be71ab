#pragma once

#include <vector>

#include "core/base/interrupt.h"
#include "core/filter/character_signer.h"
#include "core/matcher/pair_test.h"
#include "core/measure/threshold.h"

namespace simjoin {

// What the pair tests of all measures on strings share: their signatures.
class StringPairTest : public PairTest {
  public:
    void fit(std::span<const StoredRow> sample) final;
    void sign(std::span<const StoredRow> values, uint64_t* signatures) final;
    size_t memory() const override { return signers_.capacity() * sizeof(CharacterSigner); }

  protected:
    InterruptPacer pacer_;

  private:
    // For bands of lengths, each up to the length beside it.
    std::vector<CharacterSigner> signers_;
    std::vector<uint32_t> longest_;
};

// For the measures that count edits.
std::unique_ptr<PairTest> edit_pair_test(const Threshold& threshold);

}  // namespace simjoin
