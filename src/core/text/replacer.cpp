#include "core/text/replacer.h"

#include <vector>

#include "core/base/error.h"
#include "core/base/interrupt.h"
#include "core/text/utf8.h"
#include "core/text/words.h"

namespace simjoin {
namespace {

// Whether a word starts or ends at each byte of a key, and at its end. Spaces do not tell it all,
// as Chinese, Japanese and Thai are written without them.
std::vector<bool> word_boundaries(std::string_view key) {
    std::vector<bool> is_boundary(key.size() + 1);
    InterruptPacer pacer;
    for (size_t at = 0; at <= key.size(); ++at) {
        is_boundary[at] = at == 0 || at == key.size() || key[at] == ' ' || key[at - 1] == ' ';
        pacer.spend();
    }
    if (!is_ascii(key)) {
        WordScanner scanner(key);
        for (std::string_view word; scanner.next(word);) {
            const size_t start = word.data() - key.data();
            is_boundary[start] = true;
            is_boundary[start + word.size()] = true;
        }
    }
    return is_boundary;
}

}  // namespace

void WordReplacer::add(std::string_view phrase, std::string_view replacement) {
    check_interrupts();
    const std::string key = name_key(phrase, false, can_write_);
    if (key.empty()) {
        throw Error(ErrorKind::InvalidArgument, "a phrase to replace has no letters or digits",
                    "Punctuation is removed before words are replaced. Use replace() for it.");
    }
    const Rule rule{name_key(replacement, false, can_write_), key == phrase};
    Rule& kept = rules_.try_emplace(key, rule).first->second;
    if (kept.is_written_as_key) {
        kept = rule;
    } else if (!rule.is_written_as_key && kept.replacement != rule.replacement) {
        const std::string named = is_ascii(key) ? "the phrase \"" + key + '"' : "a phrase";
        throw Error(ErrorKind::InvalidArgument, named + " has two different replacements",
                    "Phrases are compared as keys, without case, accents or punctuation.");
    }
}

std::string WordReplacer::replace(std::string_view text) const {
    return replace_in_key(name_key(text, false, can_write_));
}

std::string WordReplacer::replace_in_key(std::string_view key) const {
    const std::vector<bool> is_boundary = word_boundaries(key);
    InterruptPacer pacer;
    const auto next_boundary = [&](size_t at) {
        do {
            pacer.spend();
        } while (!is_boundary[++at]);
        return at;
    };

    std::string result;
    for (size_t start = 0; start < key.size();) {
        size_t taken_to = next_boundary(start);
        std::string_view written = key.substr(start, taken_to - start);
        // Lengthen the phrase for as long as some rule begins with it.
        for (size_t end = start; end < key.size() && key[start] != ' ';) {
            end = next_boundary(end);
            const std::string_view phrase = key.substr(start, end - start);
            const auto rule = rules_.lower_bound(phrase);
            pacer.spend(phrase.size());
            if (rule == rules_.end() || !rule->first.starts_with(phrase)) {
                break;
            }
            if (rule->first.size() == phrase.size()) {
                taken_to = end;
                written = rule->second.replacement;
            }
        }
        if (written != " " || !(result.empty() || result.ends_with(' '))) {
            result += written;
        }
        start = taken_to;
    }
    if (result.ends_with(' ')) {
        result.pop_back();
    }
    return result.empty() ? std::string(key) : result;
}

}  // namespace simjoin
