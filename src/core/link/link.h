// Links two tables, or groups the duplicates in one, with no labels and no settings. The result is
// an estimate; docs/linking-method.md tells how it is made. It does not depend on the rows' order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/link_model/judge.h"
#include "core/link_model/model.h"
#include "core/record/record_table.h"

namespace simjoin {

// Rows are numbered as in the RecordTable, so the right source's follow the left's.
struct Verdict {
    uint32_t a;
    uint32_t b;
    bool is_match;
};

struct LinkOptions {
    double min_probability = 0.5;
    // Of a link. Without it, the model's is taken, or the one that fits the rows best.
    std::optional<LinkRelation> relation;
    std::span<const Verdict> known;
    // With a model nothing is learnt. The table must have been read by the model's readings().
    const LinkModel* model = nullptr;

    // For a host that sees only some whole neighbourhoods of a table at a time: their share of its
    // rows, and optionally for each row what survey_rows() found of it among other rows.
    double share = 1;
    std::span<const Surroundings> surroundings;

    // In bytes, the table included. Past it, LimitExceeded is thrown with this hint.
    size_t memory_limit = SIZE_MAX;
    std::string memory_hint;

    // All three are optional. The first names a row in an error about verdicts.
    std::function<std::string(uint32_t row)> id_of;
    std::function<void(const std::string& message, const std::string& hint)> notice;
    // Called every few milliseconds. A stage is a phrase such as "finding candidates".
    std::function<void(std::string_view stage, uint64_t done, uint64_t total)> progress;
};

struct Link {
    uint32_t left;
    uint32_t right;
    double probability;
};

struct Membership {
    // The earliest row of the group.
    uint32_t group;
    // The row that ties this one to its group, or else its best rejected candidate, or kMissing.
    uint32_t match;
    double probability;
};

// Each result has the model that made it, for a PairJudge to give the evidence of a pair.
struct LinkResult {
    LinkModel model;
    // By left row, and then by right row.
    std::vector<Link> links;
};

struct DedupeResult {
    LinkModel model;
    // One for each row.
    std::vector<Membership> rows;
};

// Verdicts that contradict each other, the blocks, the sources or the relation throw
// InvalidArgument.
LinkResult link_rows(const RecordTable& table, const LinkOptions& options);
DedupeResult dedupe_rows(const RecordTable& table, const LinkOptions& options);

// The model that one of the two would learn, according to the table's number of sources.
LinkModel train_model(const RecordTable& table, const LinkOptions& options);

struct Neighbourhood {
    // Likely pairs of rows, enough to connect all that may be linked or grouped. If the model makes
    // groups, both rows may be of one side.
    std::vector<Link> pairs;
    // One for each row.
    std::vector<Surroundings> surroundings;
};

// Stops short of groups and of the relation, for a host that must first bring each connected
// component together. Needs a model.
Neighbourhood survey_rows(const RecordTable& table, const LinkOptions& options);

// For a host that shuffles rows: gives up to `limit` keys of each row, the most telling first. Two
// rows that match are likely to share one. They depend only on the model and the row's values.
void for_shuffle_keys(const LinkModel& model, const RecordTable& table, size_t limit,
                      const std::function<void(uint32_t row, uint64_t key)>& take);

}  // namespace simjoin
