// The simjoin.* settings. Those of enum type hold a value of the enum named beside them.
#pragma once

namespace simjoin::pg {

struct Settings {
    int max_edits = 2;
    double min_jaccard = 0.8;
    bool enable_join = true;
    bool notice_all_pairs = true;
    int max_lookup_size_kb = 1024 * 1024;
    int progress_interval_ms = 0;
    int max_dictionary_size_kb = 1024 * 1024;
    int max_link_size_kb = 2 * 1024 * 1024;
    int processors = 0;
    int set_filter = 0;      // SetFilter
    int set_allocation = 0;  // Allocation
    int extract_filter = 0;  // ExtractFilter
    int join_schedule = 0;   // ScheduleChoice
    int simd = 2;            // Simd: the widest allowed
};

extern Settings settings;

void define_settings();

}  // namespace simjoin::pg
