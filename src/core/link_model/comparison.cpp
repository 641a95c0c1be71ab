#include "core/link_model/comparison.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/link_model/portable_math.h"
#include "core/measure/edit_distance.h"

namespace simjoin {
namespace {

constexpr size_t kMaxSpeltLetters = 64;
// In longer cells and arrays, the pieces are not compared each with each.
constexpr size_t kMaxPairedPieces = 12;

struct Edits {
    uint32_t count;
    uint32_t length;

    float share() const { return static_cast<float>(count) / static_cast<float>(length); }
};

// Between the closest two values of the cells, which have one each unless they are arrays.
Edits closest_edits(std::string_view a, std::string_view b) {
    Edits best{1, 1};
    for (size_t i = 0; i < kMaxPairedPieces && !a.empty(); ++i) {
        const std::string_view x = take_piece(a, kValueSeparator).substr(0, kMaxSpeltLetters);
        std::string_view rest = b;
        for (size_t j = 0; j < kMaxPairedPieces && !rest.empty(); ++j) {
            const std::string_view y =
                take_piece(rest, kValueSeparator).substr(0, kMaxSpeltLetters);
            const Edits edits{edit_distance(Chars(x), Chars(y), kMaxSpeltLetters, true),
                              static_cast<uint32_t>(std::max({x.size(), y.size(), size_t{1}}))};
            best = edits.share() <= best.share() ? edits : best;
        }
    }
    return best;
}

// Whether one word could be the other, mistyped or cut short.
bool could_be_one_word(std::string_view a, std::string_view b) {
    if (a.size() > b.size()) {
        std::swap(a, b);
    }
    const auto allowed = static_cast<uint32_t>(b.size() / 4);
    return b.starts_with(a) || edit_distance(Chars(a), Chars(b), allowed, true) <= allowed;
}

bool is_explained(const ProfileWord& word, const Profile& own, const Profile& other,
                  size_t column) {
    const auto others = other.cells()[column].words;
    if (own.cells()[column].words.size() * others.size() >
        4 * kMaxPairedPieces * kMaxPairedPieces) {
        return false;
    }
    if (word.letters.size() >= 3 &&
        other.cells()[column].letters.find(word.letters) != std::string_view::npos) {
        return true;
    }
    if ((word.is_number() && word.letters.size() < 5) || others.size() > kMaxPairedPieces) {
        return false;
    }
    return std::ranges::any_of(others, [&](const ProfileWord& candidate) {
        return own.words().find(candidate.id()).columns == 0 &&
               could_be_one_word(word.letters, candidate.letters);
    });
}

// The order of words seldom matters, but that of numbers does.
bool is_reordering(const ProfileCell& a, const ProfileCell& b) {
    return a.letters.size() == b.letters.size() && a.words.size() <= kMaxPairedPieces &&
           std::ranges::count_if(a.words, &ProfileWord::is_number) <= 1 &&
           std::ranges::is_permutation(a.words, b.words, {}, &ProfileWord::hash,
                                       &ProfileWord::hash);
}

float share_of(float part, float whole) {
    return whole > 0 ? part / whole : 0;
}

uint8_t level_of_text(float likeness, bool is_contained) {
    uint8_t level = Level::Different;
    for (const float least : {0.05F, 0.15F, 0.3F, 0.5F, 0.65F, 0.8F}) {
        level += likeness >= least ? 1 : 0;
    }
    return is_contained ? std::max<uint8_t>(level, Level::Overlapping) : level;
}

uint8_t level_of_number(float closeness, uint8_t text_level) {
    if (closeness >= 2.3F) {
        return closeness >= 3.5F ? Level::VeryClose : Level::Close;
    }
    if (text_level >= Level::Overlapping) {
        return Level::Overlapping;
    }
    return closeness >= 1.2F ? Level::Near : Level::Different;
}

// Roughly the surprise of two random values lying this close, up to 8.
float closeness_of(const Cell& a, const Cell& b, double spread) {
    const double gap = std::abs(a.position - b.position);
    if (spread <= 0 || std::isnan(gap)) {
        return 0;
    }
    return static_cast<float>(-portable::log(std::clamp(gap / (2 * spread), 1. / 2981, 1.)));
}

}  // namespace

Comparer::Comparer(const LinkModel& model)
    : model_(model), vocabulary_(model), a_(model, vocabulary_), b_(model, vocabulary_) {}

RowComparison& Comparer::compare(std::string_view row_text) {
    const size_t columns = model_.columns.size();
    b_.assign(row_text);
    result_.likeness = a_.likeness(b_);
    result_.may_be_variants = false;
    result_.columns.assign(columns, {});
    result_.features.assign(first_feature_of(columns), 0);
    of_a_.assign(columns, {});
    of_b_.assign(columns, {});
    compared_ = 0;
    for (size_t column = 0; column < columns; ++column) {
        compared_ |= uint64_t{!a_.cells()[column].is_missing() && !b_.cells()[column].is_missing()}
                     << column;
    }
    overlap_grams(a_, b_, of_a_);
    overlap_grams(b_, a_, of_b_);
    overlap_words(a_, b_, of_a_);
    overlap_words(b_, a_, of_b_);
    compare_rows();
    for (size_t column = 0; column < columns; ++column) {
        if ((compared_ >> column & 1) != 0) {
            compare_column(column);
        }
    }
    return result_;
}

void Comparer::overlap_grams(const Profile& own, const Profile& other,
                             std::vector<Overlap>& overlaps) {
    // Equal and missing values need no sums.
    uint64_t wanted = compared_;
    for (size_t column = 0; column < overlaps.size(); ++column) {
        wanted &= ~(uint64_t{other.cells()[column].hash == own.cells()[column].hash} << column);
    }
    for (const RowToken& gram : own.grams().tokens()) {
        for (uint64_t bits = gram.columns & wanted; bits != 0; bits &= bits - 1) {
            const int column = std::countr_zero(bits);
            const uint64_t holders = other.grams().find(gram.id).columns;
            const float surprise = vocabulary_.gram_surprise(gram.id);
            Overlap& overlap = overlaps[column];
            overlap.grams += surprise;
            overlap.grams_found += surprise * static_cast<float>(holders != 0);
            overlap.squared_grams += surprise * surprise;
            overlap.squared_grams_in_same_column +=
                surprise * surprise * static_cast<float>(static_cast<int>(holders >> column & 1));
        }
    }
}

void Comparer::overlap_words(const Profile& own, const Profile& other,
                             std::vector<Overlap>& overlaps) {
    for (size_t column = 0; column < overlaps.size(); ++column) {
        const ProfileCell& cell = own.cells()[column];
        const ProfileCell& facing = other.cells()[column];
        Overlap& overlap = overlaps[column];
        for (const ProfileWord& word : cell.words) {
            const uint64_t holders = own.words().find(word.id()).columns & compared_;
            const bool is_repeated = word.letters.size() >= 3 && (holders & (holders - 1)) != 0;
            overlap.words += word.surprise;
            overlap.own_words += is_repeated
                                     ? word.surprise / static_cast<float>(std::popcount(holders))
                                     : word.surprise;
            if (cell.hash == facing.hash || other.words().find(word.id()).columns != 0) {
                overlap.words_found += word.surprise;
                continue;
            }
            overlap.has_unfound_number |= word.is_number();
            if (!facing.is_missing() && !is_explained(word, own, other, column)) {
                overlap.words_unexplained += word.surprise;
            }
        }
    }
}

void Comparer::compare_rows() {
    const auto total = [&](const Profile& row, const std::vector<Overlap>& overlaps) {
        Overlap sum;
        for (size_t column = 0; column < overlaps.size(); ++column) {
            const float damping = row.cells()[column].word_damping;
            sum.words += overlaps[column].words * damping;
            sum.words_found += overlaps[column].words_found * damping;
            // People and firms move, so another address contradicts nothing.
            sum.words_unexplained += model_.columns[column].is_address
                                         ? 0
                                         : overlaps[column].words_unexplained * damping;
            sum.has_unfound_number |= overlaps[column].has_unfound_number;
        }
        return sum;
    };
    const Overlap a = total(a_, of_a_);
    const Overlap b = total(b_, of_b_);
    const float share_of_a = share_of(a.words_found, a.words);
    const float share_of_b = share_of(b.words_found, b.words);

    float* const features = result_.features.data();
    features[RowFeature::Constant] = 1;
    features[RowFeature::Likeness] = 3 * result_.likeness;
    features[RowFeature::LogLikeness] = static_cast<float>(portable::log(result_.likeness + 0.02));
    features[RowFeature::WordLikeness] = a_.words().cosine(b_.words());
    features[RowFeature::LesserShare] = std::min(share_of_a, share_of_b);
    features[RowFeature::GreaterShare] = std::max(share_of_a, share_of_b);
    features[RowFeature::NumbersConflict] = a.has_unfound_number && b.has_unfound_number ? 1 : 0;
    features[RowFeature::Contradiction] =
        std::min(share_of(a.words_unexplained, a.words), share_of(b.words_unexplained, b.words));
}

void Comparer::compare_column(size_t column) {
    const ColumnModel& model = model_.columns[column];
    const ProfileCell& a = a_.cells()[column];
    const ProfileCell& b = b_.cells()[column];
    float* const features = &result_.features[first_feature_of(column)];
    const float closeness = closeness_of(a, b, model.spread);
    const Overlap& of_a = of_a_[column];
    const Overlap& of_b = of_b_[column];
    result_.columns[column].independence =
        share_of(of_a.own_words + of_b.own_words, of_a.words + of_b.words);
    features[ColumnFeature::Present] = 1;
    features[ColumnFeature::Closeness] = closeness / 4;
    result_.columns[column].surprise = std::max(a.surprise, b.surprise);
    if (a.hash == b.hash || is_reordering(a, b)) {
        std::fill(features + ColumnFeature::Equal, features + ColumnFeature::WordsFound + 1, 1.F);
        result_.columns[column].level = Level::Equal;
        return;
    }

    const Edits edits = closest_edits(a.letters, b.letters);
    const float cosine = share_of(of_a.squared_grams_in_same_column,
                                  std::sqrt(of_a.squared_grams * of_b.squared_grams));
    const float grams_found =
        std::max(share_of(of_a.grams_found, of_a.grams), share_of(of_b.grams_found, of_b.grams));
    const float words_found =
        std::max(share_of(of_a.words_found, of_a.words), share_of(of_b.words_found, of_b.words));
    const bool numbers_conflict = of_a.has_unfound_number && of_b.has_unfound_number;
    features[ColumnFeature::Likeness] = cosine;
    features[ColumnFeature::Spelling] = std::max(0.F, 1 - 2 * edits.share());
    features[ColumnFeature::GramsFound] = grams_found;
    features[ColumnFeature::WordsFound] = words_found;
    features[ColumnFeature::NumbersConflict] = numbers_conflict ? 1 : 0;
    features[ColumnFeature::Contradiction] = std::min(share_of(of_a.words_unexplained, of_a.words),
                                                      share_of(of_b.words_unexplained, of_b.words));
    const bool words_conflict = features[ColumnFeature::Contradiction] > 0.1F &&
                                result_.features[RowFeature::Contradiction] > kTellingContradiction;
    result_.may_be_variants |= (numbers_conflict || words_conflict) && model.is_long_text();

    uint8_t& level = result_.columns[column].level;
    level = level_of_text(std::max(cosine, edits.length < 40 ? 1 - 1.5F * edits.share() : 0),
                          grams_found > 0.9F || words_found > 0.95F);
    if (edits.count <= 1 && edits.length >= 4 && edits.length < kMaxSpeltLetters) {
        level = Level::VeryAlike;
    } else if (model.is_numeric()) {
        const bool is_mistyped = edits.count == 2 && edits.length >= 8;
        level = is_mistyped ? uint8_t{Level::Alike} : level_of_number(closeness, level);
    }
}

}  // namespace simjoin
