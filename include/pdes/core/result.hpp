#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <ostream>
#include <pdes/core/text.hpp>
#include <string>
#include <string_view>

namespace pdes {

enum class stop_reason : std::uint8_t { end_time, out_of_events, stopped, interrupted };

constexpr std::string_view to_string(stop_reason reason) {
  if (reason == stop_reason::end_time) return "end_time";
  if (reason == stop_reason::out_of_events) return "out_of_events";
  return reason == stop_reason::stopped ? "stopped" : "interrupted";
}

/// A figure over the workers.
struct spread {
  double min = 0, mean = 0, max = 0;
};

/// A simulation so far, from its start.
struct result {
  // The answer, which depends on no policy or layout.
  std::uint64_t committed = 0;
  std::uint64_t pending = 0;  ///< Events that are left.
  std::uint64_t digest = 0;   ///< Over each committed event's key and its place in its receiver's history.
  double last_event_time = 0;
  pdes::stop_reason stop_reason = stop_reason::end_time;

  // What it cost.
  std::uint64_t executed = 0;  ///< Rolled-back events included.
  double seconds = 0;
  std::optional<double> virtual_seconds;    ///< What the simulated transport predicts for its machine.
  std::uint64_t primary_rollbacks = 0;      ///< Caused by a straggler.
  std::uint64_t secondary_rollbacks = 0;    ///< Caused by an anti-event.
  std::uint64_t zero_length_rollbacks = 0;  ///< Those of either kind that undid only a batch of their own time.
  std::uint64_t anti_events = 0;
  std::uint64_t gvt_rounds = 0;
  std::uint64_t gvt_trials = 0;
  std::uint64_t checked = 0;  ///< Events whose `undo` the checked recovery tested.
  spread blocked_seconds;     ///< With no event that the worker could run, by the transport's clock.
  std::size_t workers = 1;
  std::map<std::string, std::string> policies;  ///< Those that really ran, by kind.

  [[nodiscard]] double efficiency() const {
    return executed == 0 ? 1 : static_cast<double>(committed) / static_cast<double>(executed);
  }
  [[nodiscard]] double event_rate() const { return seconds > 0 ? static_cast<double>(committed) / seconds : 0; }

  [[gnu::cold, gnu::noinline]] friend std::ostream& operator<<(std::ostream& out, const result& run) {
    using detail::concat, detail::fixed;
    out << concat("committed   ", run.committed, " events in ", fixed(run.seconds, 3), " s, ",
                  fixed(run.event_rate() / 1e6, 2), " million/s\nstopped     ", to_string(run.stop_reason),
                  ", last event at ", run.last_event_time, ", ", run.pending, " left\ndigest      ",
                  detail::hexadecimal(run.digest), "\npolicies    workers=", run.workers);
    for (const auto& [kind, name] : run.policies) out << concat(" ", kind, "=", name);
    if (run.gvt_rounds > 0) {
      out << concat("\nefficiency  ", fixed(100 * run.efficiency(), 1), "%, ", run.primary_rollbacks, " primary and ",
                    run.secondary_rollbacks, " secondary rollbacks, ", run.anti_events, " anti-events\ngvt         ",
                    run.gvt_rounds, " rounds, ", run.gvt_trials, " trials, blocked ", fixed(run.blocked_seconds.min, 3),
                    "/", fixed(run.blocked_seconds.mean, 3), "/", fixed(run.blocked_seconds.max, 3), " s min/mean/max");
    }
    if (run.virtual_seconds)
      out << concat("\npredicted   ", fixed(*run.virtual_seconds, 6), " s on the simulated machine");
    if (run.checked > 0) out << concat("\nchecked     ", run.checked, " events run, undone and compared");
    return out << '\n';
  }
};

}  // namespace pdes
