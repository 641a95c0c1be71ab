#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/filter/character_signer.h"
#include "core/matcher/value_table.h"

namespace simjoin {

// The signatures of a table of strings. What tells strings apart depends on their length, so each
// band of lengths has a signer of its own, fitted to a sample of the band.
class SignedStrings {
  public:
    explicit SignedStrings(const ValueTable& table);

    const CharacterSigner& signer_for(uint32_t length) const;

    // Indexed by value.
    std::span<const uint64_t> signatures() const { return signatures_; }

    size_t memory() const { return memory_of(signatures_, bands_, signers_); }

  private:
    void choose_bands(const ValueTable& table);
    void fit_signers(const ValueTable& table);
    size_t band_of(uint32_t length) const;

    struct Band {
        uint32_t longest;
        uint32_t count;
    };
    std::vector<Band> bands_;
    std::vector<CharacterSigner> signers_;
    std::vector<uint64_t> signatures_;
};

}  // namespace simjoin
