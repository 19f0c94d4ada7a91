#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/load_measurement.hpp>
#include <pdes/balance/detail/load_monitor.hpp>
#include <pdes/balance/detail/migration.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/detail/run/runner.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Cuts a run into segments that watch the workers' loads, which is free, and segments that survey each LP's, which is
/// not. After a survey it asks the strategy, and moves LPs. Every rank has one, and all decide alike.
class balancer final : public run_hook {
 public:
  using strategy = std::function<std::vector<balance::move>(const balance::planning_context&)>;

  balancer(runner& simulation, strategy plan, metering needs)
      : simulation_(simulation),
        schedule_(simulation.options().balancing),
        time_(simulation.options().time),
        plan_(std::move(plan)),
        needs_(needs),
        survey_events_(std::max<std::uint64_t>(8 * simulation.owners().lps(), 2000 * workers())),
        watch_events_(survey_events_) {}

  segment next_segment(moment limit) override {
    const moment now = simulation_.position().when;
    if (limit.stamp == 0) return {limit};  // The LPs are only being started.
    const double began = wall_seconds();
    const workload seen = phase_watch_.look(simulation_);
    if (!goal_) {
      begin_period(seen);
    } else if (now >= goal_->limit || seen.committed >= goal_->committed || simulation_.rounds() >= goal_->rounds) {
      surveying_ ? end_period(seen, limit) : end_watch(seen, limit);
    }
    seconds_ += wall_seconds() - began;
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): every path above leaves a goal
    return seen.next >= limit ? segment{limit}
                              : segment{std::min(goal_->limit, limit), goal_->committed, goal_->rounds};
  }

  void report(result& sum) override {
    sum.balance_steps = steps_;
    sum.balance_seconds = seconds_;
    sum.imbalance_after = since_move_.look(simulation_).imbalance(workers());
    sum.imbalance_before = steps_ > 0 ? imbalance_before_ : sum.imbalance_after;
  }

 private:
  static constexpr double seconds_to_move = 300e-9;  // For each LP and pending event of a rank.

  [[nodiscard]] std::size_t workers() const { return simulation_.topology().workers(); }
  [[nodiscard]] bool is_timed() const { return schedule_.at > 0 || schedule_.every > 0; }
  [[nodiscard]] bool is_automatic() const { return !is_timed() && schedule_.every_rounds == 0; }

  [[nodiscard]] std::uint64_t longer_watch() const { return std::min(2 * watch_events_, 64 * survey_events_); }

  /// Cores drift in speed by a fifth, so a timed load must be further off than a counted one to be believed.
  [[nodiscard]] double notable_imbalance() const { return schedule_.load == load_metric::committed ? 1.1 : 1.25; }

  void begin_phase(const segment& goal, bool surveying) {
    goal_ = goal;
    phase_began_ = simulation_.position().when;
    phase_watch_.restart(simulation_);
    surveying_ = surveying;
    if (surveying) begin_survey(simulation_, needs_);
  }

  /// By the clock, the survey takes the last quarter of a period, or the last half before a set time. Time with no
  /// event is skipped.
  void begin_period(const workload& seen) {
    if (schedule_.every_rounds > 0) return begin_phase({.rounds = simulation_.rounds() + schedule_.every_rounds}, true);
    if (!is_timed()) return begin_phase({.committed = seen.committed + watch_events_}, false);
    const bool at_set_time = schedule_.at > 0 && surveys_ == 0;
    if (!at_set_time && schedule_.every == 0) return begin_phase({}, false);
    const moment start = at_set_time ? moment{} : seen.next;
    const double period = at_set_time ? schedule_.at : schedule_.every;
    period_ends_ = time_.after(start, period);
    begin_phase(
        {std::max(time_.after(start, (at_set_time ? 0.5 : 0.75) * period), simulation_.position().when.successor())},
        false);
  }

  void end_watch(const workload& seen, moment limit) {
    if (is_timed()) return begin_phase({std::max(period_ends_, simulation_.position().when.successor())}, true);
    const double imbalance = seen.imbalance(workers());
    if (imbalance > notable_imbalance() && repays(imbalance, seen, limit)) {
      return begin_phase({.committed = seen.committed + survey_events_}, true);
    }
    watch_events_ = longer_watch();
    begin_period(seen);
  }

  void end_period(const workload& seen, moment limit) {
    const balance::planning_context all(simulation_.topology(), simulation_.collectives(), end_survey(simulation_), surveys_++);
    std::vector<balance::move> moves;
    simulation_.collectives().throw_on_all([&] { moves = plan_(all); });
    std::erase_if(moves, [](const balance::move& each) { return each.to == each.lp.worker; });
    moves = simulation_.collectives().concatenate(moves);
    if (is_automatic()) {
      const double gain = predict_gain(all, moves);
      if (gain < 0.95 * notable_imbalance() || !repays(gain, seen, limit)) moves.clear();
      watch_events_ = moves.empty() ? longer_watch() : survey_events_;
    }
    if (!moves.empty() && has_room_for(all, moves)) {
      if (steps_++ == 0) imbalance_before_ = since_move_.look(simulation_).imbalance(workers());
      migration(simulation_).carry_out(moves);
      since_move_.restart(simulation_);
    }
    begin_period(seen);
  }

  bool has_room_for(const balance::planning_context& all, const std::vector<balance::move>& moves) {
    if (simulation_.options().memory == 0 || all.max(migration(simulation_).fits(moves) ? 0.0 : 1.0) == 0) return true;
    if (!std::exchange(has_lacked_room_, true) && simulation_.collectives().rank() == 0)
      warn("the load is not balanced while the memory budget has no room to move LPs");
    return false;
  }

  /// The greatest load now, over the greatest after these moves.
  [[nodiscard]] double predict_gain(const balance::planning_context& all, const std::vector<balance::move>& moves) const {
    const worker_range hosted = simulation_.topology().hosted;
    std::vector<double> loads;
    for (const balance::worker_load& each : all.hosted()) loads.push_back(each.load);
    const double before = all.max(*std::max_element(loads.begin(), loads.end()));
    for (const balance::move& each : moves) {
      if (hosted.contains(each.lp.worker)) loads[each.lp.worker - hosted.first] -= each.lp.load;
      if (hosted.contains(each.to)) loads[each.to - hosted.first] += each.lp.load;
    }
    const double after = all.max(*std::max_element(loads.begin(), loads.end()));
    return after > 0 ? before / after : 1;
  }

  /// Whether going faster by this factor saves more than a move costs. A run with no end may go on as long again.
  [[nodiscard]] bool repays(double gain, const workload& seen, moment limit) const {
    const double now = time_.time_of(simulation_.position().when);
    const double end = time_.time_of(std::max(limit, simulation_.options().end));
    const double phases_left = (end < never<double> ? end - now : now) / (now - time_.time_of(phase_began_));
    const auto items = static_cast<double>(simulation_.owners().lps() + seen.pending);
    return seen.seconds * phases_left * (1 - 1 / gain) >
           seconds_to_move * items / static_cast<double>(simulation_.topology().ranks.size());
  }

  runner& simulation_;
  balancing schedule_;
  timeline time_;
  strategy plan_;
  metering needs_;
  std::uint64_t survey_events_, watch_events_;
  std::optional<segment> goal_;
  moment phase_began_, period_ends_;
  bool surveying_ = false, has_lacked_room_ = false;
  load_monitor phase_watch_, since_move_;
  std::uint64_t surveys_ = 0, steps_ = 0;
  double seconds_ = 0, imbalance_before_ = 1;
};

}  // namespace pdes::detail
