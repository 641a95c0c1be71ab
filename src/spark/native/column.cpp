#include "column.h"

#include <charconv>

#include "core/base/hash.h"
#include "core/measure/tfidf.h"
#include "core/text/words.h"

namespace simjoin::spark {
namespace {

// Reads "HOLDERS ROWS element", as _weights.py writes it. Nobody numbers the elements here, so the
// code is only a hash, and the bytes decide.
SetElement weighted_element(std::string_view spelled) {
    const char* const end = spelled.data() + spelled.size();
    uint64_t holders = 0;
    uint64_t rows = 0;
    const char* space = std::from_chars(spelled.data(), end, holders).ptr;
    std::from_chars(space == end ? end : space + 1, end, rows);
    return {weighted_code(static_cast<uint32_t>(hash_bytes(spelled)), holders, rows), spelled};
}

}  // namespace

Value ColumnReader::read(const Column& column, size_t row) {
    if (compares_words(measure_)) {
        return {words_.read(column.string(row)), {}};
    }
    if (compares_strings(measure_)) {
        return {characters_.decode_utf8(column.string(row)), {}};
    }
    set_.restart();
    if (column.holds_lists()) {
        for (int64_t i = column.list_offsets[row]; i < column.list_offsets[row + 1]; ++i) {
            const std::string_view element = column.string(i);
            set_.add(measure_ == Measure::TfIdf ? weighted_element(element)
                                                : string_element(element));
        }
    } else {
        WordScanner scanner(column.string(row));
        for (std::string_view word; scanner.next(word);) {
            set_.add(string_element(word));
        }
    }
    return {{}, set_.finish()};
}

}  // namespace simjoin::spark
