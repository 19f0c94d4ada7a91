#include <doctest/doctest.h>

#include <cstdint>
#include <filesystem>
#include <map>
#include <pdes/core/detail/system/cgroup.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <string>
#include <utility>

#include "../support/folder.hpp"

namespace cgroup_test {
namespace {

using pdes::detail::cgroup_limits;
using memory_and_cores = std::pair<std::uint64_t, std::uint64_t>;

constexpr std::uint64_t none = cgroup_limits::unlimited;
constexpr const char* v2_mount =
    "22 1 8:1 / / rw - ext4 /dev/sda1 rw\n"
    "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 master:1 - cgroup2 cgroup2 rw,nsdelegate\n";

/// `files` lie under /sys/fs/cgroup.
memory_and_cores limits_of(const std::string& groups, const std::string& mounts,
                           const std::map<std::string, std::string>& files) {
  const support::folder root;
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories((root.path() / name).parent_path());
    root.write(name, text);
  };
  write("proc/self/cgroup", groups);
  write("proc/self/mountinfo", mounts);
  for (const auto& [name, text] : files) write("sys/fs/cgroup/" + name, text + "\n");
  const cgroup_limits found = pdes::detail::cgroup_reader<>::read(root.path().string());
  return {found.memory, found.cores};
}

TEST_SUITE("core") {
  TEST_CASE("cgroup v2: the tightest limit of a group and its ancestors counts") {
    CHECK(limits_of("0::/slurm/job:7/task\n", v2_mount,
                    {{"slurm/memory.max", "9000"},
                     {"slurm/cpu.max", "250000 100000"},
                     {"slurm/job:7/memory.max", "5000"},
                     {"slurm/job:7/cpu.max", "400000 50000"},
                     {"slurm/job:7/task/memory.max", "max"},
                     {"slurm/job:7/task/cpu.max", "max 100000"},
                     {"slurm/other/memory.max", "1"}}) == memory_and_cores{5000, 3});
    CHECK(limits_of("0::/a", v2_mount, {{"a/memory.max", "9000"}, {"a/memory.high", "8000"}}) ==
          memory_and_cores{8000, none});
  }

  TEST_CASE("cgroup v2: a namespace shows its own group at the top") {
    const std::map<std::string, std::string> files{{"memory.max", "8589934592"}, {"cpu.max", "1000 100000"}};
    CHECK(limits_of("0::/\n", v2_mount, files) == memory_and_cores{std::uint64_t{8} << 30U, 1});
    CHECK(limits_of("0::/../outside\n", v2_mount, files) == memory_and_cores{none, none});
    CHECK(limits_of("0::/\n", "30 22 0:26 /../.. /sys/fs/cgroup rw - cgroup2 none rw\n", files) ==
          memory_and_cores{none, none});
  }

  TEST_CASE("cgroup v1: each controller has its own group and mount") {
    const std::string mounts =
        "31 30 0:27 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
        "32 30 0:28 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n"
        "33 30 0:29 /docker/a /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
        "34 30 0:30 /my\\040jobs /sys/fs/cgroup/the\\040memory ro - cgroup cgroup rw,memory\n";
    const std::string groups = "5:cpuset:/x\n4:cpu,cpuacct:/docker/a/b\n3:memory:/my jobs/c\n0::/\n";
    std::map<std::string, std::string> files{
        {"cpu,cpuacct/cpu.cfs_quota_us", "-1"},       {"cpu,cpuacct/cpu.cfs_period_us", "100000"},
        {"cpu,cpuacct/b/cpu.cfs_quota_us", "200000"}, {"cpu,cpuacct/b/cpu.cfs_period_us", "100000"},
        {"the memory/memory.limit_in_bytes", "7000"}, {"the memory/c/memory.limit_in_bytes", "9223372036854771712"}};
    CHECK(limits_of(groups, mounts, files) == memory_and_cores{7000, 2});
    CHECK(limits_of("4:cpu,cpuacct:/docker/ab\n", mounts, files) == memory_and_cores{none, none});
    files["the memory/c/memory.stat"] = "cache 1\nhierarchical_memory_limit 6000\nhierarchical_memsw_limit 2";
    CHECK(limits_of(groups, mounts, files) == memory_and_cores{6000, 2});
  }

  TEST_CASE("cgroup files that are missing or malformed set no limit") {
    CHECK(pdes::detail::cgroup_reader<>::read(support::folder().path().string()).memory == none);
    CHECK(limits_of("nonsense\n\n", "1 2\n\n- cgroup2\n1 2 3 \\ \\0 - cgroup2", {}) == memory_and_cores{none, none});
    for (const char* text : {"", "0", "12x", "-5", "5 0", "99999999999999999999999 1"}) {
      CAPTURE(text);
      CHECK(limits_of("0::/", v2_mount, {{"memory.max", text}, {"cpu.max", text}}) == memory_and_cores{none, none});
    }
  }

  TEST_CASE("a cgroup's limits lower the machine's, and never raise them") {
    CHECK(pdes::detail::usable_cores({.cores = 1}) == 1);
    CHECK(pdes::detail::usable_cores({.cores = 1'000'000}) == pdes::detail::affinity_cores());
    CHECK(pdes::detail::usable_memory({.memory = 4096}) == 4096);
    CHECK(pdes::detail::usable_memory({.memory = none - 1}) == pdes::detail::usable_memory({}));
  }
}

}  // namespace
}  // namespace cgroup_test
