#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <pdes/core/machine.hpp>
#include <pdes/core/result.hpp>
#include <pdes/kernel/engine.hpp>
#include <pdes/kernel/memory_guard.hpp>
#include <pdes/kernel/output_merger.hpp>
#include <pdes/kernel/settings.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A moment before which every event has run, from which on none has, and with nothing in transit.
struct cut {
  moment when;
  stop_reason reason = stop_reason::end_time;
};

/// What a protocol needs to know of a model.
struct blueprint {
  settings run;
  bool owns_heap = false;
  std::function<std::vector<std::unique_ptr<engine>>(std::size_t workers)> make_engines;
};

/// A simulation with its types erased. A protocol supplies `advance`.
class runner {
 public:
  [[gnu::cold, gnu::noinline]] runner(const blueprint& plan, std::size_t workers)
      : run_(plan.run),
        output_(run_.output),
        guard_(run_.memory, plan.owns_heap, workers),
        engines_(plan.make_engines(workers)) {}
  runner(const runner&) = delete;
  runner(runner&&) = delete;
  runner& operator=(const runner&) = delete;
  runner& operator=(runner&&) = delete;
  [[gnu::cold, gnu::noinline]] virtual ~runner() = default;

  [[nodiscard]] std::size_t workers() const { return engines_.size(); }
  [[nodiscard]] engine& worker(std::size_t index) const { return *engines_[index]; }
  [[nodiscard]] const settings& options() const { return run_; }
  [[nodiscard]] const memory_guard& guard() const { return guard_; }
  [[nodiscard]] const cut& position() const { return position_; }
  output_merger& output() { return output_; }

  /// Runs to `limit` or an earlier cut, commits all before it and writes its output.
  [[gnu::cold, gnu::noinline]] void run_to(moment limit) {
    if (limit <= position_.when) return;
    const double began = wall_seconds();
    if (position_.reason == stop_reason::stopped && has_run_) {
      for (const auto& each : engines_) each->effects.stops.clear();
    }
    has_run_ = limit.stamp > 0;
    position_ = advance(position_.when, limit);
    settle();
    seconds_ += wall_seconds() - began;
  }

  void report_progress(moment gvt, moment limit, std::uint64_t committed, std::uint64_t executed) const {
    if (!run_.on_progress || limit.stamp == 0) return;
    run_.on_progress({run_.time.time_of(gvt), run_.time.time_of(limit), committed, executed});
  }

  [[nodiscard, gnu::cold]] result summary() {
    result sum;
    for (const auto& each : engines_) add(sum, *each);
    sum.last_event_time = run_.time.time_of(last_event());
    const bool ran_dry = position_.reason == stop_reason::end_time && sum.pending == 0;
    sum.stop_reason = ran_dry ? stop_reason::out_of_events : position_.reason;
    sum.seconds = seconds_;
    sum.workers = workers();
    report(sum);
    return sum;
  }

  [[nodiscard]] moment last_event() const {
    moment last;
    for (const auto& each : engines_) last.stamp = std::max(last.stamp, each->counts.last_stamp);
    return last;
  }

 private:
  /// Runs from one cut to the next. It also returns once an engine has failed and all events before that have run.
  virtual cut advance(moment from, moment limit) = 0;

  /// Adds the protocol's own figures.
  virtual void report(result& /*sum*/) const {}

  /// The earliest failure is the one that a sequential run meets. What its handler wrote comes out too.
  [[gnu::cold, gnu::noinline]] void settle() {
    const failure* first = nullptr;
    for (const auto& each : engines_) {
      const std::optional<failure>& failed = each->failed;
      if (failed && (first == nullptr || failed->key < first->key)) first = &*failed;
    }
    const event_key bound = first != nullptr ? first->key : event_key::first_of(position_.when);
    event_key output_bound = bound;
    output_bound.tag += first != nullptr ? 1 : 0;
    for (const auto& each : engines_) {
      each->commit(bound, true);
      output_.deposit(each->effects.output.text(), output_bound);
    }
    output_.write(output_bound);
    output_.flush();
    if (first != nullptr) std::rethrow_exception(first->error);
  }

  static void add(result& sum, engine& worker) {
    const census found = worker.take_census();
    sum.pending += found.pending;
    sum.digest += found.digest;
    sum.committed += worker.counts.committed;
    sum.executed += worker.counts.executed;
    sum.checked += worker.counts.checked;
    sum.primary_rollbacks += worker.counts.primary_rollbacks;
    sum.secondary_rollbacks += worker.counts.secondary_rollbacks;
    sum.zero_length_rollbacks += worker.counts.zero_length_rollbacks;
    sum.anti_events += worker.counts.anti_events;
  }

  settings run_;
  output_merger output_;
  memory_guard guard_;
  std::vector<std::unique_ptr<engine>> engines_;
  cut position_;
  double seconds_ = 0;
  bool has_run_ = false;  // Beyond starting the LPs, so that the caller has seen any stop.
};

}  // namespace pdes::detail
