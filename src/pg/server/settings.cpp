#include "pg/server/settings.h"

#include "pg/server/postgres.h"

#include <array>
#include <climits>

#include "core/dictionary/options.h"
#include "core/matcher/tuning.h"

extern "C" {
#include <utils/guc.h>
}

namespace simjoin::pg {

Settings settings;

namespace {

template <typename Enum>
constexpr config_enum_entry option(const char* name, Enum value) {
    return {name, static_cast<int>(value), false};
}

constexpr config_enum_entry kEnd = {nullptr, 0, false};

constexpr std::array kSetFilters = {option("auto", SetFilter::Auto),
                                    option("prefix", SetFilter::Prefix),
                                    option("partition", SetFilter::Partition), kEnd};
constexpr std::array kAllocations = {option("greedy", Allocation::Greedy),
                                     option("optimal", Allocation::Optimal), kEnd};
constexpr std::array kExtractFilters = {option("auto", ExtractFilter::Auto),
                                        option("faerie", ExtractFilter::Faerie),
                                        option("segment", ExtractFilter::Segment), kEnd};
constexpr std::array kSchedules = {option("auto", ScheduleChoice::Auto),
                                   option("batches", ScheduleChoice::Batches),
                                   option("partitions", ScheduleChoice::Partitions), kEnd};
constexpr std::array kSimdLevels = {option("portable", Simd::Portable), option("avx2", Simd::Avx2),
                                    option("avx512", Simd::Avx512), kEnd};

// The default of each setting is the value that it has on entry.
void define_int(const char* name, const char* description, int& value, int min, int flags) {
    DefineCustomIntVariable(name, description, nullptr, &value, value, min, INT_MAX, PGC_USERSET,
                            flags, nullptr, nullptr, nullptr);
}

void define_enum(const char* name, const char* description, int& value,
                 const config_enum_entry* options) {
    DefineCustomEnumVariable(name, description, nullptr, &value, value, options, PGC_USERSET,
                             GUC_EXPLAIN, nullptr, nullptr, nullptr);
}

}  // namespace

void define_settings() {
    define_int("simjoin.max_edits",
               "Sets the most edits that the ~= operator allows between texts.", settings.max_edits,
               0, GUC_EXPLAIN);
    DefineCustomRealVariable("simjoin.min_jaccard",
                             "Sets the least Jaccard score that the ~= operator asks of arrays.",
                             nullptr, &settings.min_jaccard, settings.min_jaccard, 0, 1,
                             PGC_USERSET, GUC_EXPLAIN, nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("simjoin.enable_join",
                             "Enables the planner's use of similarity join plans.", nullptr,
                             &settings.enable_join, settings.enable_join, PGC_USERSET, GUC_EXPLAIN,
                             nullptr, nullptr, nullptr);
    DefineCustomBoolVariable("simjoin.notice_all_pairs",
                             "Gives a notice when a query compares a great many pairs one by one.",
                             nullptr, &settings.notice_all_pairs, settings.notice_all_pairs,
                             PGC_USERSET, 0, nullptr, nullptr, nullptr);
    define_int(
        "simjoin.max_lookup_size",
        "Sets the most memory that tables may take while they are searched for each outer row.",
        settings.max_lookup_size_kb, 1, GUC_UNIT_KB | GUC_EXPLAIN);
    define_int("simjoin.progress_interval",
               "Sets the time between progress notices from a join; 0 turns them off.",
               settings.progress_interval_ms, 0, GUC_UNIT_MS);
    define_int("simjoin.max_dictionary_size",
               "Sets the most memory that a prepared extraction dictionary may take.",
               settings.max_dictionary_size_kb, 1, GUC_UNIT_KB);
    define_int("simjoin.max_link_size",
               "Sets the most memory that linking or deduplicating may take.",
               settings.max_link_size_kb, 1, GUC_UNIT_KB);
    define_int("simjoin.processors",
               "Sets the number of processors for a partitioned join; 0 asks the system.",
               settings.processors, 0, GUC_EXPLAIN);
    define_enum("simjoin.set_filter", "Selects the filter of set similarity joins.",
                settings.set_filter, kSetFilters.data());
    define_enum("simjoin.set_allocation", "Selects how the partition filter allocates its probes.",
                settings.set_allocation, kAllocations.data());
    define_enum("simjoin.extract_filter", "Selects the filter of extraction by an edit measure.",
                settings.extract_filter, kExtractFilters.data());
    define_enum("simjoin.join_schedule",
                "Selects how the rows of a large join are brought together.",
                settings.join_schedule, kSchedules.data());
    define_enum("simjoin.max_simd", "Sets the widest vector instructions that simjoin may use.",
                settings.simd, kSimdLevels.data());
}

}  // namespace simjoin::pg
