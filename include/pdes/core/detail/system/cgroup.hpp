#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>
#include <system_error>

namespace pdes::detail {

/// What Linux's control groups allow a process. Docker, Kubernetes, systemd and Slurm set their limits that way.
/// A set of allowed cores (a cpuset) is not among these, since it shows in the affinity mask.
struct cgroup_limits {
  static constexpr std::uint64_t unlimited = std::numeric_limits<std::uint64_t>::max();

  std::uint64_t memory = unlimited;  ///< In bytes.
  std::uint64_t cores = unlimited;   ///< The quota of processor time, rounded up to whole cores.
};

/// Finds the tightest limits on this process's cgroup and its ancestors, under versions 1 and 2 and both at once.
///
/// /proc/self/cgroup has a line `ID:CONTROLLERS:GROUP` for each hierarchy, with no controllers for version 2.
/// /proc/self/mountinfo says where each hierarchy is mounted, and which group is at the top of that mount. So if the
/// group is /docker/a/b, and /docker/a is mounted on /sys/fs/cgroup, the limits are in /sys/fs/cgroup/b and
/// /sys/fs/cgroup. A file that is missing or not understood sets no limit.
template <deferred = void>
class cgroup_reader {
 public:
  /// Every path is looked up under the folder `root`, which is empty for the real ones.
  PDES_COLD static cgroup_limits read(const std::string& root = "") {
    cgroup_reader reader;
    const std::string groups = contents(concat(root, "/proc/self/cgroup"));
    const std::string mounts = contents(concat(root, "/proc/self/mountinfo"));
    for (std::string_view lines = mounts; !lines.empty();) reader.read_mount(root, take(lines, '\n'), groups);
    return reader.limits_;
  }

 private:
  static constexpr std::uint64_t unlimited = cgroup_limits::unlimited;

  /// `line` is `ID PARENT DEVICE TOP MOUNT-POINT OPTIONS [TAGS...] - TYPE SOURCE CONTROLLERS`.
  PDES_COLD void read_mount(const std::string& root, std::string_view line, std::string_view groups) {
    for (int skipped = 0; skipped < 3; ++skipped) take(line, ' ');
    const std::string_view top = take(line, ' ');
    const std::string_view mount_point = take(line, ' ');
    while (!line.empty() && take(line, ' ') != "-") {
    }
    const std::string_view type = take(line, ' ');
    take(line, ' ');
    const auto read_with = [&](std::string_view controller, void (cgroup_reader::*read_group)(const std::string&)) {
      const std::string_view group = group_under(controller, groups);
      if (!group.empty()) read_ancestry(concat(root, unescape(mount_point)), unescape(top), group, read_group);
    };
    if (type == "cgroup2") read_with("", &cgroup_reader::read_v2);
    if (type == "cgroup" && lists(line, "memory")) read_with("memory", &cgroup_reader::read_v1_memory);
    if (type == "cgroup" && lists(line, "cpu")) read_with("cpu", &cgroup_reader::read_v1_cpu);
  }

  /// Reads `group` and its ancestors up to `top`, whose folder is `mount_point`. In a cgroup namespace, a group outside
  /// the namespace has a name that begins with `/..`.
  PDES_COLD void read_ancestry(const std::string& mount_point, std::string_view top, std::string_view group,
                               void (cgroup_reader::*read_group)(const std::string&)) {
    const std::string prefix = concat(top == "/" ? "" : top, "/");
    const std::string whole = concat(group == "/" ? "" : group, "/");
    std::string_view below = whole;
    if (!below.starts_with(prefix)) return;
    below.remove_prefix(prefix.size());
    if (below.starts_with("../")) return;
    std::string folder = concat(mount_point, "/");
    (this->*read_group)(folder);
    for (std::string_view names = below; !names.empty();)
      (this->*read_group)(folder = concat(folder, take(names, '/'), "/"));
  }

