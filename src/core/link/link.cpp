#include "core/link/link.h"

#include <algorithm>
#include <cmath>

#include "core/base/large_vector.h"
#include "core/base/radix_sort.h"
#include "core/link/candidates.h"
#include "core/link/competition.h"
#include "core/link/learning.h"
#include "core/link/outcome.h"
#include "core/link/record_keys.h"
#include "core/link/survey.h"
#include "core/link/verdicts.h"
#include "core/link_model/judge.h"
#include "core/link_model/portable_math.h"

namespace simjoin {
namespace {

// The stages in order: read the rows into records, find candidates, learn, and judge.
class Linker {
  public:
    Linker(const RecordTable& table, const LinkOptions& options)
        : table_(table), options_(options), work_(table, options) {
        check_verdicts(table, options);
        if (options.model != nullptr) {
            model_ = *options.model;
            read_records();
            search();
            add_given_surroundings();
            return;
        }
        LinkModel readings = choose_readings(table);
        readings.relation = table.has_two_sources
                                ? options.relation.value_or(LinkRelation::OneToOne)
                                : LinkRelation::ManyToMany;
        survey(readings);
        if (ignore_useless_columns(readings)) {
            survey(readings);
        }
        learn();
    }

    LinkModel take_model() { return std::move(model_); }

    std::vector<Membership> groups() {
        const std::vector<double> probabilities = judge(false);
        std::vector<Membership> rows = group_rows(judged(probabilities), work_);
        warn_if_first_column_is_split(rows);
        return rows;
    }

    std::vector<Link> links() {
        const LinkRelation relation = options_.relation.value_or(model_.relation);
        std::vector<double> probabilities = judge(relation != LinkRelation::ManyToMany);
        if (!options_.relation && !model_.makes_groups()) {
            doubt_chance_copies(*records_, candidates_, probabilities);
        }
        return model_.makes_groups() && relation == LinkRelation::ManyToMany
                   ? links_within_groups(judged(probabilities), work_)
                   : links_of_pairs(judged(probabilities), work_);
    }

    Neighbourhood neighbourhood() {
        const std::vector<double> probabilities = judge(table_.has_two_sources);
        Neighbourhood found;
        const auto first_row = [&](uint32_t record) { return records_->rows(record)[0]; };
        for (size_t i = 0; i < probabilities.size(); ++i) {
            if (const RecordPair& pair = candidates_.pairs[i];
                probabilities[i] >= options_.min_probability) {
                append(found.pairs, {first_row(pair.a), first_row(pair.b), probabilities[i]});
            }
        }
        for (uint32_t row = 0; row < table_.rows(); ++row) {
            const uint32_t record = records_->record_of(row);
            append(found.surroundings, candidates_.surroundings[record]);
            const auto has_value = [&](const RecordColumn& column) {
                return column.value(row) != kMissing;
            };
            if (row != first_row(record) && records_->block(record) != kMissing &&
                std::ranges::any_of(table_.columns, has_value)) {
                append(found.pairs, {first_row(record), row, 1});
            }
        }
        return found;
    }

  private:
    void add_given_surroundings() {
        for (uint32_t row = 0; row < options_.surroundings.size(); ++row) {
            const Surroundings& given = options_.surroundings[row];
            Surroundings& own = candidates_.surroundings[records_->record_of(row)];
            own = {std::max(own.best, given.best), std::max(own.crowd, given.crowd),
                   std::max(own.rival, given.rival)};
        }
    }

    JudgedPairs judged(std::span<const double> probabilities) const {
        return {table_,       options_, model_, *records_, candidates_.search, candidates_.pairs,
                probabilities};
    }

    void read_records() {
        candidates_ = {};
        records_.reset();
        work_.keep_only(0);
        records_.emplace(model_, table_, work_);
        work_.keep_only(records_->memory());
    }

    void search() {
        candidates_ = {};
        work_.keep_only(records_->memory());
        const bool pairs_any_two = model_.makes_groups() || !table_.has_two_sources;
        candidates_ = find_candidates(model_, *records_, pairs_any_two, work_);
        known_ = add_known_pairs(options_.known, *records_, pairs_any_two, candidates_);
        work_.keep_only(records_->memory() +
                        memory_of(candidates_.pairs, candidates_.surroundings));
    }

    void survey(const LinkModel& readings) {
        model_ = readings;
        read_records();
        count_frequencies(*records_, model_, work_);
        search();
    }

