// The stored form of a model. docs/linking-method.md describes it.
#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <span>

#include "core/base/error.h"
#include "core/base/interrupt.h"
#include "core/link_model/model.h"
#include "core/link_model/vocabulary.h"

namespace simjoin {
namespace {

using Json = nlohmann::json;
using Names = std::span<const std::string_view>;

constexpr std::array<std::string_view, 2> kSides = {"left", "right"};
// Far beyond any learnt number, and small enough that no sum overflows.
constexpr double kMaxModelNumber = 1e9;

[[noreturn]] void refuse_model(const std::string& problem) {
    throw Error(ErrorKind::InvalidArgument, "invalid linking model: " + problem,
                "Pass the result of simjoin_train() unchanged.");
}

// One description of the format, describe_model(), drives both of these.
class ModelWriter {
  public:
    explicit ModelWriter(Json& object) : object_(object) {}

    template <typename T>
    void member(const char* key, const T& value) {
        object_[key] = value;
    }
    void number(const char* key, double value, double = 0, double = 0) { object_[key] = value; }
    void counts(const char* key, const Counts& counts, uint32_t) { object_[key] = counts; }
    void numbers(const char* key, Names names, const double* values, double = 0, double = 0) {
        for (const std::string_view name : names) {
            object_[key][std::string(name)] = *values++;
        }
    }

  private:
    Json& object_;
};

class ModelReader {
  public:
    explicit ModelReader(const Json& object) : object_(object) {}

    const Json& find(const char* key, bool (Json::*is_right)() const noexcept, const char* type) {
        const auto found = object_.find(key);
        if (found == object_.end() || !((*found).*is_right)()) {
            refuse_model(std::string("\"") + key + "\" must be " + type);
        }
        ++members_read_;
        return *found;
    }

    void member(const char* key, bool& value) { value = find(key, &Json::is_boolean, "a boolean"); }
    void member(const char* key, std::string& value) {
        value = find(key, &Json::is_string, "a string").get<std::string>();
    }
    void member(const char* key, uint32_t& value) {
        value = count_of(find(key, &Json::is_number, "a number"), key, UINT32_MAX);
    }

    void number(const char* key, double& value, double least = -kMaxModelNumber,
                double most = kMaxModelNumber) {
        value = find(key, &Json::is_number, "a number");
        if (!(value >= least && value <= most)) {
            refuse_model(std::string("\"") + key + "\" is out of range");
        }
    }

    void counts(const char* key, Counts& counts, uint32_t rows) {
        for (const auto& [text, count] : find(key, &Json::is_object, "an object").items()) {
            counts.emplace_hint(counts.end(), text, count_of(count, key, rows));
            check_interrupts();
        }
    }

    void numbers(const char* key, Names names, double* values, double least = -kMaxModelNumber,
                 double most = kMaxModelNumber) {
        ModelReader inner(find(key, &Json::is_object, "an object"));
        for (const std::string_view name : names) {
            inner.number(std::string(name).c_str(), *values++, least, most);
        }
        inner.finish();
    }

    // A member that is passed over might have been meant to change the probabilities.
    void finish() const {
        if (members_read_ != object_.size()) {
            refuse_model("an object has a member that is not known");
        }
    }

  private:
    // A tool that the model has passed through may have written 5 as 5.0.
    static uint32_t count_of(const Json& json, const char* key, uint32_t most) {
        const double count = json.is_number() ? json.get<double>() : -1;
        if (!(count >= 0 && count <= most) || count != std::floor(count)) {
            refuse_model(std::string("\"") + key + "\" has a count that is out of range");
        }
        return static_cast<uint32_t>(count);
    }

