#include <algorithm>
#include <utility>

#include "core/edit_join/string_pair_test.h"
#include "core/measure/edit_kernels.h"

namespace simjoin {
namespace {

template <bool kSwaps>
class EditPairTest final : public StringPairTest {
  public:
    explicit EditPairTest(const Threshold& threshold) : threshold_(threshold) {}

    // Each pair of neighbours flips a bit, so that those which two strings share cancel out. An
    // edit removes at most two pairs and adds two, and a swap three of each.
    uint32_t sign_order(std::span<const StoredRow> values, uint64_t* signatures) override {
        for (const StoredRow value : values) {
            *signatures++ = value.text().visit([](auto text) {
                uint64_t signature = 0;
                for (size_t i = 1; i < text.size(); ++i) {
                    signature ^= uint64_t{1}
                                 << ((uint32_t{text[i - 1]} << 8 ^ text[i]) * 0x9e3779b1U >> 26);
                }
                return signature;
            });
            pacer_.spend(1 + value.size() / 16);
        }
        return kSwaps ? 6 : 4;
    }

    Limits limits(uint32_t probe_size, uint32_t size) const override {
        const SignatureTest test =
            character_test(0, probe_size, size, threshold_.max_edits(std::max(probe_size, size)));
        return {test.max_missing, test.max_extra};
    }

    void verify(StoredRow probe, const StoredRow* values, std::span<const uint32_t> candidates,
                Limits limits, std::vector<Match>& matches) override;

    size_t memory() const override { return sizeof *this + StringPairTest::memory(); }

  private:
    Threshold threshold_;
    EditPattern pattern_;
};

template <bool kSwaps>
void EditPairTest<kSwaps>::verify(StoredRow probe, const StoredRow* values,
                                  std::span<const uint32_t> candidates, Limits limits,
                                  std::vector<Match>& matches) {
    SIMJOIN_ASSERT(!candidates.empty());
    const uint32_t max_edits = std::max(limits.max_missing, limits.max_extra);
    const Chars a = probe.text();
    const uint32_t size = values[candidates.front()].size();
    const auto goal = static_cast<int32_t>(size - a.size());
    const EditKernel kernel =
        choose_edit_kernel(a.size(), !a.is_wide(), EditTexts::Padded, candidates.size(), max_edits);
    const auto verify_all = [&](auto narrow_distance) {
        bool is_prepared = false;
        for (const uint32_t candidate : candidates) {
            const Chars b = values[candidate].text();
            uint32_t distance = 0;
            if (kernel != EditKernel::Pattern && !b.is_wide()) {
                distance = narrow_distance(b.narrow());
            } else {
                if (!std::exchange(is_prepared, true)) {
                    pattern_.assign(a);
                }
                distance = pattern_.distance(b, max_edits, kSwaps);
            }
            if (distance <= max_edits) {
                matches.push_back({candidate, edit_score(threshold_.measure(), distance,
                                                         std::max(a.size(), size))});
            }
            pacer_.spend(1 + size / 8);
        }
    };
    const auto by_diagonals = [&](auto known_goal, auto known_edits) {
        verify_all([&](const uint8_t* b) {
            return distance_within_few<kSwaps>(a.narrow(), static_cast<int32_t>(a.size()), b,
                                               known_goal, known_edits);
        });
    };
    // The commonest cases have code of their own.
    const auto at_two_edits = [&]<int32_t... kGoals>(std::integer_sequence<int32_t, kGoals...>) {
        ((goal == kGoals ? by_diagonals(std::integral_constant<int32_t, kGoals>(),
                                        std::integral_constant<int32_t, 2>())
                         : void()),
         ...);
    };
    if (kernel == EditKernel::OneEdit) {
        const OneEditTest test(a.size(), size, kSwaps);
        verify_all([&](const uint8_t* b) { return test.distance(a.narrow(), b); });
    } else if (max_edits == 2) {
        at_two_edits(std::integer_sequence<int32_t, -2, -1, 0, 1, 2>());
    } else {
        by_diagonals(goal, static_cast<int32_t>(max_edits));
    }
}

}  // namespace

std::unique_ptr<PairTest> edit_pair_test(const Threshold& threshold) {
    if (allows_swaps(threshold.measure())) {
        return std::make_unique<EditPairTest<true>>(threshold);
    }
    return std::make_unique<EditPairTest<false>>(threshold);
}

}  // namespace simjoin
