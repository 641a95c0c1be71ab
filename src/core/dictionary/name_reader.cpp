#include "core/dictionary/name_reader.h"

#include <unicode/uchar.h>

#include <algorithm>
#include <array>

#include "core/text/words.h"

namespace simjoin {
namespace {

bool is_in_categories(std::string_view utf8, size_t at, uint32_t mask) {
    return (U_GET_GC_MASK(static_cast<UChar32>(next_code_point(utf8, at))) & mask) != 0;
}

// Only the scripts without case are written without spaces between words.
bool may_cut_at(std::string_view utf8, size_t at) {
    const auto neighbours_in = [&](uint32_t mask) {
        return std::ranges::count_if(
            std::array{character_start(utf8, at - 1), at},
            [&](size_t byte) { return is_in_categories(utf8, byte, mask); });
    };
    return at > 0 && neighbours_in(U_GC_L_MASK | U_GC_M_MASK) == 2 &&
           neighbours_in(U_GC_LO_MASK) > 0;
}

}  // namespace

NameReader::NameReader(Encoding* encoding, Vocabulary& vocabulary) : vocabulary_(vocabulary) {
    if (encoding != nullptr) {
        can_write_ = [encoding](std::string_view utf8) { return encoding->can_encode(utf8); };
    }
}

bool NameReader::read(UnitReader& units, size_t bytes, Tokens& tokens) {
    size_t bytes_read = 0;
    for (TextUnit unit; units.next(unit);) {
        bytes_read += unit.utf8.size();
        const Role role = role_of(unit.utf8);
        if (role == Role::Kept || (role != Role::Space && !stretch_.empty())) {
            stretch_ += unit.utf8;
            sources_.resize(stretch_.size(), unit.origin.begin);
            trimmed_size_ = role == Role::Dropped ? trimmed_size_ : stretch_.size();
        }
        if (role == Role::Space || stretch_.size() >= kMaxUncutBytes) {
            take_stretch(tokens);
        }
        if (stretch_.empty() && bytes_read >= bytes) {
            return true;
        }
    }
    take_stretch(tokens);
    return false;
}

// Asks the key itself, so that the two cannot disagree.
NameReader::Role NameReader::role_of(std::string_view character) {
    size_t at = 0;
    const char32_t c = next_character(character, at, nullptr);
    if ((c >= 'a' && c <= 'z') || c == ' ') {
        return c == ' ' ? Role::Space : Role::Kept;
    }
    if (const auto known = roles_.find(c); known != roles_.end()) {
        return known->second;
    }
    const std::string key = name_key("a" + std::string(character) + "a", false, can_write_);
    const Role if_dropped =
        is_in_categories(character, 0, U_GC_M_MASK) ? Role::DroppedMark : Role::Dropped;
    return roles_[c] = key == "a a" ? Role::Space : key == "aa" ? if_dropped : Role::Kept;
}

void NameReader::take_stretch(Tokens& tokens) {
    const std::string_view stretch = std::string_view(stretch_).substr(0, trimmed_size_);
    const std::string_view words = words_.read_utf8(stretch, can_write_);
    if (words.find(' ') == std::string_view::npos) {
        take_words(words, 0, stretch.size(), tokens);
    } else {
        // A script without spaces. Words that come of one sign, as those of ½ do, stay together.
        size_t begin = 0;
        const auto take_up_to = [&](size_t end) {
            take_words(words_.read_utf8(stretch.substr(begin, end - begin), can_write_), begin, end,
                       tokens);
            begin = end;
        };
        WordScanner scanner(stretch);
        for (std::string_view word; scanner.next(word);) {
            if (const size_t at = word.data() - stretch.data(); may_cut_at(stretch, at)) {
                take_up_to(at);
            }
        }
        take_up_to(stretch.size());
    }
    stretch_.clear();
    sources_.clear();
    trimmed_size_ = 0;
}

void NameReader::take_words(std::string_view words, size_t begin, size_t end, Tokens& tokens) {
    for (size_t at = 0; at < words.size(); ++at) {
        word_.clear();
        while (at < words.size() && words[at] != ' ') {
            word_ += next_character(words, at, nullptr);
        }
        tokens.append(vocabulary_.number(word_), {sources_[begin], sources_[end - 1] + 1},
                      kOpens | kCloses);
    }
}

}  // namespace simjoin
