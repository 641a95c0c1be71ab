// A container's limits, on files that stand in for /proc and /sys.
#include "core/base/processors.h"

#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>

namespace simjoin::test {
namespace {

uint32_t count_with(const std::map<std::string, std::string>& files) {
    const std::string root = testing::TempDir() + "simjoin-cgroup-" + std::to_string(getpid());
    for (const auto& [name, text] : files) {
        const std::filesystem::path path = std::filesystem::path(root) / name;
        std::filesystem::create_directories(path.parent_path());
        std::ofstream(path) << text << '\n';
    }
    const uint32_t count = count_processors(root);
    std::filesystem::remove_all(root);
    return count;
}

TEST(Processors, AQuotaOfVersion2Counts) {
    const uint32_t all = count_with({});
    const auto with = [](const char* own, const char* above) {
        return count_with({{"proc/self/cgroup", "0::/pods/a:b"},
                           {"sys/fs/cgroup/pods/a:b/cpu.max", own},
                           {"sys/fs/cgroup/pods/cpu.max", above}});
    };
    EXPECT_EQ(with("max 100000", "max 100000"), all);
    EXPECT_EQ(with("50000 100000", "max 100000"), 1U);
    EXPECT_EQ(with("800000 100000", "100000 100000"), 1U);
    EXPECT_EQ(with("150000 100000", "max 100000"), std::min(all, 2U));
    EXPECT_EQ(with("100000 0", "nonsense"), all);
    EXPECT_EQ(count_with({{"proc/self/cgroup", "0::/"}, {"sys/fs/cgroup/cpu.max", "1000 1000"}}),
              1U);
}

// The container sees its own group at the top, but is told its path on the host.
TEST(Processors, AQuotaOfVersion1Counts) {
    const auto with = [](const char* groups, const char* quota) {
        return count_with({{"proc/self/cgroup", groups},
                           {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", quota},
                           {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}});
    };
    EXPECT_EQ(with("5:memory:/docker/1\n4:cpu,cpuacct:/docker/1\n0::/", "100000"), 1U);
    EXPECT_EQ(with("4:cpu,cpuacct:/docker/1", "-1"), count_with({}));
    EXPECT_EQ(with("4:cpuset:/docker/1", "100000"), count_with({}));
}

#ifdef __linux__
TEST(Processors, TheAffinityMaskCounts) {
    cpu_set_t all;
    ASSERT_EQ(sched_getaffinity(0, sizeof all, &all), 0);
    EXPECT_EQ(count_with({}), static_cast<uint32_t>(CPU_COUNT(&all)));
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    EXPECT_EQ(count_with({}), 1U);
    ASSERT_EQ(sched_setaffinity(0, sizeof all, &all), 0);
}
#endif

}  // namespace
}  // namespace simjoin::test
