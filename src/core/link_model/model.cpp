#include "core/link_model/model.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/base/error.h"

namespace simjoin {
namespace {

constexpr std::array<std::string_view, 4> kRelationNames = {"one_to_one", "many_to_one",
                                                            "one_to_many", "many_to_many"};

void round_all(std::span<double> numbers) {
    for (double& number : numbers) {
        // Adding 0 turns -0, which jsonb does not keep, into 0.
        number = std::round(number * 1e4) / 1e4 + 0.0;
    }
}

}  // namespace

std::string_view name_of(LinkRelation relation) {
    return kRelationNames[static_cast<size_t>(relation)];
}

std::optional<LinkRelation> parse_relation(std::string_view name) {
    if (name == "auto") {
        return std::nullopt;
    }
    const auto* found = std::ranges::find(kRelationNames, name);
    if (found == kRelationNames.end()) {
        throw Error(ErrorKind::InvalidArgument, "unknown relation \"" + std::string(name) + '"',
                    "The relations are auto, one_to_one, many_to_one, one_to_many and "
                    "many_to_many.");
    }
    return static_cast<LinkRelation>(found - kRelationNames.begin());
}

std::vector<ColumnReading> LinkModel::readings() const {
    std::vector<ColumnReading> all;
    for (const ColumnModel& column : columns) {
        all.push_back(column.reading);
    }
    return all;
}

void round_numbers(LinkModel& model) {
    for (ColumnModel& column : model.columns) {
        round_all({&column.spread, 1});
        round_all({&column.rare_surprise, 1});
        round_all(column.weights);
        round_all(column.weights_against_relatives);
    }
    round_all({&model.prior, 1});
    if (model.prior_against_relatives) {
        round_all({&*model.prior_against_relatives, 1});
    }
    round_all({&model.most_for_variants, 1});
    round_all(model.coefficients);
    round_all(model.corrections);
    round_all({&model.usual_crowd, 1});
    round_all(model.usual_rival);
    round_all(model.readiness);
}

}  // namespace simjoin
