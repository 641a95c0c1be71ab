#include "column.h"

#include "core/text/words.h"

namespace simjoin::spark {

Value ColumnReader::read(const Column& column, size_t row) {
    if (is_edit_measure(measure_)) {
        return {characters_.decode_utf8(column.string(row)), {}};
    }
    set_.restart();
    if (column.holds_lists()) {
        for (int64_t i = column.list_offsets[row]; i < column.list_offsets[row + 1]; ++i) {
            set_.add(string_element(column.string(i)));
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
