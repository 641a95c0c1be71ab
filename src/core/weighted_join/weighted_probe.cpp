#include "core/weighted_join/weighted_probe.h"

#include "core/base/large_vector.h"

namespace simjoin {

WeightedProbe::WeightedProbe(const ValueTable& indexed) : indexed_(indexed) {
    grow_to(mass_by_token_, indexed.elements().size());
}

void WeightedProbe::begin(const ValueTable& probes) {
    probes_ = &probes;
    translation_.clear();
    translation_.reserve(probes.elements().size());
    for (uint32_t token = 0; token < probes.elements().size(); ++token) {
        translation_.push_back(
            probes_ == &indexed_ ? token : indexed_.elements().find(probes.elements()[token]));
        pacer_.spend();
    }
}

void WeightedProbe::load(uint32_t value) {
    probes_->prefetch(std::min(value + 1, probes_->count() - 1));
    for (const Term& term : terms_) {
        mass_by_token_[term.token] = 0;
    }
    terms_.clear();
    mass_ = 0;
    for (const uint32_t own_token : probes_->tokens(value)) {
        const uint32_t mass = mass_of(probes_->elements()[own_token].code);
        mass_ += mass;
        if (const uint32_t token = translation_[own_token]; token != ElementTable::kAbsent) {
            terms_.push_back({token, mass});
            mass_by_token_[token] = mass;
        }
        pacer_.spend();
    }
    arrange_terms(terms_, mass_);
    tabulate_signatures();
}

void WeightedProbe::tabulate_signatures() {
    std::array<Mass, 32> by_bit = {};
    for (const Term& term : terms_) {
        by_bit[signature_bit(term.token)] += term.mass;
    }
    for (size_t byte = 0; byte < mass_by_byte_.size(); ++byte) {
        std::array<std::array<float, 16>, 2> by_half = {};
#pragma GCC unroll 8
        for (size_t bit = 0; bit < 8; ++bit) {
            const auto mass = static_cast<float>(static_cast<int64_t>(by_bit[8 * byte + bit]));
            std::array<float, 16>& sums = by_half[bit / 4];
            const size_t with_bit = size_t{1} << bit % 4;
#pragma GCC unroll 8
            for (size_t lower_bits = 0; lower_bits < with_bit; ++lower_bits) {
                sums[with_bit + lower_bits] = sums[lower_bits] + mass;
            }
        }
        for (size_t high = 0; high < 16; ++high) {
#pragma GCC unroll 16
            for (size_t low = 0; low < 16; ++low) {
                mass_by_byte_[byte][16 * high + low] = by_half[1][high] + by_half[0][low];
            }
        }
    }
}

}  // namespace simjoin
