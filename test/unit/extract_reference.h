// Extraction by its definition: every substring against every entity, with the scalar functions.
#pragma once

#include <algorithm>
#include <cstdlib>
#include <ostream>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "core/extract/extractor.h"
#include "core/measure/edit_distance.h"
#include "core/measure/name_similarity.h"
#include "core/text/fold.h"
#include "core/text/utf8.h"
#include "core/text/words.h"
#include "core/words/word_reader.h"

namespace simjoin::extract_reference {

struct Row {
    uint32_t start;
    uint32_t length;
    size_t entity;
    std::string text;
    double score;

    auto operator<=>(const Row&) const = default;
};

inline std::ostream& operator<<(std::ostream& out, const Row& row) {
    return out << "(entity " << row.entity << " at " << row.start << "+" << row.length << " '"
               << row.text << "' " << row.score << ")";
}

using Entities = std::vector<std::string>;

inline std::u32string decode(std::string_view utf8) {
    std::u32string characters;
    for (size_t at = 0; at < utf8.size();) {
        characters.push_back(next_code_point(utf8, at));
    }
    return characters;
}

struct Word {
    size_t begin;
    size_t end;
};

// For the edit measures, an apostrophe ends a word.
inline std::vector<Word> words_of(std::string_view text, const ExtractOptions& options) {
    std::vector<Word> words;
    WordScanner scanner(text);
    for (std::string_view word; scanner.next(word);) {
        const size_t begin = word.data() - text.data();
        words.push_back({begin, begin + word.size()});
        for (size_t at = begin; at < begin + word.size() && !options.compares_words();) {
            const size_t before = at;
            if (const char32_t c = next_code_point(text, at); c == '\'' || c == U'’' || c == U'ʼ') {
                words.back().end = before;
                words.push_back({at, begin + word.size()});
            }
        }
    }
    std::erase_if(words, [](Word word) { return word.begin == word.end; });
    return words;
}

// A document as it is compared, and the units that it came from.
class Document {
  public:
    struct Unit {
        uint32_t character;
        size_t byte;
        // What it became, without spaces at either end; possibly nothing.
        size_t begin;
        size_t end;
    };

    Document(const std::string& text, const ExtractOptions& options) {
        FoldScanner scanner(text);
        uint32_t character = 0;
        for (size_t at = 0; at < text.size();) {
            Unit unit = {character, at, compared.size(), 0};
            if (FoldedUnit folded; options.fold && scanner.next(folded)) {
                append_collapsing_spaces(compared, folded.folded);
                at += folded.source.size();
            } else {
                next_code_point(text, at);
                compared += text.substr(unit.byte, at - unit.byte);
            }
            unit.end = compared.size();
            while (options.fold && unit.begin < unit.end && compared[unit.begin] == ' ') {
                ++unit.begin;
            }
            while (options.fold && unit.begin < unit.end && compared[unit.end - 1] == ' ') {
                --unit.end;
            }
            character += decode(text.substr(unit.byte, at - unit.byte)).size();
            units.push_back(unit);
        }
        units.push_back({character, text.size(), 0, 0});
        words = words_of(compared, options);
    }

    bool splits_word(size_t at) const {
        return std::ranges::any_of(words, [&](Word w) { return w.begin < at && at < w.end; });
    }

    std::string compared;
    // With one more, to mark the end.
    std::vector<Unit> units;
    std::vector<Word> words;
};

class Reference {
  public:
    Reference(const std::string& text, const ExtractOptions& options)
        : text_(text), options_(options), document_(text, options) {}

    std::vector<Row> all_matches(const std::string& given, size_t number) const {
        const std::string entity = options_.fold ? fold(given) : given;
        const std::vector<Word> words = words_of(entity, options_);
        const auto& units = document_.units;
        std::vector<Row> rows;
        for (size_t first = 0; first + 1 < units.size() && !entity.empty(); ++first) {
            for (size_t last = first; last + 1 < units.size(); ++last) {
                if (units[first].begin == units[first].end ||
                    units[last].begin == units[last].end) {
                    continue;
                }
                const double score =
                    options_.compares_words()
                        ? word_score(entity, words, units[first], units[last])
                        : character_score(entity, words, units[first], units[last]);
                if (score != kNoScore && options_.threshold.accepts(score)) {
                    const Document::Unit& next = units[last + 1];
                    rows.push_back(
                        {units[first].character, next.character - units[first].character, number,
                         text_.substr(units[first].byte, next.byte - units[first].byte), score});
                }
            }
        }
        return rows;
    }

  private:
    static constexpr double kNoScore = -1;

    double character_score(const std::string& entity, const std::vector<Word>& words,
                           Document::Unit first, Document::Unit last) const {
        if (options_.whole_words) {
            const bool opens_word = std::ranges::any_of(
                document_.words, [&](Word w) { return w.begin == first.begin; });
            const bool closes_word =
                std::ranges::any_of(document_.words, [&](Word w) { return w.end == last.end; });
            if (document_.splits_word(first.begin) || document_.splits_word(last.end) ||
                (!opens_word && !words.empty() && words.front().begin == 0) ||
                (!closes_word && !words.empty() && words.back().end == entity.size())) {
                return kNoScore;
            }
        }
        const std::u32string a = decode(entity);
        const std::u32string b = decode(
            std::string_view(document_.compared).substr(first.begin, last.end - first.begin));
        const auto longer = static_cast<uint32_t>(std::max(a.size(), b.size()));
        return edit_score(options_.threshold.measure(),
                          edit_distance(Chars(a), Chars(b), longer, options_.with_swaps()), longer);
    }

