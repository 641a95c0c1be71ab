#pragma once

#include <cstdint>
#include <string>

namespace simjoin {

// The processors that this process can keep busy: those that it may run on, or fewer if a container
// gives it less time than they have. 0 if that is unknown. Tests give another root for /proc and
// /sys.
uint32_t count_processors(const std::string& root = "");

}  // namespace simjoin
