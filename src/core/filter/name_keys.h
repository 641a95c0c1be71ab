#pragma once

#include "core/filter/key_scheme.h"

namespace simjoin {

std::vector<uint64_t> fit_name_keys(const Threshold& threshold, std::span<const Value> sample);

std::unique_ptr<KeyScheme> name_keys(const Threshold& threshold, std::span<const uint64_t> fitted);

}  // namespace simjoin
