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

/// Why a run has ended or paused.
enum class stop_reason : std::uint8_t {
  end_time,       ///< It reached the time that it was to run to, and events are left.
  out_of_events,  ///< No event is left.
  stopped,        ///< An LP called `stop()`.
  interrupted     ///< The flag of `basic_options::interrupt` was set.
};

/// The enumerator's name, such as `out_of_events`.
constexpr std::string_view to_string(stop_reason reason) {
  if (reason == stop_reason::end_time) return "end_time";
  if (reason == stop_reason::out_of_events) return "out_of_events";
  return reason == stop_reason::stopped ? "stopped" : "interrupted";
}

/// The range and the mean of a figure over the workers.
struct min_mean_max {
  double min = 0;   ///< The least of any worker.
  double mean = 0;  ///< The mean over all workers.
  double max = 0;   ///< The greatest of any worker.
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

/// What a simulation has done so far, from its start, over all ranks.
///
/// `committed`, `pending`, `digest`, `last_event_time` and `model_statistics` are the answer, which depends on no
/// policy or layout. Most of the rest says what the run cost. After a resume from a checkpoint, `seconds` and the
/// counts of `statistics` include the runs before; the other costs are since the resume.
struct result : statistics {
  // With `committed`, the answer, which depends on no policy or layout.
  std::uint64_t pending = 0;  ///< Events that were sent, and have neither run nor been cancelled.
  /// A hash of each committed event's key and its place in its receiver's history. It does not cover payloads or the
  /// states of LPs.
  std::uint64_t digest = 0;
  double last_event_time = 0;  ///< The virtual time of the last committed event or `simulation::change`, or else 0.
  pdes::stop_reason stop_reason = stop_reason::end_time;  ///< Why the run ended or paused.

  // What it cost.
  double seconds = 0;                     ///< The wall time of the simulation, without the caller's time during pauses.
  std::optional<double> virtual_seconds;  ///< The time that `transport::simulated` predicts. Empty on other transports.
  std::uint64_t gvt_rounds = 0;           ///< Times that the workers computed global virtual time (GVT).
  std::uint64_t gvt_trials = 0;  ///< Trials in those rounds. A round takes trials until no message is in transit.
  min_mean_max blocked_seconds;  ///< A worker's time with no event that it could run, by the transport's clock.

  // With a balancer.
  std::uint64_t balance_steps = 0;  ///< Steps of the balancer at which some LPs moved.
  double balance_seconds = 0;       ///< The wall time that the balancer spent deciding and moving.
  /// The greatest load of a worker over the mean, up to the first step. It is 0 with no balancer.
  double imbalance_before = 0;
  /// The greatest load of a worker over the mean, since the last step. It is 0 with no balancer.
  double imbalance_after = 0;

  // Since this process began or resumed the simulation.
  pdes::paging paging;               ///< The costs of a run out of core.
  std::uint64_t checkpoints = 0;     ///< Checkpoints that this process has written.
  double checkpoint_seconds = 0;     ///< The wall time that writing them took.
  std::optional<double> resumed_at;  ///< The virtual time of the checkpoint that the run began with, if any.

  std::size_t workers = 1;  ///< The number of workers on all ranks together.
  std::size_t ranks = 1;    ///< The number of MPI ranks, or 1 without MPI.
  std::size_t rank = 0;     ///< The rank of this process. Rank 0 has the output.
  /// The names of the policies that really ran, by kind, such as `sync` or `queue`.
  std::map<std::string, std::string> policies;

  // Since this process began or resumed the simulation.
  std::size_t active_workers = 1;    ///< The workers that have LPs at present.
  std::uint64_t layout_changes = 0;  ///< Times that the run changed how many workers take part, or which LPs each has.
  double sequential_seconds = 0;     ///< The time in the sequential loop, where one thread runs all LPs.
  pdes::bottleneck bottleneck{};     ///< What has limited the run's speed most.

  /// @private
  std::vector<const detail::result_part*> parts{};  // Of the features in use.

  std::uint64_t seed = 0;  ///< The seed of the run's options.
  /// The statistics that the model declared, once the run has finished. At a pause, `simulation::statistics` gives
  /// them.
  pdes::model_statistics model_statistics{};

  /// Every cost and setting behind `virtual_seconds`, by name. Empty on other transports.
  std::map<std::string, double> virtual_machine{};

  /// The share of the executed events that committed, from 0 to 1. It is 1 if none ran.
  [[nodiscard]] double efficiency() const { return executed == 0 ? 1 : share(committed, executed); }
  /// Committed events for each second of wall time, or 0 if no time has passed.
  [[nodiscard]] double event_rate() const { return seconds > 0 ? static_cast<double>(committed) / seconds : 0; }

  /// Events for other ranks, over all messages to them, those of GVT included. It is 0 with no message.
  [[nodiscard]] double events_per_message() const { return share(remote_events, messages); }
  /// The share of the probes that found a message, or 0 with no probe.
  [[nodiscard]] double probe_success() const { return share(successful_probes, probes); }

  /// Writes a summary of several lines, without the model's statistics. A mean or a share of nothing is shown as
  /// absent, though its value is a number.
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
