// A table with an index on it, and the naive answers that the index must give.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "core/index/index_check.h"
#include "core/index/index_vacuum.h"
#include "core/index_search/ordered_rows.h"
#include "unit/memory_pager.h"
#include "unit/naive.h"

namespace simjoin::index {

// For an index of sets, each character is an element. For one of words, it is a word string.
using Text = std::u32string;

class Table : VacuumHost, RowSlots {
  public:
    explicit Table(const Meta& meta) {
        Index::create(pager, meta);
        index.emplace(pager);
    }

    Table(const Table& other) : storage(other.storage), rows(other.rows) { index.emplace(pager); }

    void train(const std::vector<Text>& texts) {
        if (!holds_values(index->meta().kind)) {
            return;
        }
        Sample sample(index->meta(), 1 << 20);
        for (const Text& text : texts) {
            sample.add(Chars(stored_form(text)));
        }
        index->train(sample);
    }

    // Takes the lowest free place, as a table does.
    void insert(const std::optional<Text>& text) {
        RowId row = rows.empty() ? 1 : rows.rbegin()->first + 1;
        if (rows_per_block > 0 && row % (1 << 16) > rows_per_block) {
            row += (1 << 16) - rows_per_block;
        }
        if (!free_rows_.empty()) {
            row = free_rows_.extract(free_rows_.begin()).value();
        }
        rows[row] = text;
        const Text value = stored_form(text.value_or(U""));
        RowEntries(*index).insert({row, text ? Value(Chars(value)) : std::nullopt, group_of(row)});
    }

    // Deletes and vacuums.
    void remove(const std::set<RowId>& dead) {
        dead_ = dead;
        vacuum_index(*index, *this);
        std::erase_if(rows, [&](const auto& row) { return dead.contains(row.first); });
        free_rows_.insert(dead.begin(), dead.end());
    }

    void check() {
        IndexCheck comparison(*index);
        for (const auto& [row, text] : rows) {
            const Text value = stored_form(text.value_or(U""));
            comparison.expect_row({row, text ? Value(Chars(value)) : std::nullopt, group_of(row)});
        }
        comparison.finish(*this);
    }

    HitList hits(const Text& query, const Threshold& threshold) {
        const Text value = stored_form(query);
        const auto searcher = make_searcher();
        HitList found;
        HitCollector collector(threshold, found);
        searcher->set_query(Chars(value));
        searcher->search(collector);
        collector.finish();
        return found;
    }

    // The hits, with the inexact ones checked as the executor would.
    std::vector<RowId> search(const Text& query, const Threshold& threshold) {
        std::vector<RowId> found;
        for (const Hit& hit : hits(query, threshold)) {
            if (hit.is_exact != 0 || matches(hit.row, query, threshold)) {
                found.push_back(hit.row);
            }
        }
        return found;
    }

    std::vector<RowId> scan(const Text& query, const Threshold& threshold) const {
        std::vector<RowId> found;
        for (const auto& row : rows) {
            if (matches(row.first, query, threshold)) {
                found.push_back(row.first);
            }
        }
        return found;
    }

    double cost(RowId row, const Text& query, Measure measure) const {
        return as_cost(measure, naive::score(measure, *rows.at(row), query));
    }

    std::vector<RowId> nearest(const Text& query, Measure measure, size_t max_batch,
                               size_t limit = SIZE_MAX) {
        return nearest(query, Threshold::loosest(measure), max_batch, limit);
    }

    // It may go on to rows that fail the floor.
    std::vector<RowId> nearest(const Text& query, const Threshold& floor, size_t max_batch,
                               size_t limit = SIZE_MAX) {
        const Measure measure = floor.measure();
        const Text value = stored_form(query);
        const auto searcher = make_searcher();
        searcher->set_query(Chars(value));
        OrderedRows ranked(
            NearestHits(*searcher, floor, query.size() % 20, max_batch), [&](RowId row) {
                ++measured_rows;
                return rows.contains(row) && rows.at(row) ? std::optional(cost(row, query, measure))
                                                          : std::nullopt;
            });
        std::vector<RowId> found;
        for (std::optional<RowId> row; found.size() < limit && (row = ranked.next());) {
            found.push_back(*row);
        }
        return found;
    }

    Storage storage;
    MemoryPager pager{storage};
    std::optional<Index> index;
    std::map<RowId, std::optional<Text>> rows;

    size_t measured_rows = 0;     // by nearest()
    uint32_t rows_per_block = 0;  // 0 for as many as can be

    // What searches keep to, and the instructions that they use.
    std::optional<std::vector<Group>> groups;
    Simd simd = Simd::Avx512;

    // One large group, and small ones of which the first two agree in the bits that keys have.
    static constexpr std::array<Group, 4> kGroups{0x12345678, 0x12345679, 0xffffffff, 0};
    static Group group_of(RowId row) { return kGroups[std::min<size_t>(mix(row) % 8, 3)]; }

  private:
    std::unique_ptr<Searcher> make_searcher() {
        auto searcher = Searcher::make(*index, simd);
        searcher->keep_to_present();
        if (groups) {
            searcher->keep_to(*groups);
        }
        return searcher;
    }

    bool is_dead(RowId row) override { return dead_.contains(row); }
    void pause() override {}
    bool is_in_use(RowId row) override { return rows.contains(row); }

    bool matches(RowId row, const Text& query, const Threshold& threshold) const {
        const std::optional<Text>& text = rows.at(row);
        const Measure measure = threshold.measure();
        return text && (!groups || std::ranges::count(*groups, group_of(row)) > 0) &&
               naive::passes(measure, naive::score(measure, *text, query), threshold.limit());
    }

    // Some pairs of elements share a token, so that the filters meet hash collisions all the time.
    Text stored_form(const Text& text) const {
        if (index->meta().kind != ValueKind::Sets) {
            return text;
        }
        std::vector<SetElement> elements;
        for (const char32_t c : std::set(text.begin(), text.end())) {
            elements.push_back({c % 16 == 1 ? c - 1 : c, {}});
        }
        std::vector<Token> tokens;
        tokens_of(elements, tokens);
        return {tokens.begin(), tokens.end()};
    }

    std::set<RowId> dead_;
    std::set<RowId> free_rows_;
};

inline Meta for_strings(uint8_t max_edits, uint8_t q = 0) {
    return {.max_edits = max_edits, .q = q};
}

inline Meta for_parts() {
    return {.kind = ValueKind::Parts};
}

inline Meta for_words() {
    return {.version = kWordsFormat, .kind = ValueKind::Words};
}

inline Meta grouped(Meta meta) {
    meta.is_grouped = 1;
    return meta;
}

inline Meta in_first_format(Meta meta) {
    meta.version = 1;
    return meta;
}

inline Meta for_sets(double min_score, SetScheme scheme = SetScheme::Undecided) {
    return {.min_score = min_score, .kind = ValueKind::Sets, .set_scheme = scheme};
}

}  // namespace simjoin::index
