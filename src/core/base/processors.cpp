#include "core/base/processors.h"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <thread>

namespace simjoin {
namespace {

uint32_t allowed_processors() {
#ifdef __linux__
    if (cpu_set_t allowed; sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
        return CPU_COUNT(&allowed);
    }
#endif
    return std::thread::hardware_concurrency();
}

// In processors. A group without a quota has "max" for it in version 2, and -1 in version 1.
double quota_of_group(const std::string& folder) {
    double quota = 0;
    double period = 0;
    if (!(std::ifstream(folder + "/cpu.max") >> quota >> period)) {
        std::ifstream(folder + "/cpu.cfs_quota_us") >> quota;
        std::ifstream(folder + "/cpu.cfs_period_us") >> period;
    }
    return quota > 0 && period > 0 ? quota / period : INFINITY;
}

// Each line names a hierarchy of control groups, as "number:controllers:path". Version 2 lists no
// controllers. The quota of each group above applies too, and a container may see its own group
// only at the top, whatever the path says.
double least_quota(const std::string& root) {
    double least = INFINITY;
    std::ifstream groups(root + "/proc/self/cgroup");
    for (std::string number, controllers, path; getline(groups, number, ':') &&
                                                getline(groups, controllers, ':') &&
                                                getline(groups, path);) {
        if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
            continue;
        }
        const std::string top =
            root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
        for (path += '/'; path.find('/') != std::string::npos;) {
            path.resize(path.rfind('/'));
            least = std::min(least, quota_of_group(top + path));
        }
    }
    return least;
}

}  // namespace

uint32_t count_processors(const std::string& root) {
    return static_cast<uint32_t>(
        std::min<double>(allowed_processors(), std::ceil(least_quota(root))));
}

}  // namespace simjoin