    // A serial number or a hash makes equal rows look unlike. Returns whether any was found.
    bool ignore_useless_columns(LinkModel& readings) {
        std::vector<size_t> serials;
        size_t filled = 0;
        for (size_t c = 0; c < table_.columns.size(); ++c) {
            filled += table_.columns[c].value_count() > 0 ? 1 : 0;
            if (table_.columns[c].value_count() == 0 && table_.rows() > 0) {
                work_.notice(
                    "column \"" + table_.columns[c].name() + "\" is ignored, as it has no values",
                    "");
            } else if (looks_serial(table_, c)) {
                serials.push_back(c);
            }
        }
        if (serials.empty()) {
            return false;
        }
        const std::vector<double> agreement = agreement_of_likest_pairs();
        std::erase_if(serials, [&](size_t c) { return agreement[c] >= 0.15; });
        if (serials.empty() || serials.size() == filled) {
            return false;
        }
        for (const size_t c : serials) {
            readings.columns[c].is_ignored = true;
            work_.notice("column \"" + table_.columns[c].name() +
                             "\" is ignored, as rows that are otherwise alike do not agree on it",
                         "It looks like a serial number. Leave it out of the source to save time.");
        }
        return true;
    }

    // For each column, the share of the likest pairs whose values are alike or close; 1 if the
    // pairs are too few to tell.
    std::vector<double> agreement_of_likest_pairs() const {
        std::vector<RecordPair> likest = candidates_.pairs;
        radix_sort(likest, [](const RecordPair& pair) {
            return uint64_t{~std::bit_cast<uint32_t>(pair.likeness)};
        });
        const uint32_t rows = table_.has_two_sources
                                  ? std::min(table_.left_rows, table_.rows() - table_.left_rows)
                                  : table_.rows();
        likest.resize(std::min<size_t>(likest.size(), std::clamp(rows / 20, 20U, 5000U)));
        Comparer comparer(model_);
        std::vector<double> present(model_.columns.size());
        std::vector<double> shares(model_.columns.size());
        for (const RecordPair& pair : likest) {
            check_interrupts();
            comparer.set_row(records_->text(pair.a));
            const RowComparison& comparison = comparer.compare(records_->text(pair.b));
            for (size_t c = 0; c < shares.size(); ++c) {
                const uint8_t level = comparison.columns[c].level;
                const float* features = &comparison.features[first_feature_of(c)];
                present[c] += features[ColumnFeature::Present];
                shares[c] += level == Level::Equal || level == Level::VeryClose ||
                                     (!model_.columns[c].is_numeric() &&
                                      features[ColumnFeature::Likeness] >= 0.3F)
                                 ? 1
                                 : 0;
            }
        }
        for (size_t c = 0; c < shares.size(); ++c) {
            shares[c] = present[c] < 10 ? 1 : shares[c] / present[c];
        }
        return shares;
    }

    void learn() {
        if (!model_.makes_groups()) {
            PairSample sample(model_, *records_, candidates_, known_, work_);
            learn_links(sample, options_.relation, model_);
            if (!model_.makes_groups()) {
                return;
            }
            search();
        }
        model_.usual_crowd = usual_crowd();
        PairSample sample(model_, *records_, candidates_, known_, work_);
        learn_groups(sample, model_);
    }

    double usual_crowd() const {
        double sum = 0.25;
        double count = 1;
        for (const Surroundings& around : candidates_.surroundings) {
            sum += std::max(around.crowd, 0.F);
            count += around.crowd >= 0 ? 1 : 0;
        }
        return sum / count;
    }

    std::vector<double> judge(bool may_compete) {
        const bool competes = may_compete && !model_.makes_groups();
        const std::vector<RecordPair>& pairs = candidates_.pairs;
        work_.need(pairs.size() * sizeof(double) * (competes ? 4 : 1));
        std::vector<double> results;
        results.reserve(pairs.size());
        Comparer comparer(model_);
        for (size_t i = 0; i < pairs.size(); ++i) {
            work_.step("judging candidates", i, pairs.size());
            if (i + 8 < pairs.size()) {
                records_->prefetch_place(pairs[i + 8].b);
                records_->prefetch(pairs[i + 4].a);
                records_->prefetch(pairs[i + 4].b);
            }
            if (i == 0 || pairs[i].a != pairs[i - 1].a) {
                comparer.set_row(records_->text(pairs[i].a));
            }
            RowComparison& comparison = comparer.compare(records_->text(pairs[i].b));
            const double log_odds =
                pair_log_odds(model_, comparison, candidates_.surroundings[pairs[i].a],
                              candidates_.surroundings[pairs[i].b]);
            results.push_back(competes ? log_odds : portable::probability_of(log_odds));
        }
        if (competes) {
            for (const KnownPair& verdict : known_) {
                // A verdict on one of several equal rows says nothing of the others.
                const RecordPair& pair = pairs[verdict.pair];
                if (records_->rows(pair.a).size() + records_->rows(pair.b).size() == 2) {
                    results[verdict.pair] = verdict.is_match ? HUGE_VAL : -HUGE_VAL;
                }
            }
            results = compete(pairs, results, records_->size(), model_.readiness);
        }
        warn_if_doubtful(results);
        return results;
    }

