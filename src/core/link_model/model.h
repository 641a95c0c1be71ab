// What linking learns from a table. Weights are natural logarithms of odds.
//
// A stored model must give the same probabilities in every later release. So nothing in this
// folder may change what it computes for a model of version 1: a change needs a new version.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/record/record_table.h"

namespace simjoin {

constexpr int kLinkModelVersion = 1;

// ManyToOne lets many left rows match one right row. Deduplication is ManyToMany.
enum class LinkRelation : uint8_t { OneToOne, ManyToOne, OneToMany, ManyToMany };

std::string_view name_of(LinkRelation relation);
// Nothing for "auto". Throws for an unknown name.
std::optional<LinkRelation> parse_relation(std::string_view name);

// How two values of a column compare. Near, Close and VeryClose are of numbers and dates.
struct Level {
    enum : uint8_t {
        Different,
        BarelyAlike,
        SlightlyAlike,
        PartlyAlike,
        Overlapping,
        Alike,
        VeryAlike,
        Near,
        Close,
        VeryClose,
        Equal,
        Missing,
        Count
    };
    static constexpr std::array<std::string_view, Count> kNames = {
        "different",  "barely alike", "slightly alike", "partly alike", "overlapping", "alike",
        "very alike", "near",         "close",          "very close",   "equal",       "missing"};
};
using LevelWeights = std::array<double, Level::Count>;

// The features of a pair are those of the whole rows, and then those of each column in turn.
struct RowFeature {
    enum : uint8_t {
        Constant,
        Likeness,
        LogLikeness,
        WordLikeness,
        LesserShare,
        GreaterShare,
        NumbersConflict,
        Contradiction,
        LeftRival,
        RightRival,
        Weight,
        Count
    };
    static constexpr std::array<std::string_view, Count> kNames = {
        "constant",      "likeness",         "log likeness",  "word likeness", "lesser share",
        "greater share", "numbers conflict", "contradiction", "left rival",    "right rival",
        "weight"};
};

struct ColumnFeature {
    enum : uint8_t {
        Present,
        Equal,
        Likeness,
        Spelling,
        GramsFound,
        WordsFound,
        NumbersConflict,
        Contradiction,
        Closeness,
        Weight,
        Count
    };
    static constexpr std::array<std::string_view, Count> kNames = {
        "present",          "equal",         "likeness",  "spelling", "grams found", "words found",
        "numbers conflict", "contradiction", "closeness", "weight"};
};

// Where a column's features begin; for the number of columns, how many features there are.
constexpr size_t first_feature_of(size_t column) {
    return RowFeature::Count + column * ColumnFeature::Count;
}

// The built-in word lists that a column's values are read with.
struct WordLists {
    bool legal_forms = false;
    bool streets = false;
    bool nicknames = false;
};

// How many of the counted rows hold each common text.
using Counts = std::map<std::string, uint32_t, std::less<>>;

struct ColumnModel {
    ColumnReading reading;
    bool is_ignored = false;
    // Its values tend to have several words.
    bool is_wordy = false;
    bool is_address = false;
    WordLists lists;
    // The median gap between two rows, in days or in the logarithm of a number; 0 for text.
    double spread = 0;

    // Of the counted rows, those that have a value.
    uint32_t present = 0;
    Counts common_values;
    // The surprise of a value is minus the logarithm of its frequency. This is that of the rest.
    double rare_surprise = 0;

    // For a match against a random pair. Equal values add their surprise.
    LevelWeights weights{};
    // For a match against a pair of relatives.
    LevelWeights weights_against_relatives{};

    // Such as a title or a firm's name, but not an address.
    bool is_long_text() const { return is_wordy && !is_address; }
    bool is_numeric() const {
        return reading.kind() == ColumnKind::Number || reading.kind() == ColumnKind::Date;
    }
};

struct LinkModel {
    LinkRelation relation = LinkRelation::ManyToMany;
    std::vector<ColumnModel> columns;

    uint32_t counted_rows = 0;
    Counts common_grams;
    Counts common_words;

    // For a match against a random pair, before any column is compared.
    double prior = 0;
    // The same against a pair of relatives, if the table has any: rows that share a home, say,
    // and differ in name and date of birth.
    std::optional<double> prior_against_relatives;

    // Low in a catalogue, where rows that differ in a number or a word are not mistyped.
    double most_for_variants = 100;

    // One for each feature. The corrections come from verdicts, and are added last.
    std::vector<double> coefficients;
    std::vector<double> corrections;

    // What is assumed of a row whose neighbours are not known: see Surroundings.
    double usual_crowd = 0;
    std::array<double, 2> usual_rival{};
    // How readily a left row, and a right row, that has a partner takes another: from 0 to 1.
    std::array<double, 2> readiness{};

    bool makes_groups() const { return relation == LinkRelation::ManyToMany; }
    std::vector<ColumnReading> readings() const;
};

// Rounds every number to the digits that are written, so that a model acts as its stored form will.
void round_numbers(LinkModel& model);

std::string write_model(const LinkModel& model);
// Throws InvalidArgument unless the text is a whole model of a version that this release knows.
LinkModel read_model(std::string_view json);

}  // namespace simjoin
