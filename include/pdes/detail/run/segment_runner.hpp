#pragma once

#include <algorithm>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/run/bottleneck_finder.hpp>
#include <pdes/detail/run/rank_totals.hpp>
#include <pdes/detail/run/runner.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The loop over segments: it asks the hooks how far to go, advances to a cut, commits, and tells the hooks.
/// A derived class supplies the workers.
template <deferred = void>
class segment_runner : public runner {
 public:
  PDES_COLD segment_runner(run_plan&& plan, const topology& workers, const collectives& ranks, placer place)
      : state_(std::move(plan), workers, ranks, place) {}

  run_state& state() final { return state_; }
  PDES_COLD void add_hook(std::unique_ptr<run_hook> added) final { hooks_.push_back(std::move(added)); }
  [[nodiscard]] moment last_event() const final { return last_event_; }

  [[nodiscard]] moment now() const final {
    return state_.position().when < state_.options().time.end() ? state_.position().when : last_event_;
  }

  void note_change() final {
    last_change_ = {state_.position().when.stamp, 0};
    is_out_of_events_ = false;
  }

  PDES_COLD void finish() final {
    for (const auto& each : hooks_) each->on_finish();
  }

  PDES_COLD model_statistics read_statistics() final {
    return state_.statistics() != nullptr ? state_.statistics()->read(reading()) : model_statistics();
  }

  PDES_COLD statistic_summary read_statistic(std::string_view name, lp_id lp) final {
    if (state_.statistics() == nullptr) throw error(concat("there is no statistic '", name, "'"));
    return state_.statistics()->read_of_lp(name, lp, reading());
  }

  PDES_COLD void start() final {
    clock_ = wall_seconds();
    if (state_.position().when == moment{}) {
      run_segment({moment{}.successor()});
      require_low_peak();
    }
    for (const auto& each : hooks_) each->on_start();
    if (state_.budget() != nullptr) state_.budget()->meter().pause();
    take_time();
  }

  PDES_COLD result run_to(moment limit) final {
    clock_ = wall_seconds();
    for (const worker_state& each : state_.workers()) each.engine().note_pause();
    for (const auto& each : hooks_) each->begin_run(limit);
    if (state_.budget() != nullptr) state_.budget()->meter().resume();
    if (state_.position().when < limit) {
      // A stop counts until the caller has seen it.
      if (state_.position().reason == stop_reason::stopped && limit_) {
        for (const worker_state& each : state_.workers()) each.engine().clear_stop_requests();
      }
      limit_ = limit;
      while (!run_hooks_and_segment(limit)) {
      }
    }
    result sum = summarize();
    if (state_.budget() != nullptr) state_.budget()->meter().pause();
    for (const auto& each : hooks_) each->end_run(sum);
    sum.seconds = take_time();
    return sum;
  }

  PDES_COLD result summarize() final {
    rank_totals all{traffic()};
    state_.ranks().throw_on_all([&] {
      for (const worker_state& each : state_.workers())
        all = rank_totals::sum(all, rank_totals::of(each, state_.topology().workers()));
    });
    all = state_.ranks().reduce(all, &rank_totals::sum);
    last_event_ = std::max({moment{all.last_stamp, 0}, state_.resumed().last_event, last_change_});

    result sum;
    sum += all.counts;
    sum += state_.resumed().counts;
    sum.pending = all.pending;
    is_out_of_events_ = all.pending == 0;
    sum.digest = all.digest;
    sum.seed = state_.options().seed;
    sum.last_event_time = state_.options().time.time_of(last_event_);
    const stop_reason reason = state_.position().reason;
    sum.stop_reason = reason == stop_reason::end_time && sum.pending == 0 ? stop_reason::out_of_events : reason;
    sum.seconds = take_time();
    sum.gvt_rounds = state_.position().rounds;
    sum.blocked_seconds = all.blocked;
    sum.workers = state_.topology().workers();
    sum.ranks = state_.ranks().size();
    sum.rank = state_.ranks().rank();
    sum.policies = state_.policies();
    sum.active_workers = state_.owners().active_workers();
    sum.sequential_seconds = all.sequential_seconds;
    report(sum);
    sum.bottleneck = bottlenecks_.find(state_, sum, all);
    for (const auto& each : hooks_) each->report(sum);
    return sum;
  }