    double word_score(const std::string& entity, const std::vector<Word>& words,
                      Document::Unit first, Document::Unit last) const {
        if (document_.splits_word(first.begin) || document_.splits_word(last.end)) {
            return kNoScore;
        }
        std::vector<Word> run;
        std::ranges::copy_if(document_.words, std::back_inserter(run),
                             [&](Word w) { return w.begin >= first.begin && w.end <= last.end; });
        if (run.empty() || run.front().begin >= first.end || run.back().end <= last.begin) {
            return kNoScore;
        }
        const std::set<std::string> a = distinct(entity, words);
        const std::set<std::string> b = distinct(document_.compared, run);
        const Measure measure = options_.threshold.measure();
        const auto size = static_cast<uint32_t>(a.size());
        if (run.size() > size &&
            !options_.threshold.accepts(set_score(measure, size, size, run.size()))) {
            return kNoScore;
        }
        const auto shared = std::ranges::count_if(a, [&](const auto& w) { return b.contains(w); });
        return set_score(measure, shared, size, b.size());
    }

    static std::set<std::string> distinct(const std::string& text, const std::vector<Word>& words) {
        std::set<std::string> set;
        for (const Word word : words) {
            set.insert(text.substr(word.begin, word.end - word.begin));
        }
        return set;
    }

    const std::string& text_;
    const ExtractOptions& options_;
    Document document_;
};

// Every run of whole words, scored as the SQL function would score its text. Not for scripts that
// are written without spaces.
inline std::vector<Row> name_matches(const std::string& document, const std::string& entity,
                                     size_t number, const Threshold& threshold) {
    const std::u32string characters = decode(document);
    const auto text_of = [&](size_t begin, size_t end) {
        std::string text;
        for (size_t at = begin; at < end; ++at) {
            append_utf8(text, characters[at]);
        }
        return text;
    };
    std::vector<Word> stretches;
    bool follows_space = true;
    for (size_t at = 0; at < characters.size(); ++at) {
        const std::string key = name_key("a" + text_of(at, at + 1) + "a", false);
        const bool is_mark = characters[at] >= 0x300 && characters[at] < 0x370;
        if (key == "a a") {
            follows_space = true;
        } else if (key != "aa" && std::exchange(follows_space, false)) {
            stretches.push_back({at, at + 1});
        } else if (!follows_space && (key != "aa" || is_mark)) {
            stretches.back().end = at + 1;
        }
    }
    WordReader entity_reader;
    WordReader run_reader;
    WordList entity_words;
    WordList run_words;
    entity_words.assign(entity_reader.read(entity));
    std::vector<Row> rows;
    for (size_t first = 0; first < stretches.size(); ++first) {
        for (size_t last = first; last < stretches.size(); ++last) {
            const size_t begin = stretches[first].begin;
            const std::string run = text_of(begin, stretches[last].end);
            run_words.assign(run_reader.read(run));
            if (const double score = name_similarity(run_words, entity_words);
                threshold.accepts(score)) {
                rows.push_back({static_cast<uint32_t>(begin),
                                static_cast<uint32_t>(stretches[last].end - begin), number, run,
                                score});
            }
        }
    }
    return rows;
}

template <typename Rank>
std::vector<Row> choose_by_rank(std::vector<Row> rows, Rank rank) {
    std::ranges::sort(rows, {}, rank);
    std::vector<Row> chosen;
    for (const Row& row : rows) {
        if (std::ranges::none_of(chosen, [&](const Row& other) {
                return row.start < other.start + other.length &&
                       other.start < row.start + row.length;
            })) {
            chosen.push_back(row);
        }
    }
    return chosen;
}

inline std::vector<Row> expected_rows(const std::string& document, const Entities& entities,
                                      const ExtractOptions& options) {
    const Measure measure = options.threshold.measure();
    const Reference reference(document, options);
    std::vector<Row> rows;
    for (size_t i = 0; i < entities.size(); ++i) {
        std::vector<Row> found = options.compares_names()
                                     ? name_matches(document, entities[i], i, options.threshold)
                                     : reference.all_matches(entities[i], i);
        if (options.matches == Matches::Best) {
            const auto entity_length = static_cast<int>(decode(entities[i]).size());
            found = choose_by_rank(found, [&](const Row& row) {
                return std::tuple(as_cost(measure, row.score),
                                  std::abs(static_cast<int>(row.length) - entity_length), row.start,
                                  row.length);
            });
        }
        rows.insert(rows.end(), found.begin(), found.end());
    }
    if (options.matches == Matches::Exclusive) {
        rows = choose_by_rank(rows, [&](const Row& row) {
            return std::tuple(as_cost(measure, row.score), -int64_t{row.length}, row.start,
                              row.entity);
        });
    }
    std::sort(rows.begin(), rows.end());
    return rows;
}

// The real thing, with results in the same form.
class Subject {
  public:
    Subject(const Entities& entities, const ExtractOptions& options, Encoding* encoding = nullptr)
        : extractor_(options, encoding) {
        for (size_t i = 0; i < entities.size(); ++i) {
            if (extractor_.add(entities[i])) {
                entity_of_row_.push_back(i);
            }
        }
    }

    std::vector<Row> rows(const std::string& document) {
        std::vector<Row> found;
        extractor_.start(document);
        for (Mention m{}; extractor_.next(m);) {
            found.push_back(
                {m.start, m.length, entity_of_row_[m.row], std::string(m.text), m.score});
        }
        return found;
    }

  private:
    Extractor extractor_;
    std::vector<size_t> entity_of_row_;
};

}  // namespace simjoin::extract_reference
