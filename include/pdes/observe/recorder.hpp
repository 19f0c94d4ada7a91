#pragma once

#include <filesystem>
#include <functional>
#include <pdes/observe/concept.hpp>
#include <pdes/observe/run_log.hpp>
#include <string>
#include <string_view>

namespace pdes::observe {

/// Records how a run goes. `analysis::report` makes one that writes a page from that.
struct recorder {
  using kind = observe::kind;
  static constexpr std::string_view name = "recorder";

  /// This folder gets every rollback (Rao, section 5), in place of any profile that it has.
  std::filesystem::path rollback_profile{};
  /// Called on rank 0 whenever the run pauses or ends.
  std::function<void(const run_log&)> on_pause{};
  /// If set, a worker that cannot write to its profile calls this with the message and records no more, and the run
  /// goes on. Otherwise the run ends with that error.
  std::function<void(const std::string&)> on_profile_failure{};

  void paused(const run_log& so_far) const {
    if (on_pause) on_pause(so_far);
  }
};

}  // namespace pdes::observe
