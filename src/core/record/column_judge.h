// Judges the kind of a column, and how each source spells it, from the column as a whole.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "core/record/record_table.h"

namespace simjoin {

// The values of some rows of one source. Their order makes no difference.
struct ColumnSample {
    std::vector<std::string_view> values;
    bool is_typed_number = false;
};

// Sets the reading's spellings. If it is `kept`, its kind stays, and its spellings are the first
// guess. The second sample is used only if there are two sources.
void judge_column(ColumnReading& reading, bool is_kept, const std::array<ColumnSample, 2>& samples,
                  bool has_two_sources, std::vector<std::string>& notices);

}  // namespace simjoin
