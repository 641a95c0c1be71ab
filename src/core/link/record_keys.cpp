#include "core/link/record_keys.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/base/hash.h"

namespace simjoin {

std::span<RecordKey> KeyMaker::keys_of(std::string_view row_text) {
    profile_.assign(row_text);
    keys_.clear();
    common_values_.clear();
    // With few columns, one slip may spoil every whole value.
    const bool needs_ends = model_.columns.size() <= 3;
    for (size_t column = 0; column < model_.columns.size(); ++column) {
        add_cell(column, needs_ends);
    }
    add_pairs_of_values();
    add_stretches();
    for (const RowToken& gram : profile_.grams().tokens()) {
        if (const float surprise = vocabulary_.gram_surprise(gram.id);
            surprise >= rare_enough_ + 1) {
            keys_.push_back({mix(gram.id + 1), surprise - 1});
        }
    }
    return keys_;
}

// Keys do not tell their column, so a value that strayed into another is still found.
void KeyMaker::add_cell(size_t column, bool needs_ends) {
    const ProfileCell& cell = profile_.cells()[column];
    if (cell.is_missing()) {
        return;
    }
    const float surprise = cell.surprise;
    const float rare = vocabulary_.rare_surprise();
    keys_.push_back({cell.hash, surprise});
    if (surprise < too_common_) {
        common_values_.push_back({cell.hash, surprise});
    }
    for (const ProfileWord& word : cell.words) {
        if (word.hash != cell.hash && word.surprise >= std::min(rare_enough_, rare)) {
            keys_.push_back({word.hash, word.surprise});
        }
    }
    if (cell.text.find(kValueSeparator) != cell.text.npos) {
        for (std::string_view rest = cell.text; !rest.empty();) {
            keys_.push_back({hash_of_text(take_piece(rest, kValueSeparator)), rare});
        }
    } else if (needs_ends && cell.letters.size() >= 6 && !model_.columns[column].is_numeric()) {
        // One edit leaves one of the ends whole. Their length changes seldom with the value's.
        const size_t half = cell.letters.size() / 2;
        const size_t length = half < 8 ? std::max<size_t>(half & ~1U, 3) : std::bit_floor(half);
        keys_.push_back({hash_bytes(cell.letters.substr(0, length), 1), rare});
        keys_.push_back({hash_bytes(cell.letters.substr(cell.letters.size() - length), 2), rare});
        for (size_t w = 1; w < std::min<size_t>(cell.words.size(), 6); ++w) {
            const ProfileWord& x = cell.words[w - 1];
            const ProfileWord& y = cell.words[w];
            if (std::max(x.surprise, y.surprise) < too_common_) {
                keys_.push_back({mix(x.hash + y.hash), std::min(x.surprise + y.surprise, rare)});
            }
        }
    }
}

void KeyMaker::add_pairs_of_values() {
    constexpr size_t kMaxPairedValues = 6;
    if (common_values_.size() > kMaxPairedValues) {
        std::ranges::sort(common_values_, [](const RecordKey& a, const RecordKey& b) {
            return std::pair(a.surprise, a.hash) > std::pair(b.surprise, b.hash);
        });
        common_values_.resize(kMaxPairedValues);
    }
    for (size_t i = 0; i < common_values_.size(); ++i) {
        for (size_t j = 0; j < i; ++j) {
            keys_.push_back({mix(common_values_[i].hash + common_values_[j].hash),
                             common_values_[i].surprise + common_values_[j].surprise});
        }
    }
}

void KeyMaker::add_stretches() {
    // About one record in 40 lies in a given wide stretch, and one in 300 in a narrow one.
    constexpr std::array<float, kStretches> kSurprises = {3.7F, 3.7F, 5.7F, 5.7F};
    std::array<uint64_t, kStretches> previous{};
    for (size_t column = 0; column < model_.columns.size(); ++column) {
        const double position = profile_.cells()[column].position;
        if (std::isnan(position) || model_.columns[column].spread <= 0) {
            continue;
        }
        std::array<uint64_t, kStretches> hashes;
        for (size_t s = 0; s < kStretches; ++s) {
            hashes[s] = stretch_hash(column, position, model_.columns[column].spread, s);
            if (kSurprises[s] >= rare_enough_) {
                keys_.push_back({hashes[s], kSurprises[s]});
            }
            if (previous[0] != 0 && 2 * kSurprises[s] >= rare_enough_) {
                keys_.push_back({mix(hashes[s] + previous[s]), 2 * kSurprises[s]});
                keys_.push_back({mix(hashes[s] + previous[s ^ 1]), 2 * kSurprises[s]});
            }
        }
        previous = hashes;
    }
}

}  // namespace simjoin