    const Json& object_;
    size_t members_read_ = 0;
};

template <typename Format, typename Model>
void describe_model(Format& format, Model& model) {
    format.member("counted_rows", model.counted_rows);
    format.counts("common_grams", model.common_grams, model.counted_rows);
    format.counts("common_words", model.common_words, model.counted_rows);
    format.number("prior", model.prior);
    format.numbers("coefficients", RowFeature::kNames, model.coefficients.data());
    format.numbers("corrections", RowFeature::kNames, model.corrections.data());
    format.number("most_for_variants", model.most_for_variants);
    format.number("usual_crowd", model.usual_crowd, 0, 1);
    format.numbers("usual_rival", kSides, model.usual_rival.data(), 0, 1);
    format.numbers("readiness", kSides, model.readiness.data(), 0, 1);
    if (model.prior_against_relatives) {
        format.number("prior_against_relatives", *model.prior_against_relatives);
    }
}

template <typename Format, typename Model>
void describe_column(Format& format, Model& model, size_t c) {
    auto& column = model.columns[c];
    format.member("name", column.reading.name);
    format.member("ignored", column.is_ignored);
    format.member("wordy", column.is_wordy);
    format.member("address", column.is_address);
    format.member("legal_forms", column.lists.legal_forms);
    format.member("streets_en", column.lists.streets);
    format.member("nicknames_en", column.lists.nicknames);
    format.number("spread", column.spread, 0);
    format.member("present", column.present);
    format.counts("common_values", column.common_values, column.present);
    format.number("rare_surprise", column.rare_surprise, 0);
    format.numbers("weights", Level::kNames, column.weights.data());
    format.numbers("coefficients", ColumnFeature::kNames, &model.coefficients[first_feature_of(c)]);
    format.numbers("corrections", ColumnFeature::kNames, &model.corrections[first_feature_of(c)]);
    if (model.prior_against_relatives) {
        format.numbers("weights_against_relatives", Level::kNames,
                       column.weights_against_relatives.data());
    }
}

Json parse_json(std::string_view text) {
    // Real models stay well below these, which keep every step short enough for a cancel.
    constexpr size_t kMaxBytes = size_t{16} << 20;
    constexpr int kMaxDepth = 8;
    constexpr size_t kMaxContainers = 1000;
    if (text.size() > kMaxBytes) {
        refuse_model("it is larger than 16 MB");
    }
    InterruptPacer pacer;
    size_t containers = 0;
    const auto watch = [&](int depth, Json::parse_event_t event, Json&) {
        using enum Json::parse_event_t;
        containers += event == object_start || event == array_start ? 1 : 0;
        if (depth > kMaxDepth || containers > kMaxContainers) {
            refuse_model("it has too many objects or arrays");
        }
        pacer.spend(8);
        return true;
    };
    Json json = Json::parse(text, watch, false);
    if (!json.is_object()) {
        refuse_model("it is not a JSON object");
    }
    return json;
}

void check_version(ModelReader& reader) {
    uint32_t version = 0;
    reader.member("version", version);
    if (version != kLinkModelVersion) {
        throw Error(ErrorKind::InvalidArgument,
                    "linking model has version " + std::to_string(version) +
                        ", but this release reads version " + std::to_string(kLinkModelVersion),
                    "Upgrade simjoin, or train the model again.");
    }
}

void read_column(const Json& json, LinkModel& model, size_t c) {
    ModelReader reader(json);
    describe_column(reader, model, c);
    auto& spellings = model.columns[c].reading.spellings;
    for (size_t side = 0; side < 2; ++side) {
        std::string description;
        reader.member(kSides[side].data(), description);
        spellings[side] = parse_spelling(description);
    }
    reader.finish();
    if (spellings[0].kind != spellings[1].kind) {
        refuse_model("a column is of one kind on the left and of another on the right");
    }
}

}  // namespace

std::string write_model(const LinkModel& model) {
    Json json = {{"version", kLinkModelVersion}, {"relation", name_of(model.relation)}};
    ModelWriter writer(json);
    describe_model(writer, model);
    for (size_t c = 0; c < model.columns.size(); ++c) {
        check_interrupts();
        ModelWriter column(json["columns"].emplace_back());
        describe_column(column, model, c);
        for (size_t side = 0; side < 2; ++side) {
            column.member(kSides[side].data(),
                          describe_spelling(model.columns[c].reading.spellings[side]));
        }
    }
    return json.dump(-1, ' ', false, Json::error_handler_t::replace);
}

LinkModel read_model(std::string_view text) {
    const Json json = parse_json(text);
    ModelReader reader(json);
    check_version(reader);

    LinkModel model;
    std::string relation;
    reader.member("relation", relation);
    if (relation == "auto") {
        refuse_model("\"relation\" must not be auto");
    }
    model.relation = parse_relation(relation).value();
    const Json& columns = reader.find("columns", &Json::is_array, "an array");
    if (columns.empty() || columns.size() > kMaxRecordColumns) {
        refuse_model("it must have 1 to " + std::to_string(kMaxRecordColumns) + " columns");
    }
    model.columns.resize(columns.size());
    model.coefficients.resize(first_feature_of(columns.size()));
    model.corrections.resize(model.coefficients.size());
    if (json.contains("prior_against_relatives")) {
        model.prior_against_relatives = 0;
    }
    describe_model(reader, model);
    reader.finish();
    for (size_t c = 0; c < columns.size(); ++c) {
        read_column(columns[c], model, c);
    }
    for (const auto& [gram, count] : model.common_grams) {
        if (!parse_gram(gram)) {
            refuse_model("\"common_grams\" has a member that is not a gram");
        }
    }
    return model;
}

}  // namespace simjoin