  PDES_COLD void write_output(keyed_text* held, event_key bound, const std::optional<failure>& first) final {
    if (first) bound = {first->key.stamp, first->key.place, first->key.origin, first->key.tag + 1};
    std::string mine;
    if (held != nullptr) release_as_message(*held, bound, mine);
    for (const worker_state& each : state_.workers()) {
      if (held == nullptr) release_as_message(each.engine().output(), bound, mine);
    }
    output_collector& output = state_.output();
    const auto add = [&output](std::string_view message) { output.add(message); };
    output.is_for_each_rank() ? state_.ranks().throw_on_all([&] { add(mine); }) : state_.ranks().gather(mine, add);
    std::string().swap(mine);
    state_.ranks().throw_on_all([&] {
      output.write(bound);
      output.end_section(bound);
    });
    if (first) std::rethrow_exception(first->error);
  }

  /// The rounds in which the LPs start are not reported.
  void end_round(const round_report& now) final {
    if (!limit_) return;
    for (const auto& each : hooks_) each->end_round(now);
    const settings& options = state_.options();
    if (!options.on_progress) return;
    const statistics& before = state_.resumed().counts;
    const progress so_far{now.gvt, options.time.time_of(*limit_), before.committed + now.committed,
                          before.executed + now.executed};
    call_back([&] { options.on_progress(so_far); });
  }

 private:
  struct rank_fold {
    std::string operator()(std::string mine, statistics_reading::combiner combine) const {
      return ranks.fold(std::move(mine), combine);
    }

    const collectives& ranks;
  };

  /// Runs from one cut to the next. It also returns once an engine has failed and all events before that have run.
  virtual cut advance(const cut& from, const segment& next) = 0;

  /// This process's messages to other ranks.
  [[nodiscard]] virtual statistics traffic() const { return {}; }

  /// Adds what only the derived class knows.
  virtual void report(result& /*sum*/) const {}

  [[nodiscard]] statistics_reading reading() const {
    return {state_.options().time.time_of(now()), is_out_of_events_, fold_over_ranks_};
  }

  /// The seconds that the simulation has run, a resumed one's earlier time included.
  double take_time() {
    const double before = std::exchange(clock_, wall_seconds());
    seconds_ += clock_ - before;
    return state_.resumed().seconds + seconds_;
  }

  /// True if the caller's run ends with this segment.
  PDES_COLD bool run_hooks_and_segment(moment limit) {
    for (const auto& each : hooks_) each->before_segment(limit);
    segment next{limit};
    for (const auto& each : hooks_) next.shorten(each->next_segment());
    run_segment(next);
    // A segment within the lookahead is over before its workers can cut it short.
    cut reached = state_.position();
    if (reached.reason == stop_reason::end_time && reached.when < limit &&
        state_.ranks().reduce(state_.options().interrupted(), std::logical_or<>())) {
      reached.reason = stop_reason::interrupted;
      state_.move_to(reached);
    }
    const bool last = reached.reason != stop_reason::end_time || reached.when >= limit;
    for (const auto& each : hooks_) each->end_segment(last);
    require_low_peak();
    return last;
  }

  /// The earliest failure is the one that a sequential run meets.
  PDES_COLD void run_segment(const segment& next) {
    state_.ranks().throw_on_all([&] { state_.move_to(advance(state_.position(), next)); });
    const std::optional<failure>* mine = &state_.workers().front().engine().failed();
    for (const worker_state& each : state_.workers()) {
      const std::optional<failure>& failed = each.engine().failed();
      if (failed && (!*mine || failed->key < (*mine)->key)) mine = &failed;
    }
    const std::optional<failure> first = state_.ranks().earliest(*mine);
    const event_key bound = first ? first->key : event_key::first_of(state_.position().when);
    state_.ranks().throw_on_all([&] {
      for (const worker_state& each : state_.workers()) each.engine().commit(bound, true);
    });
    if (first) {
      for (const auto& each : hooks_) each->on_failure(first->key);
    }
    write_output(nullptr, bound, first);
  }

  void require_low_peak() {
    if (state_.budget() == nullptr) return;
    state_.ranks().throw_on_all(
        [this] { state_.budget()->require_low_peak(state_.options().time.time_of(state_.position().when)); });
  }

  run_state state_;
  std::vector<std::unique_ptr<run_hook>> hooks_;
  std::optional<moment> limit_;  // Of the caller's last run.
  bottleneck_finder<> bottlenecks_;
  moment last_event_, last_change_;
  bool is_out_of_events_ = false;
  rank_fold fold_over_ranks_{state_.ranks()};
  double seconds_ = 0, clock_ = wall_seconds();  // The time spent so far, as of that reading of the clock.
};

}  // namespace pdes::detail
