#pragma once

#include <filesystem>
#include <functional>
#include <pdes/observe/concept.hpp>
#include <pdes/observe/run_log.hpp>
#include <string>
#include <string_view>

namespace pdes::observe {

/// An observer that records how a run goes, as a `run_log` and if asked as a rollback profile. `analysis::report` makes
/// one that writes a page from those.
struct recorder {
  using kind = observe::kind;
  static constexpr std::string_view name = "recorder";

  /// The folder that gets every rollback (Rao, section 5), or empty for none. It is made if need be, and any profile in
  /// it is replaced. `observe::profile` reads it.
  std::filesystem::path rollback_profile{};
  /// A function that is shown the log on rank 0 whenever the run pauses or ends. The log is valid during the call.
  std::function<void(const run_log&)> on_pause{};
  /// A function that a worker calls with the message if it cannot write to its profile. That worker then records no
  /// more, and the run goes on. With no function, the run ends with that error.
  std::function<void(const std::string&)> on_profile_failure{};

  /// Calls `on_pause`, if that is set.
  void paused(const run_log& so_far) const {
    if (on_pause) on_pause(so_far);
  }
};

}  // namespace pdes::observe
