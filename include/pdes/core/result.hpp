#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <ostream>
#include <pdes/core/bottleneck.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/model_statistics.hpp>
#include <pdes/core/paging.hpp>
#include <pdes/core/released_names.hpp>
#include <pdes/core/statistics.hpp>
#include <string>
#include <string_view>
#include <vector>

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

struct result;

namespace detail {

/// Takes the figures of a result for a file such as JSON. `group` may be empty.
class figure_sink : public polymorphic_base {
 public:
  virtual void add(std::string_view group, std::string_view name, double value) = 0;
  virtual void add(std::string_view group, std::string_view name, std::uint64_t value) = 0;
};

/// How one feature, such as a balancer, reports the members of a result that it fills in.
struct result_part {
  std::string (*summary)(const result&);  // Whole lines, or nothing.
  void (*figures)(const result&, figure_sink&);
};

}  // namespace detail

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

  // Since this process began or resumed the simulation.
  std::size_t active_workers = 1;  ///< Those that have LPs at present.
  std::uint64_t layout_changes = 0;
  double sequential_seconds = 0;  ///< In the sequential loop.
  pdes::bottleneck bottleneck{};

  std::vector<const detail::result_part*> parts{};  ///< Of the features in use.

  std::uint64_t seed = 0;
  /// The model's own, once the run has finished. At a pause, `simulation::statistics` gives them.
  pdes::model_statistics model_statistics{};

  std::map<std::string, double> virtual_machine{};  ///< Every cost and setting behind `virtual_seconds`.

  [[nodiscard]] double efficiency() const { return executed == 0 ? 1 : share(committed, executed); }
  [[nodiscard]] double event_rate() const { return seconds > 0 ? static_cast<double>(committed) / seconds : 0; }

  /// Events for other ranks, over all messages to them, those of GVT included.
  [[nodiscard]] double events_per_message() const { return share(remote_events, messages); }
  [[nodiscard]] double probe_success() const { return share(successful_probes, probes); }

  /// A mean or a share of nothing is shown as absent, though its value is a number.
  PDES_COLD friend std::ostream& operator<<(std::ostream& out, const result& run) {
    using detail::concat, detail::fixed;
    out << concat("committed   ", run.committed, " events in ", fixed(run.seconds, 3), " s");
    if (run.seconds > 0) out << concat(", ", fixed(run.event_rate() / 1e6, 2), " million/s");
    out << concat("\nstopped     ", to_string(run.stop_reason), ", ");
    out << (run.committed > 0 ? concat("last event at ", run.last_event_time) : concat("no event ran"));
    out << concat(", ", run.pending, " left\ndigest      ", detail::hexadecimal(run.digest),
                  "\npolicies    workers=", run.workers);
    for (const auto& [kind, name] : run.policies) out << concat(" ", kind, "=", name);
    if (run.gvt_rounds > 0) {
      out << concat("\nefficiency  ", percent(run.executed, run.efficiency(), "", "none"), ", ", run.primary_rollbacks,
                    " primary and ", run.secondary_rollbacks, " secondary rollbacks, ", run.anti_events,
                    " anti-events\ngvt         ", run.gvt_rounds, " rounds, ", run.gvt_trials, " trials, blocked ",
                    fixed(run.blocked_seconds.min, 3), "/", fixed(run.blocked_seconds.mean, 3), "/",
                    fixed(run.blocked_seconds.max, 3), " s min/mean/max");
    }
    if (run.workers > 1) {
      out << concat("\nsent        ", run.local_events, " local, ", run.regional_events, " regional and ",
                    run.remote_events, " remote events");
    }
    if (run.ranks > 1) {
      out << concat("\nranks       ", run.ranks, ", with ",
                    run.messages > 0 ? fixed(run.events_per_message(), 1) : concat("no"),
                    run.messages > 0 ? " events a message, " : " messages, ",
                    percent(run.probes, run.probe_success(), " successful probes", "no probes"), ", ",
                    run.regional_rollbacks, " regional and ", run.remote_rollbacks, " remote rollbacks");
    }
    out << '\n';
    if (run.layout_changes > 0) {
      out << concat("layout      ", fixed(run.sequential_seconds, 3), " s in the sequential loop, ", run.layout_changes,
                    run.layout_changes == 1 ? " change, " : " changes, ", run.active_workers, " of ", run.workers,
                    " workers at the end\n");
    }
    if (run.bottleneck.cause != bottleneck::kind::none)
      out << concat("limited by  ", run.bottleneck.finding(), "; ", run.bottleneck.remedy(), "\n");
    for (const detail::result_part* const each : run.parts) out << each->summary(run);
    if (run.checked > 0) out << concat("checked     ", run.checked, " events run, undone and compared\n");
    return out;
  }

 private:
  PDES_COLD static std::string percent(std::uint64_t whole, double part, const char* of_what, const char* absent) {
    return whole > 0 ? detail::concat(detail::fixed(100 * part, 1), "%", of_what) : detail::concat(absent);
  }

  static double share(std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
  }
};

}  // namespace pdes
