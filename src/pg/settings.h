// The simjoin.* settings. Those of enum type hold a value of the enum named beside them.
#pragma once

#include <cstdint>

namespace simjoin::pg {

enum class ExtractFilterSetting : uint8_t { Auto, Faerie, Segment };

struct Settings {
    int max_edits = 2;
    double min_jaccard = 0.8;
    bool enable_join = true;
    int progress_interval_ms = 0;
    int max_dictionary_size_kb = 1024 * 1024;
    int set_filter = 0;      // SetFilter
    int set_allocation = 0;  // Allocation
    int extract_filter = 0;  // ExtractFilterSetting
    int simd = 2;            // Simd: the widest allowed
};

extern Settings settings;

void define_settings();

}  // namespace simjoin::pg
