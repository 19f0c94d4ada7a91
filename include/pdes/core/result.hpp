#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <ostream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/paging.hpp>
#include <pdes/core/released_names.hpp>
#include <pdes/core/statistics.hpp>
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
struct min_mean_max {
  double min = 0, mean = 0, max = 0;
};

/// A simulation so far, from its start, over all ranks.
struct result : statistics {
  // With `committed`, the answer, which depends on no policy or layout.
  std::uint64_t pending = 0;  ///< Events that are left.
  std::uint64_t digest = 0;   ///< Over each committed event's key and its place in its receiver's history.
  double last_event_time = 0;
  pdes::stop_reason stop_reason = stop_reason::end_time;

  // What it cost.
  double seconds = 0;
  std::optional<double> virtual_seconds;  ///< What the simulated transport predicts for its machine.
  std::uint64_t gvt_rounds = 0;
  std::uint64_t gvt_trials = 0;
  min_mean_max blocked_seconds;  ///< With no event that the worker could run, by the transport's clock.

  // With a balancer. An imbalance is the greatest load of a worker over the mean.
  std::uint64_t balance_steps = 0;  ///< At which some LPs moved.
  double balance_seconds = 0;       ///< Spent deciding and moving.
  double imbalance_before = 0;      ///< Up to the first step.
  double imbalance_after = 0;       ///< Since the last.

  // Since this process began or resumed the simulation.
  pdes::paging paging;            ///< Out of core.
  std::uint64_t checkpoints = 0;  ///< Those written.
  double checkpoint_seconds = 0;
  std::optional<double> resumed_at;  ///< The virtual time of the checkpoint that it began with.

  std::size_t workers = 1;  ///< On all ranks.
  std::size_t ranks = 1;
  std::size_t rank = 0;                         ///< Of this process. Rank 0 has the output.
  std::map<std::string, std::string> policies;  ///< Those that really ran, by kind.

  [[nodiscard]] double efficiency() const { return executed == 0 ? 1 : share(committed, executed); }
  [[nodiscard]] double event_rate() const { return seconds > 0 ? static_cast<double>(committed) / seconds : 0; }

  /// Events for other ranks, over all messages to them, those of GVT included.
  [[nodiscard]] double events_per_message() const { return share(remote_events, messages); }
  [[nodiscard]] double probe_success() const { return share(successful_probes, probes); }

  [[gnu::cold, gnu::noinline]] friend std::ostream& operator<<(std::ostream& out, const result& run) {
    using detail::concat, detail::fixed;
    // A mean or a share of nothing is shown as absent, though its value is a number.
    const std::string rate = run.seconds > 0 ? concat(", ", fixed(run.event_rate() / 1e6, 2), " million/s") : "";
    const std::string last = run.committed > 0 ? concat("last event at ", run.last_event_time) : "no event ran";
    out << concat("committed   ", run.committed, " events in ", fixed(run.seconds, 3), " s", rate, "\nstopped     ",
                  to_string(run.stop_reason), ", ", last, ", ", run.pending, " left\ndigest      ",
                  detail::hexadecimal(run.digest), "\npolicies    workers=", run.workers);
    for (const auto& [kind, name] : run.policies) out << concat(" ", kind, "=", name);
    if (run.gvt_rounds > 0) {
      out << concat("\nefficiency  ", run.executed > 0 ? fixed(100 * run.efficiency(), 1) + "%" : "none", ", ",
                    run.primary_rollbacks, " primary and ", run.secondary_rollbacks, " secondary rollbacks, ",
                    run.anti_events, " anti-events\ngvt         ", run.gvt_rounds, " rounds, ", run.gvt_trials,
                    " trials, blocked ", fixed(run.blocked_seconds.min, 3), "/", fixed(run.blocked_seconds.mean, 3),
                    "/", fixed(run.blocked_seconds.max, 3), " s min/mean/max");
    }
    if (run.workers > 1) {
      out << concat("\nsent        ", run.local_events, " local, ", run.regional_events, " regional and ",
                    run.remote_events, " remote events");
    }
    if (run.ranks > 1) {
      const std::string messages =
          run.messages > 0 ? fixed(run.events_per_message(), 1) + " events a message" : "no messages";
      const std::string probes =
          run.probes > 0 ? fixed(100 * run.probe_success(), 1) + "% successful probes" : "no probes";
      out << concat("\nranks       ", run.ranks, ", with ", messages, ", ", probes, ", ", run.regional_rollbacks,
                    " regional and ", run.remote_rollbacks, " remote rollbacks");
    }
    if (run.imbalance_before > 0) {
      out << concat("\nbalance     ", run.migrations, " LPs and ",
                    detail::readable_size(static_cast<double>(run.migrated_bytes)), " moved in ", run.balance_steps,
                    " steps and ", fixed(run.balance_seconds, 3), " s, imbalance ", fixed(run.imbalance_before, 2),
                    " before and ", fixed(run.imbalance_after, 2), " after");
    }
    if (run.paging.bursts > 0) out << "\npaging      " << to_string(run.paging);
    if (run.resumed_at) out << concat("\nresumed     at time ", *run.resumed_at);
    if (run.checkpoints > 0)
      out << concat("\ncheckpoints ", run.checkpoints, " written in ", fixed(run.checkpoint_seconds, 3), " s");
    if (run.virtual_seconds)
      out << concat("\npredicted   ", fixed(*run.virtual_seconds, 6), " s on the simulated machine");
    if (run.checked > 0) out << concat("\nchecked     ", run.checked, " events run, undone and compared");
    return out << '\n';
  }

 private:
  static double share(std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
  }
};

}  // namespace pdes
