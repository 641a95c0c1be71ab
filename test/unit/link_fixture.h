// Seeded tables with known answers, for the tests of linking.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "core/base/hash.h"
#include "core/link/link.h"
#include "unit/random_values.h"

namespace simjoin::test::linking {

using Values = std::vector<std::string>;

// Two rows match if they describe one thing.
struct Entry {
    uint32_t thing;
    Values values;
    uint32_t source = kMissing;
};
using Entries = std::vector<Entry>;

// Every draw is a statement of its own, so that no compiler can reorder them.
class Inventor {
  public:
    explicit Inventor(uint64_t seed) : random(seed) {}

    // One of so many words of a kind; early ones are the more common.
    std::string word(uint32_t kind, uint32_t among) {
        const uint32_t most = random.up_to(among - 1);
        uint64_t bits = mix(uint64_t{kind} << 32 | random.up_to(most));
        std::string made;
        for (uint64_t syllables = 3 + bits % 2; syllables > 0; --syllables) {
            made += "bdfghklmnprstvwz"[(bits >>= 4) % 16];
            made += "aeiou"[(bits >>= 8) % 5];
        }
        return made;
    }

    std::string number(uint32_t least, uint32_t most) {
        return std::to_string(least + random.up_to(most - least));
    }

    std::string date() {
        std::string made = number(1940, 2005);
        made += "-" + number(1, 12);
        return made + "-" + number(1, 28);
    }

    // Given name, family name, date of birth, street and phone.
    Values person() {
        Values made = {word(1, 300), word(2, 3000), date(), number(1, 200), "020 7"};
        made[3] += " " + word(3, 500) + " Road";
        made[4] += number(1'000'000, 9'999'999);
        return made;
    }

    // Some values have a wrong character, and a few are missing.
    Values retyped(Values values) {
        for (std::string& value : values) {
            if (random.one_in(12) && values.size() > 2) {
                value.clear();
            } else if (random.one_in(5) && !value.empty()) {
                char& c = value[random.up_to(value.size() - 1)];
                c = is_ascii_digit(c) ? number(1, 2)[0] : c >= 'a' ? 'e' : c;
            }
        }
        return values;
    }

    Entries people(uint32_t count, uint32_t first = 0) {
        Entries made;
        for (uint32_t thing = first; thing < first + count; ++thing) {
            made.push_back({thing, person()});
        }
        return made;
    }

    // Of every `step`th entry, so many retyped copies.
    Entries copies(const Entries& entries, size_t step, size_t each = 1) {
        Entries made;
        for (size_t at = 0; at < entries.size() * each; at += step) {
            const Entry& entry = entries[at % entries.size()];
            made.push_back({entry.thing, retyped(entry.values)});
        }
        return made;
    }

    Random random;
};

inline Entries operator+(Entries a, const Entries& b) {
    a.insert(a.end(), b.begin(), b.end());
    return a;
}

inline RecordTable records_of(const Entries& left, const Entries* right = nullptr,
                              const LinkModel* model = nullptr) {
    Values names;
    while (names.size() < left.at(0).values.size()) {
        names.push_back("c" + std::to_string(names.size()));
    }
    RecordTableBuilder builder =
        model != nullptr ? RecordTableBuilder(model->readings()) : RecordTableBuilder(names);
    uint64_t key = 0;
    for (const Entries* side : {&left, right}) {
        if (side == nullptr) {
            break;
        }
        if (key > 0) {
            builder.begin_right_source();
        }
        for (const Entry& entry : *side) {
            builder.begin_row({.key = mix(++key), .source = entry.source});
            for (size_t column = 0; column < names.size(); ++column) {
                builder.add_text(column, entry.values[column]);
            }
        }
    }
    return std::move(builder).finish();
}

// Counts of pairs.
struct Quality {
    double right = 0;
    double given = 0;
    double wanted = 0;

    double wrong() const { return given - right; }
    double f1() const { return 2 * right / (given + wanted); }
};

inline Quality quality_of_groups(const Entries& entries, const LinkOptions& options = {}) {
    const std::vector<Membership> rows = dedupe_rows(records_of(entries), options).rows;
    std::map<uint32_t, uint32_t> of_group;
    std::map<uint32_t, uint32_t> of_thing;
    std::map<std::pair<uint32_t, uint32_t>, uint32_t> of_both;
    Quality quality;
    for (size_t row = 0; row < entries.size(); ++row) {
        quality.given += of_group[rows.at(row).group]++;
        quality.wanted += of_thing[entries[row].thing]++;
        quality.right += of_both[{rows[row].group, entries[row].thing}]++;
    }
    return quality;
}

inline Quality quality_of_links(const Entries& left, const Entries& right) {
    Quality quality;
    for (const Link& link : link_rows(records_of(left, &right), {}).links) {
        ++quality.given;
        quality.right += left.at(link.left).thing == right.at(link.right - left.size()).thing;
    }
    std::multiset<uint32_t> things;
    for (const Entry& entry : right) {
        things.insert(entry.thing);
    }
    for (const Entry& entry : left) {
        quality.wanted += static_cast<double>(things.count(entry.thing));
    }
    return quality;
}

}  // namespace simjoin::test::linking
