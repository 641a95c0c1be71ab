#include "core/measure/part_distance.h"

#include <algorithm>

#include "core/base/interrupt.h"
#include "core/measure/edit_distance.h"

namespace simjoin {

void PartPattern::assign(Chars query) {
    query_ = query;
    head_.assign(query.substr(0, std::min(query.size(), MatchMasks::kMaxLength)));
}

uint32_t PartPattern::distance(Measure measure, Chars text, uint32_t cutoff) {
    const uint32_t rows = query_.size();
    const uint32_t most = std::min(cutoff, rows);
    if (rows == 0 || text.size() < rows - most) {
        return rows == 0 ? 0 : cutoff + 1;
    }
    const bool is_prefix = measure == Measure::PrefixDistance;
    if (is_prefix) {
        text = text.substr(0, std::min(text.size(), rows + most));
    }
    const uint32_t least = text.visit([&](auto characters) {
        if (rows > MatchMasks::kMaxLength) {
            return narrowing_strips(characters, is_prefix, most);
        }
        constexpr uint32_t kLeastTellingSegment = 2;
        const bool is_worth_narrowing =
            characters.size() > 3 * rows && rows >= kLeastTellingSegment * (most + 1);
        return single_word(is_worth_narrowing ? around_segments(characters, most) : characters,
                           is_prefix);
    });
    return least <= most ? least : cutoff + 1;
}

// A match has one of the query's cutoff + 1 segments intact. Shift-And finds those in a third of
// the time that a column takes.
template <typename Char>
std::span<const Char> PartPattern::around_segments(std::span<const Char> text,
                                                   uint32_t cutoff) const {
    const uint32_t rows = query_.size();
    uint64_t starts = 0;
    for (uint32_t segment = 0; segment <= cutoff; ++segment) {
        starts |= uint64_t{1} << segment * rows / (cutoff + 1);
    }
    const uint64_t ends = starts >> 1 | uint64_t{1} << (rows - 1);
    size_t first = text.size();
    size_t last = 0;
    uint64_t state = 0;
    for (size_t at = 0; at < text.size(); ++at) {
        state = (state << 1 | starts) & head_.of(text[at]);
        if ((state & ends) != 0) [[unlikely]] {
            first = std::min(first, at);
            last = at;
        }
    }
    if (first > last) {
        return {};
    }
    first -= std::min<size_t>(first, rows + cutoff);
    return text.subspan(first, std::min(text.size(), last + rows + cutoff) - first);
}

template <typename Char>
uint32_t PartPattern::single_word(std::span<const Char> text, bool is_prefix) const {
    const uint32_t rows = query_.size();
    MyersColumn column;
    uint32_t edits = rows;
    uint32_t least = rows;
    for (size_t at = 0; at < text.size() && least > 0; ++at) {
        column.advance(head_.of(text[at]), is_prefix ? 1 : 0);
        edits += column.change_in_row(rows - 1);
        least = std::min(least, edits);
    }
    return least;
}

// Sweeps the matrix in strips of 64 rows. A path within the cutoff leaves a strip by a cell within
// the cutoff, so the next strip covers only the columns that can be reached from those. Cells
// beyond them are taken to grow by one a step, which overestimates only other paths.
template <typename Char>
uint32_t PartPattern::narrowing_strips(std::span<const Char> text, bool is_prefix,
                                       uint32_t cutoff) {
    constexpr uint32_t kStripRows = MatchMasks::kMaxLength;
    // How the row above the strip changes from each column to the next.
    changes_.assign(text.size(), is_prefix ? 1 : 0);
    int8_t* const changes = changes_.data();
    size_t first = 0;
    size_t last = is_prefix ? cutoff : text.size();
    size_t known_end = text.size();
    uint32_t at_first = 0;
    uint32_t least = 0;
    InterruptPacer pacer;

    for (uint32_t top = 0; top < query_.size() && least <= cutoff; top += kStripRows) {
        const uint32_t height = std::min(kStripRows, query_.size() - top);
        if (top > 0) {
            strip_.assign(query_.substr(top, height));
        }
        const MatchMasks& masks = top > 0 ? strip_ : head_;
        const size_t begin = first;
        const size_t end = std::min(text.size(), last + height + (cutoff - least));

        MyersColumn column;
        uint32_t edits = least = at_first += height;
        last = first;
        for (size_t j = begin; j < end; ++j) {
            const int above = j < known_end ? changes[j] : 1;
            column.advance(masks.of(text[j]), above > 0 ? 1 : 0, above < 0 ? 1 : 0);
            changes[j] = column.change_in_row(height - 1);
            edits += changes[j];
            if (edits <= cutoff) {
                if (least > cutoff) {
                    first = j + 1;
                    at_first = edits;
                }
                last = j + 1;
                least = std::min(least, edits);
            }
        }
        known_end = end;
        pacer.spend(end - begin);
    }
    return least;
}

}  // namespace simjoin