  /// Past `memory.high` a process is not killed, but it is all but stopped.
  PDES_COLD void read_v2(const std::string& folder) {
    limit_memory(contents(concat(folder, "memory.max")));
    limit_memory(contents(concat(folder, "memory.high")));
    const std::string text = contents(concat(folder, "cpu.max"));
    std::string_view period = text;
    const std::string_view quota = take(period, ' ');
    limit_cores(quota, period);
  }

  /// `memory.stat` also knows the limits of ancestors that the mount does not show.
  PDES_COLD void read_v1_memory(const std::string& folder) {
    limit_memory(contents(concat(folder, "memory.limit_in_bytes")));
    const std::string text = contents(concat(folder, "memory.stat"));
    for (std::string_view lines = text; !lines.empty();) {
      std::string_view line = take(lines, '\n');
      if (take(line, ' ') == "hierarchical_memory_limit") limit_memory(line);
    }
  }

  PDES_COLD void read_v1_cpu(const std::string& folder) {
    limit_cores(contents(concat(folder, "cpu.cfs_quota_us")), contents(concat(folder, "cpu.cfs_period_us")));
  }

  PDES_COLD void limit_memory(std::string_view bytes) { limits_.memory = std::min(limits_.memory, limit_in(bytes)); }

  /// The group may run for `quota` microseconds in each `period`.
  PDES_COLD void limit_cores(std::string_view quota, std::string_view period) {
    if (limit_in(quota) == unlimited || limit_in(period) == unlimited) return;
    limits_.cores = std::min(limits_.cores, (limit_in(quota) - 1) / limit_in(period) + 1);
  }

  /// The kernel writes `max` or `-1` for no limit.
  PDES_COLD static std::uint64_t limit_in(std::string_view text) {
    text = take(text, '\n');
    std::uint64_t number = 0;
    const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), number);
    return problem == std::errc() && end == text.data() + text.size() && number > 0 ? number : unlimited;
  }

  /// This process's group in the hierarchy that has `controller`, or nothing.
  PDES_COLD static std::string_view group_under(std::string_view controller, std::string_view groups) {
    while (!groups.empty()) {
      std::string_view line = take(groups, '\n');
      take(line, ':');
      const std::string_view controllers = take(line, ':');
      if (controller.empty() ? controllers.empty() : lists(controllers, controller)) return line;
    }
    return {};
  }

  PDES_COLD static bool lists(std::string_view names, std::string_view name) {
    while (!names.empty()) {
      if (take(names, ',') == name) return true;
    }
    return false;
  }

  /// mountinfo writes a blank or a backslash in a path as a backslash and three octal digits.
  PDES_COLD static std::string unescape(std::string_view text) {
    std::string path(take(text, '\\'));
    while (text.size() >= 3) {
      path += static_cast<char>((text[0] - '0') * 64 + (text[1] - '0') * 8 + (text[2] - '0'));
      text.remove_prefix(3);
      path += take(text, '\\');
    }
    return path;
  }

  /// Removes and returns what precedes the first `separator`, which is removed too.
  PDES_COLD static std::string_view take(std::string_view& text, char separator) {
    const std::string_view first = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(text.size(), first.size() + 1));
    return first;
  }

  /// Empty if the file cannot be read.
  PDES_COLD static std::string contents(const std::string& path) {
    const auto close = [](std::FILE* opened) { std::fclose(opened); };
    const std::unique_ptr<std::FILE, decltype(close)> source(std::fopen(path.c_str(), "re"), close);
    std::string text;
    std::array<char, 1024> block{};
    while (source && std::feof(source.get()) == 0 && std::ferror(source.get()) == 0)
      text.append(block.data(), std::fread(block.data(), 1, block.size(), source.get()));
    return text;
  }

  cgroup_limits limits_;
};

/// The limits on this process, as they were at the first call. Any thread may call it.
inline const cgroup_limits& own_cgroup_limits() {
  static const cgroup_limits limits = cgroup_reader<>::read();
  return limits;
}

}  // namespace pdes::detail