    void warn_if_doubtful(std::span<const double> probabilities) const {
        const uint32_t equal_rows = table_.has_two_sources ? 0 : table_.rows() - records_->size();
        const auto sure =
            equal_rows + std::ranges::count_if(probabilities, [](double p) { return p >= 0.9; });
        const auto doubtful =
            std::ranges::count_if(probabilities, [](double p) { return p >= 0.3 && p < 0.9; });
        if (doubtful >= 10 && doubtful > sure) {
            work_.notice("the probabilities do not separate matches from other pairs: " +
                             std::to_string(doubtful) + " pairs lie between 0.3 and 0.9, and " +
                             std::to_string(sure) + " above",
                         "Add columns that tell rows apart, or review some doubtful pairs and pass "
                         "the verdicts as \"known\".");
        }
    }

    // Rows that repeat a firm's name beside unrelated details may be the firm's orders, or mentions
    // of the firm. Only the user knows which is meant.
    void warn_if_first_column_is_split(std::span<const Membership> rows) const {
        const RecordColumn& first = table_.columns[0];
        size_t groups = 0;
        size_t with_several_words = 0;
        InterruptPacer pacer;
        for (uint32_t row = 0; row < rows.size(); ++row) {
            const uint32_t value = first.value(row);
            groups += rows[row].group == row ? 1 : 0;
            with_several_words +=
                value != kMissing && first.text(value).find(' ') != std::string_view::npos ? 1 : 0;
            pacer.spend(8);
        }
        if (table_.columns.size() > 1 && first.kind() == ColumnKind::Text &&
            2 * with_several_words > rows.size() &&
            groups > 3 * size_t{first.value_count()} + 100) {
            work_.notice("rows that agree on column \"" + first.name() +
                             "\" are mostly kept apart by the other columns",
                         "If that column alone names the thing, leave the others out.");
        }
    }

    const RecordTable& table_;
    const LinkOptions& options_;
    LinkWork work_;
    LinkModel model_;
    std::optional<Records> records_;
    CandidatePairs candidates_;
    std::vector<KnownPair> known_;
};

}  // namespace

LinkResult link_rows(const RecordTable& table, const LinkOptions& options) {
    SIMJOIN_ASSERT(table.has_two_sources);
    Linker linker(table, options);
    std::vector<Link> links = linker.links();
    return {linker.take_model(), std::move(links)};
}

DedupeResult dedupe_rows(const RecordTable& table, const LinkOptions& options) {
    SIMJOIN_ASSERT(!table.has_two_sources && !options.relation);
    Linker linker(table, options);
    std::vector<Membership> rows = linker.groups();
    return {linker.take_model(), std::move(rows)};
}

LinkModel train_model(const RecordTable& table, const LinkOptions& options) {
    SIMJOIN_ASSERT(options.model == nullptr);
    return Linker(table, options).take_model();
}

Neighbourhood survey_rows(const RecordTable& table, const LinkOptions& options) {
    SIMJOIN_ASSERT(options.model != nullptr);
    return Linker(table, options).neighbourhood();
}

void for_shuffle_keys(const LinkModel& model, const RecordTable& table, size_t limit,
                      const std::function<void(uint32_t row, uint64_t key)>& take) {
    const LinkVocabulary vocabulary(model);
    KeyMaker maker(model, vocabulary, model.counted_rows, 200);
    std::string text;
    for (uint32_t row = 0; row < table.rows(); ++row) {
        check_interrupts();
        text.clear();
        append_row_text(model, table, row, text);
        const std::span<RecordKey> keys = maker.keys_of(text);
        std::ranges::sort(keys, [](const RecordKey& a, const RecordKey& b) {
            return std::pair(a.surprise, a.hash) > std::pair(b.surprise, b.hash);
        });
        for (size_t at = 0; at < std::min(keys.size(), limit); ++at) {
            if (at == 0 || keys[at].hash != keys[at - 1].hash) {
                take(row, keys[at].hash);
            }
        }
    }
}

}  // namespace simjoin
