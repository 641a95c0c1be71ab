#include "core/link/survey.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/base/hash.h"
#include "core/base/radix_sort.h"
#include "core/link_model/portable_math.h"
#include "core/link_model/profile.h"

namespace simjoin {
namespace {

constexpr uint32_t kMaxCountedRecords = 100'000;
constexpr size_t kMaxCountedBytes = 10'000'000;
// A model names nothing that fewer records hold.
constexpr uint32_t kLeastCommon = 5;
constexpr size_t kMaxCommonWords = 5000;
constexpr size_t kMaxCommonValues = 1000;

void choose_lists(const RecordColumn& column, ColumnModel& model) {
    constexpr uint32_t kSampledValues = 2000;
    const uint32_t step = column.value_count() / kSampledValues + 1;
    double values = 0;
    double with_digits = 0;
    std::array<double, 3> known{};
    InterruptPacer pacer;
    for (uint32_t value = 0; value < column.value_count(); ++value) {
        const std::string_view text = column.text(value);
        if (hash_bytes(text) % step == 0) {
            const WordLists lists = lists_that_know(text);
            known[0] += lists.legal_forms ? 1 : 0;
            known[1] += lists.streets ? 1 : 0;
            known[2] += lists.nicknames ? 1 : 0;
            with_digits += std::ranges::any_of(text, is_ascii_digit) ? 1 : 0;
            ++values;
            pacer.spend(text.size());
        }
        pacer.spend();
    }
    model.lists = {known[0] > 0.05 * values, known[1] > 0.2 * values, known[2] > 0.05 * values};
    // Names hold words such as Park and Center too, but less often, and no house numbers.
    model.is_address = known[1] > (with_digits > 0.3 * values ? 0.2 : 0.5) * values;
}

// Counts texts by their hashes.
class Tally {
  public:
    static constexpr size_t kBytesPerText = 48;

    void add(uint64_t hash, std::string_view text) {
        append(texts_, {text.data(), static_cast<uint32_t>(text.size()), uint32_t(hash >> 32)});
    }

    size_t size() const { return texts_.size(); }

    // Lists the commonest, and returns the chance that one of the rest equals a random other.
    double list_common(size_t most, Counts& counts) {
        radix_sort(texts_, [](const Text& text) { return uint64_t{text.hash}; });
        std::vector<std::pair<uint32_t, std::string_view>> common;
        double others = 0;
        double equal_pairs = 0;
        const auto leave_out = [&](double count) {
            others += count;
            equal_pairs += count * (count - 1);
        };
        InterruptPacer pacer;
        for (size_t start = 0, end = 0; start < size(); start = end) {
            for (; end < size() && texts_[end].hash == texts_[start].hash; ++end) {
                pacer.spend();
            }
            if (end - start >= kLeastCommon) {
                common.emplace_back(end - start,
                                    std::string_view(texts_[start].data, texts_[start].size));
            } else {
                leave_out(static_cast<double>(end - start));
            }
        }
        radix_sort(common, [](const auto& entry) { return uint64_t{~entry.first}; });
        for (const auto& [count, text] : common) {
            if (counts.size() < most) {
                counts.emplace(text, count);
            } else {
                leave_out(count);
            }
        }
        return equal_pairs / std::max(others, 1.) / (static_cast<double>(size()) + 50);
    }

  private:
    struct Text {
        const char* data;
        uint32_t size;
        uint32_t hash;
    };

    std::vector<Text> texts_;
};

struct ColumnSurvey {
    Tally values;
    size_t words = 0;
    std::vector<double> gaps;
    double last_position = kNoNumber;

    void add(const ProfileCell& cell) {
        values.add(cell.hash, cell.text);
        words += 1 + std::ranges::count(cell.text, ' ');
        // Records come in random order, so neighbours make a random pair.
        if (const double gap = std::abs(cell.position - last_position); gap > 0) {
            gaps.push_back(gap);
        }
        last_position = std::isnan(cell.position) ? last_position : cell.position;
    }

    void conclude(ColumnModel& column, double counted_share) {
        column.present = static_cast<uint32_t>(values.size());
        const double chance = values.list_common(kMaxCommonValues, column.common_values);
        column.rare_surprise = -portable::log(chance + counted_share / (column.present + 50));
        column.is_wordy =
            column.reading.kind() == ColumnKind::Text && 2 * words >= 5 * values.size();
        if (!gaps.empty()) {
            const auto median = gaps.begin() + std::ssize(gaps) / 2;
            std::ranges::nth_element(gaps, median);
            column.spread = std::clamp(*median, 1e-4, 1e8);
        }
    }
};

}  // namespace

LinkModel choose_readings(const RecordTable& table) {
    LinkModel model;
    for (const RecordColumn& column : table.columns) {
        ColumnModel& added = model.columns.emplace_back();
        added.reading = column.reading();
        if (column.kind() == ColumnKind::Text) {
            choose_lists(column, added);
        }
    }
    model.coefficients.resize(first_feature_of(model.columns.size()));
    model.corrections.resize(model.coefficients.size());
    return model;
}

void count_frequencies(const Records& records, LinkModel& model, const LinkWork& work) {
    const LinkVocabulary no_frequencies(model);
    Profile profile(model, no_frequencies);
    std::vector<uint32_t> grams(kGramCount);
    Tally words;
    std::vector<ColumnSurvey> columns(model.columns.size());
    std::vector<uint32_t> last_holder(1 << 16, kMissing);

    const uint32_t most = std::min(records.size(), kMaxCountedRecords);
    uint32_t record = 0;
    for (size_t bytes = 0; record < most && bytes < kMaxCountedBytes; ++record) {
        work.step("counting values", record, most);
        work.need(words.size() * Tally::kBytesPerText);
        profile.assign(records.text(record));
        bytes += records.text(record).size();
        for (const RowToken& gram : profile.grams().tokens()) {
            ++grams[gram.id];
        }
        for (size_t c = 0; c < columns.size(); ++c) {
            const ProfileCell& cell = profile.cells()[c];
            for (const ProfileWord& word : cell.words) {
                if (std::exchange(last_holder[word.id() & 0xffff], record) != record) {
                    words.add(word.hash, word.utf8);
                }
            }
            if (!cell.is_missing()) {
                columns[c].add(cell);
            }
        }
    }

    model.counted_rows = record;
    for (uint32_t gram = 0; gram < kGramCount; ++gram) {
        if (grams[gram] >= kLeastCommon) {
            model.common_grams.emplace_hint(model.common_grams.end(), gram_text(gram), grams[gram]);
        }
    }
    words.list_common(kMaxCommonWords, model.common_words);
    for (size_t c = 0; c < columns.size(); ++c) {
        columns[c].conclude(model.columns[c], (record + 1.) / (records.size() + 1.));
    }
    round_numbers(model);
}

bool looks_serial(const RecordTable& table, size_t column) {
    const RecordColumn& values = table.columns[column];
    std::vector<bool> is_seen(2 * size_t{values.value_count()});
    double present = 0;
    double repeats = 0;
    double with_digits = 0;
    InterruptPacer pacer;
    for (uint32_t row = 0; row < table.rows(); ++row) {
        if (const uint32_t value = values.value(row); value != kMissing) {
            auto seen = is_seen[2 * size_t{value} + (row >= table.left_rows ? 1 : 0)];
            ++present;
            repeats += seen ? 1 : 0;
            with_digits += std::ranges::any_of(values.text(value), is_ascii_digit) ? 1 : 0;
            seen = true;
        }
        pacer.spend(4);
    }
    return present > 0 && repeats <= 0.02 * present && with_digits >= 0.9 * present;
}

}  // namespace simjoin
