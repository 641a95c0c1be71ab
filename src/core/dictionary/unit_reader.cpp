#include "core/dictionary/unit_reader.h"

#include "core/text/utf8.h"

namespace simjoin {

char32_t next_multibyte_character(std::string_view bytes, size_t& at, Encoding* encoding) {
    return encoding == nullptr ? next_code_point(bytes, at) : encoding->next(bytes, at);
}

void UnitReader::start(std::string_view text) {
    text_ = text;
    at_ = 0;
    characters_ = 0;
    piece_.clear();
    piece_sources_.clear();
    if (fold_) {
        folder_ = FoldScanner(encoding_ == nullptr ? text : piece_);
    }
}

bool UnitReader::next(TextUnit& unit) {
    if (!fold_) {
        return next_character_unit(unit);
    }
    return encoding_ == nullptr ? next_folded(unit) : next_converted_and_folded(unit);
}

bool UnitReader::next_character_unit(TextUnit& unit) {
    if (at_ == text_.size()) {
        return false;
    }
    const size_t start = at_;
    const char32_t c = next_character(text_, at_, encoding_);
    unit = {{text_.data() + start, at_ - start}, {characters_, characters_ + 1}};
    ++characters_;
    if (encoding_ != nullptr && c >= 0x80) {
        unit.utf8 = encoding_->character_to_utf8(unit.utf8);
    }
    return true;
}

bool UnitReader::next_folded(TextUnit& unit) {
    FoldedUnit folded;
    if (!folder_.next(folded)) {
        return false;
    }
    const uint32_t begin = characters_;
    for (size_t at = 0; at < folded.source.size(); ++characters_) {
        next_character(folded.source, at, nullptr);
    }
    unit = {folded.folded, {begin, characters_}};
    return true;
}

bool UnitReader::next_converted_and_folded(TextUnit& unit) {
    for (FoldedUnit folded;;) {
        const bool found = folder_.next(folded);
        const size_t begin = found ? folded.source.data() - piece_.data() : piece_.size();
        const size_t end = found ? begin + folded.source.size() : begin;
        if (end == piece_.size() && at_ < text_.size()) {
            // The next piece may hold marks that belong to this unit.
            convert_piece(begin);
            continue;
        }
        if (found) {
            const bool keeps_fold = folded.folded == folded.source || is_ascii(folded.folded) ||
                                    encoding_->can_encode(folded.folded);
            unit = {keeps_fold ? folded.folded : folded.source,
                    {piece_sources_[begin], piece_sources_[end - 1] + 1}};
        }
        return found;
    }
}

void UnitReader::convert_piece(size_t keep_from) {
    piece_.erase(0, keep_from);
    piece_sources_.erase(piece_sources_.begin(),
                         piece_sources_.begin() + static_cast<ptrdiff_t>(keep_from));
    const size_t wanted = piece_.size() + piece_bytes_;
    for (TextUnit unit; piece_.size() < wanted && next_character_unit(unit);) {
        piece_ += unit.utf8;
        piece_sources_.resize(piece_.size(), unit.origin.begin);
    }
    folder_ = FoldScanner(piece_);
}

}  // namespace simjoin
