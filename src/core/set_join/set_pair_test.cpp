#include "core/set_join/set_matcher.h"

#include "core/base/interrupt.h"

namespace simjoin {
namespace {

class SetPairTest final : public PairTest {
  public:
    SetPairTest(const Threshold& threshold, const ElementEquality* equality)
        : threshold_(threshold), equality_(equality) {}

    // Each element sets a bit, so a bit that only one set has is an element that only it has.
    void sign(std::span<const StoredRow> values, uint64_t* signatures) override {
        for (const StoredRow set : values) {
            uint64_t signature = 0;
            for (const uint64_t code : set.codes()) {
                signature |= uint64_t{1} << ((code ^ code >> 29) * 0x9e3779b97f4a7c15 >> 58);
            }
            *signatures++ = signature;
            pacer_.spend(1 + set.size() / 8);
        }
    }

    Limits limits(uint32_t probe_size, uint32_t size) const override {
        const uint32_t overlap = threshold_.min_overlap(probe_size, size);
        return {probe_size - overlap, size - overlap};
    }

    void verify(StoredRow probe, const StoredRow* values, std::span<const uint32_t> candidates,
                Limits limits, std::vector<Match>& matches) override {
        const uint32_t needed = probe.size() - limits.max_missing;
        for (const uint32_t candidate : candidates) {
            const StoredRow set = values[candidate];
            uint32_t overlap = shared_codes(probe.codes(), set.codes(), limits);
            if (overlap >= needed && (probe.has_element_bytes() || set.has_element_bytes())) {
                overlap =
                    shared_elements(probe.value(probe_elements_).set, set.value(elements_).set);
            }
            if (overlap >= needed) {
                matches.push_back({candidate, set_score(threshold_.measure(), overlap, probe.size(),
                                                        set.size())});
            }
            pacer_.spend(1 + set.size() / 4);
        }
    }

  private:
    // At least the overlap, unless the limits are passed: then some count that is too low.
    static uint32_t shared_codes(std::span<const uint64_t> a, std::span<const uint64_t> b,
                                 Limits limits) {
        uint32_t shared = 0;
        for (uint32_t i = 0, j = 0; i < a.size() && j < b.size() &&
                                    i - shared <= limits.max_missing &&
                                    j - shared <= limits.max_extra;) {
            const uint64_t x = a[i];
            const uint64_t y = b[j];
            shared += x == y ? 1 : 0;
            i += x <= y ? 1 : 0;
            j += y <= x ? 1 : 0;
        }
        return shared;
    }

    uint32_t shared_elements(SetElements a, SetElements b) const {
        uint32_t shared = 0;
        auto first = b.begin();
        for (const SetElement& element : a) {
            while (first != b.end() && first->code < element.code) {
                ++first;
            }
            for (auto other = first; other != b.end() && other->code == element.code; ++other) {
                shared += same_element(element, *other, equality_) ? 1 : 0;
            }
        }
        return shared;
    }

    Threshold threshold_;
    const ElementEquality* equality_;
    std::vector<SetElement> probe_elements_;
    std::vector<SetElement> elements_;
    InterruptPacer pacer_;
};

}  // namespace

std::unique_ptr<PairTest> set_pair_test(const Threshold& threshold,
                                        const ElementEquality* equality) {
    return std::make_unique<SetPairTest>(threshold, equality);
}

}  // namespace simjoin
