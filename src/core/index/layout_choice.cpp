#include "core/index/layout_choice.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/base/interrupt.h"
#include "core/tree/leaf_cursor.h"

namespace simjoin::index {
namespace {

using Texts = std::vector<std::u32string>;

constexpr size_t kSampleRows = 256;
constexpr size_t kLeastSampleRows = 64;
// A smaller crowd is read in microseconds, or is no more than the commonest of many values.
constexpr double kLeastCrowdLeaves = 4;
constexpr double kLeastCrowdRows = 1000;
constexpr double kLeastCrowdShare = 1.0 / 32;

std::u32string copy_of(Chars text) {
    return text.visit([](auto all) { return std::u32string(all.begin(), all.end()); });
}

// Crowds are judged at the commonest threshold.
std::vector<Shelf::KeyedSegment> usual_segments(const Index& index, const Shelf& shelf) {
    const uint32_t edits = std::min<uint32_t>(index.meta().max_edits, 2);
    std::vector<Shelf::KeyedSegment> segments;
    for (uint32_t i = 0; i <= edits; ++i) {
        segments.push_back(shelf.segment(edits, i));
    }
    return segments;
}

KeyRange crowd_of(const Shelf& shelf, const Shelf::KeyedSegment& keyed, Chars text) {
    return shelf.keys(keyed, text.substr(keyed.segment.start, keyed.segment.length));
}

template <typename Feature>
double pairs_sharing(const Texts& texts, Feature feature) {
    std::vector<uint64_t> features(texts.size());
    std::ranges::transform(texts, features.begin(), feature);
    std::ranges::sort(features);
    return equal_pairs(features);
}

double crowding(const Index& index, const Shelf& shelf, const Texts& texts) {
    double pairs = 0;
    for (const Shelf::KeyedSegment& keyed : usual_segments(index, shelf)) {
        pairs += pairs_sharing(texts, [&](const std::u32string& text) {
            return crowd_of(shelf, keyed, Chars(text)).first;
        });
    }
    return pairs;
}

// A position's information is -log2 of the chance that two strings agree there, given that they
// agree in the two before it. Where few pairs do, the position's own frequencies are used.
void weigh_positions(const Texts& texts, Layout& layout) {
    constexpr uint32_t kContext = 2;
    constexpr double kPriorPairs = 32;
    constexpr double kLeastBits = 0.4;
    const auto agreeing = [&](uint32_t first, uint32_t end) {
        return pairs_sharing(texts, [&](const std::u32string& text) {
            uint64_t characters = 0;
            for (uint32_t i = first; i < end; ++i) {
                characters = mix(characters + text[i]);
            }
            return characters;
        });
    };
    const double all = agreeing(0, 0);
    for (uint32_t i = 0; i < layout.length; ++i) {
        const uint32_t first = i - std::min(i, kContext);
        const double alone = (agreeing(i, i + 1) + 1) / (all + 1);
        const double bits = std::log2((agreeing(first, i) + kPriorPairs) /
                                      (agreeing(first, i + 1) + kPriorPairs * alone));
        layout.weights[i] =
            bits < kLeastBits ? 0 : static_cast<uint8_t>(std::lround(bits * Layout::kWeightOfABit));
    }
}

// Fills the stem with the characters that two thirds of the strings share. Returns whether the
// shelf's keys are wasted on several of those.
bool find_stem(const Shelf& shelf, const Texts& texts, Layout& layout) {
    constexpr uint32_t kLeastWasted = 4;
    uint32_t wasted = 0;
    for (uint32_t i = 0; i < shelf.length(); ++i) {
        std::array<uint32_t, 256> counts{};
        for (const std::u32string& text : texts) {
            const uint8_t mark = Layout::mark_of(text[i]);
            if (size_t{3} * ++counts[mark] >= 2 * texts.size()) {
                layout.stem[i] = mark;
            }
        }
        wasted += layout.stem[i] != 0 && (shelf.number() == 0 || shelf.layout()->weights[i] != 0);
    }
    return wasted >= kLeastWasted;
}

// Weighs the layout, and adds it if it is a clear gain for these strings of the shelf.
bool try_layout(Index& index, const Shelf& shelf, const Texts& texts, Layout layout) {
    constexpr double kClearGain = 4;
    const auto would_move = [&](const std::u32string& text) {
        return layout.fit(Chars(text)) >=
               (shelf.number() == 0 ? 0 : shelf.layout()->fit(Chars(text)));
    };
    layout.length = static_cast<uint8_t>(shelf.length());
    if (texts.size() < kLeastSampleRows || !index.shelves().has_room_for(shelf.length()) ||
        size_t{2} * std::ranges::count_if(texts, would_move) < texts.size()) {
        return false;
    }
    weigh_positions(texts, layout);
    const Shelf trial(index.meta().max_edits, shelf.length(), 1, &layout);
    // The added term allows for crowds that arise by chance, and for searching one more shelf.
    const double after = crowding(index, trial, texts) + static_cast<double>(texts.size()) / 4;
    if (kClearGain * after > crowding(index, shelf, texts)) {
        return false;
    }
    index.shelves().add(layout);
    return true;
}

bool try_whole_shelf(Index& index, const Shelf& shelf, const Texts& texts) {
    return try_layout(index, shelf, texts, shelf.number() == 0 ? Layout{} : *shelf.layout());
}

bool try_crowd(Index& index, const Shelf& shelf, const Texts& texts) {
    Layout layout;
    return find_stem(shelf, texts, layout) && try_layout(index, shelf, texts, layout);
}

Texts largest_crowd(const Index& index, const Shelf& shelf, const Texts& texts) {
    std::map<Key, Texts> crowds;
    for (const Shelf::KeyedSegment& keyed : usual_segments(index, shelf)) {
        for (const std::u32string& text : texts) {
            crowds[crowd_of(shelf, keyed, Chars(text)).first].push_back(text);
        }
    }
    return std::ranges::max_element(crowds, {},
                                    [](const auto& crowd) { return crowd.second.size(); })
        ->second;
}

// One string from each of some random leaves, since those of one leaf are alike.
Texts draw_sample(Index& index, Scope scope, const Shelf& shelf, KeyRange plain, size_t draws,
                  uint64_t luck) {
    const Tree tree = index.tree(tree_of(plain));
    const KeyRange keys = scope.keys(plain);
    std::map<RowId, std::u32string> drawn;
    std::vector<char32_t> scratch;
    for (size_t draw = 0; draw < draws; ++draw) {
        const Position start = tree.random_leaf(keys, luck = mix(luck + 1));
        const KeyRange from{start.key, start.key};
        LeafCursor cursor(tree, {&from, 1}, LeafCursor::Access::Read, start.row);
        if (!cursor.next() || cursor.leaf().count() == 0) {
            continue;
        }
        const Entry entry = cursor.leaf().entry(mix(luck) % cursor.leaf().count());
        if (const Key key = tree.key_of(entry); key >= keys.first && key <= keys.last) {
            const Entry plain_entry = index.whole_scope().plain(entry);
            const Chars text = SegmentEntry::decode(plain_entry).text.chars(scratch);
            if (text.size() == shelf.length()) {
                drawn[entry.row()] = copy_of(text);
            }
        }
    }
    Texts texts;
    for (auto& [row, text] : drawn) {
        texts.push_back(std::move(text));
    }
    return texts;
}

}  // namespace

void ShortSample::add(Chars text) {
    if (text.size() > Layout::kMaxLength) {
        return;
    }
    auto& [seen, texts] = lengths_[text.size()];
    if (++seen <= 2 * kSampleRows) {
        texts.push_back(copy_of(text));
    } else if (const uint64_t place = mix(seen) % seen; place < texts.size()) {
        texts[place] = copy_of(text);
    }
}

void ShortSample::add_layouts(Index& index, double scale) const {
    Shelves& shelves = index.shelves();
    for (uint32_t length = 1; length < std::min<size_t>(lengths_.size(), index.meta().long_from());
         ++length) {
        const OfLength& sample = lengths_[length];
        const double rows_for_each =
            scale * static_cast<double>(sample.seen) / std::max<double>(sample.texts.size(), 1);
        // A shelf is looked at again after it has lost a crowd.
        for (uint32_t number = 0; number < shelves.count(length);) {
            check_interrupts();
            const Shelf shelf = shelves.find(length, number);
            Texts texts;
            std::ranges::copy_if(sample.texts, std::back_inserter(texts), [&](const auto& text) {
                return shelves.best_for(Chars(text)).number() == number;
            });
            const Texts crowd = texts.empty() ? texts : largest_crowd(index, shelf, texts);
            const auto crowd_size = static_cast<double>(crowd.size());
            const bool has_changed =
                crowd_size * rows_for_each >= kLeastCrowdRows &&
                crowd_size >= kLeastCrowdShare * static_cast<double>(texts.size()) &&
                (try_whole_shelf(index, shelf, texts) || try_crowd(index, shelf, crowd));
            number += has_changed ? 0 : 1;
        }
    }
}

void add_layout_if_due(Index& index, Scope scope, Chars text, uint64_t luck) {
    constexpr size_t kGlanceRows = 16;
    index.shelves().refresh();
    if (!index.shelves().has_room_for(text.size())) {
        return;
    }
    const auto leaves_of = [&](KeyRange keys) {
        return index.tree(tree_of(keys)).estimate_leaves(scope.keys(keys));
    };
    const Shelf shelf = index.shelves().best_for(text);
    const double shelf_leaves = leaves_of(shelf.all_keys());
    KeyRange crowd{};
    double crowd_leaves = 0;
    for (const Shelf::KeyedSegment& keyed : usual_segments(index, shelf)) {
        if (const KeyRange keys = crowd_of(shelf, keyed, text); leaves_of(keys) > crowd_leaves) {
            crowd = keys;
            crowd_leaves = leaves_of(keys);
        }
    }
    if (crowd_leaves < std::max(kLeastCrowdLeaves, kLeastCrowdShare * shelf_leaves)) {
        return;
    }

    const auto is_due = [&](double leaves) { return mix(luck) % std::llround(leaves) < 2; };
    const auto draw = [&](KeyRange keys, size_t rows) {
        return draw_sample(index, scope, shelf, keys, rows, luck);
    };
    if (is_due(shelf_leaves)) {
        try_whole_shelf(index, shelf, draw(shelf.all_keys(), kSampleRows));
    } else if (Layout glance; 2 * crowd_leaves < shelf_leaves && is_due(crowd_leaves) &&
                              find_stem(shelf, draw(crowd, kGlanceRows), glance)) {
        try_crowd(index, shelf, draw(crowd, kSampleRows));
    }
}

}  // namespace simjoin::index
