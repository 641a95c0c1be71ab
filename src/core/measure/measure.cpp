#include "core/measure/measure.h"

#include <algorithm>
#include <string>

#include "core/base/error.h"

namespace simjoin {

bool equals_in_any_case(std::string_view given, std::string_view lower_case) {
    return std::equal(
        given.begin(), given.end(), lower_case.begin(), lower_case.end(),
        [](char g, char l) { return g == l || (g >= 'A' && g <= 'Z' && g + 32 == l); });
}

void throw_string_too_long() {
    throw Error(ErrorKind::LimitExceeded,
                "string is too long for an edit measure: the limit is " +
                    std::to_string(kMaxValueSize) + " characters",
                "Compare a prefix, or use a set measure on its words.");
}

void throw_set_too_large() {
    throw Error(ErrorKind::LimitExceeded,
                "set is too large: the limit is " + std::to_string(kMaxValueSize) + " elements",
                "Split the value, or leave such rows out.");
}

Measure parse_measure(std::string_view name, Hosts host) {
    std::string taken;
    bool is_known = false;
    for (const MeasureTraits& row : kMeasures) {
        const bool is_named = equals_in_any_case(name, row.name);
        is_known |= is_named;
        if (!is_taken_by(host, row.measure)) {
            continue;
        }
        if (is_named) {
            return row.measure;
        }
        taken += (taken.empty() ? "" : ", ") + std::string(row.name);
    }
    const std::string quoted = "measure \"" + std::string(name) + "\"";
    throw Error(ErrorKind::InvalidArgument,
                is_known ? quoted + " cannot be used here" : "unknown " + quoted,
                "The measures that can be used here are " + taken + ".");
}

}  // namespace simjoin
