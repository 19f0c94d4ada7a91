#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/load_measurement.hpp>
#include <pdes/balance/detail/load_monitor.hpp>
#include <pdes/balance/detail/migration.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/detail/run/runner.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Divides a run into *periods*. Each begins by watching the workers' loads, which is free, and may end by measuring
/// each LP's, which is not. After that it asks the strategy, and moves LPs. Every rank has one, and all decide alike.
template <deferred = void>
class balancer final : public run_hook {
 public:
  using strategy = std::function<std::vector<balance::move>(const balance::planning_context&)>;

  PDES_COLD balancer(runner& simulation, strategy plan, bool needs_links)
      : simulation_(simulation),
        run_(simulation.state()),
        schedule_(run_.options().balancing),
        time_(run_.options().time),
        plan_(std::move(plan)),
        needs_links_(needs_links),
        measured_events_(std::max<std::uint64_t>(8 * run_.owners().lps(), 2000 * workers())),
        watch_events_(measured_events_) {}

  PDES_COLD void before_segment(moment limit) override {
    const double began = wall_seconds();
    const workload seen = this_phase_.look();
    const cut& now = run_.position();
    if (!std::exchange(has_begun_, true)) {
      begin_period(seen);
    } else if (now.when >= goal_.limit || seen.committed >= goal_.committed || now.rounds >= goal_.rounds) {
      measurement_.is_on() ? end_period(seen, limit) : end_watch(seen, limit);
    }
    has_events_ = seen.next < limit;
    meter_.count_collective();
    simulation_.charge(meter_.take());
    seconds_ += wall_seconds() - began;
  }

  segment next_segment() override { return has_events_ ? goal_ : segment{}; }

  PDES_COLD void report(result& sum) override {
    static constexpr result_part part{&summary, &figures};
    sum.migrations += run_.migrated_lps();
    sum.migrated_bytes += migrated_bytes_;
    sum.balance_steps = steps_;
    sum.balance_seconds = seconds_;
    sum.imbalance_after = since_move_.look().imbalance(workers());
    sum.imbalance_before = steps_ > 0 ? imbalance_before_ : sum.imbalance_after;
    sum.parts.push_back(&part);
  }

 private:
  static constexpr double seconds_to_move = 300e-9;  // For each LP and pending event of a rank.

  PDES_COLD static std::string summary(const result& run) {
    return concat("balance     ", run.migrations, " LPs and ", readable_size(static_cast<double>(run.migrated_bytes)),
                  " moved in ", run.balance_steps, " steps and ", fixed(run.balance_seconds, 3), " s, imbalance ",
                  fixed(run.imbalance_before, 2), " before and ", fixed(run.imbalance_after, 2), " after\n");
  }

  PDES_COLD static void figures(const result& run, figure_sink& out) {
    out.add("balance", "steps", run.balance_steps);
    out.add("balance", "seconds", run.balance_seconds);
    out.add("balance", "imbalance_before", run.imbalance_before);
    out.add("balance", "imbalance_after", run.imbalance_after);
  }

  [[nodiscard]] std::size_t workers() const { return run_.topology().workers(); }
  [[nodiscard]] bool is_timed() const { return schedule_.at > 0 || schedule_.every > 0; }
  [[nodiscard]] bool is_automatic() const { return !is_timed() && schedule_.every_rounds == 0; }

  [[nodiscard]] std::uint64_t longer_watch() const { return std::min(2 * watch_events_, 64 * measured_events_); }

  /// Cores drift in speed by a fifth, so a timed load must be further off than a counted one to be believed.
  [[nodiscard]] double notable_imbalance() const { return schedule_.load == load_metric::committed ? 1.1 : 1.25; }

  void begin_phase(const segment& goal, bool measures) {
    goal_ = goal;
    phase_began_ = run_.position().when;
    this_phase_.restart();
    if (measures) measurement_.begin(needs_links_);
  }

  /// By the clock, the measurement takes the last quarter of a period, or the last half before a set time. Time with no
  /// event is skipped.
  PDES_COLD void begin_period(const workload& seen) {
    if (schedule_.every_rounds > 0)
      return begin_phase({.rounds = run_.position().rounds + schedule_.every_rounds}, true);
    if (!is_timed()) return begin_phase({.committed = seen.committed + watch_events_}, false);
    const bool at_set_time = schedule_.at > 0 && periods_ == 0;
    if (!at_set_time && schedule_.every == 0) return begin_phase({}, false);
    const moment start = at_set_time ? moment{} : seen.next;
    const double period = at_set_time ? schedule_.at : schedule_.every;
    period_ends_ = time_.after(start, period);
    begin_phase({std::max(time_.after(start, (at_set_time ? 0.5 : 0.75) * period), run_.position().when.successor())},
                false);
  }

  PDES_COLD void end_watch(const workload& seen, moment limit) {
    if (is_timed()) return begin_phase({std::max(period_ends_, run_.position().when.successor())}, true);
    const double imbalance = seen.imbalance(workers());
    if (imbalance > notable_imbalance() && repays(imbalance, seen, limit)) {
      return begin_phase({.committed = seen.committed + measured_events_}, true);
    }
    watch_events_ = longer_watch();
    begin_period(seen);
  }

  PDES_COLD void end_period(const workload& seen, moment limit) {
    const balance::planning_context all(
        run_.topology(), run_.ranks(), measurement_.end(), periods_++,
        [this](lp_id id) { return run_.owners().owner(id); }, meter_);
    meter_.count_items([&](std::size_t at) { return all.hosted()[at].lps.size() + all.hosted()[at].links.size(); }, 0);
    std::vector<balance::move> moves;
    run_.ranks().throw_on_all([&] { moves = plan_(all); });
    std::erase_if(moves, [](const balance::move& each) { return each.to == each.lp.worker; });
    moves = run_.ranks().concatenate(moves);
    meter_.count_collective();
    meter_.count_items([&](std::size_t at) { return at == 0 ? moves.size() : 0; }, sizeof(balance::move));
    if (is_automatic()) {
      const double gain = predict_gain(all, moves);
      if (gain < 0.95 * notable_imbalance() || !repays(gain, seen, limit)) moves.clear();
      watch_events_ = moves.empty() ? longer_watch() : measured_events_;
    }
    if (!moves.empty() && has_room_for(all, moves)) {
      if (steps_++ == 0) imbalance_before_ = since_move_.look().imbalance(workers());
      meter_.count_items(
          [&](std::size_t at) { return all.hosted()[at].lps.size() + run_.workers()[at].lps.reader->queued(); }, 0);
      migrated_bytes_ += migration<>(run_).carry_out(moves, meter_);
      since_move_.restart();
    }
    begin_period(seen);
  }

  PDES_COLD bool has_room_for(const balance::planning_context& all, const std::vector<balance::move>& moves) {
    if (run_.options().memory == 0 || all.max(migration<>(run_).fits(moves) ? 0.0 : 1.0) == 0) return true;
    if (!std::exchange(has_lacked_room_, true) && run_.ranks().rank() == 0)
      warn("the load is not balanced while the memory budget has no room to move LPs");
    return false;
  }

  /// The greatest load now, over the greatest after these moves.
  [[nodiscard]] double predict_gain(const balance::planning_context& all,
                                    const std::vector<balance::move>& moves) const {
    const worker_range hosted = run_.topology().hosted;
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
    const double now = time_.time_of(run_.position().when);
    const double end = time_.time_of(std::max(limit, run_.options().end));
    const double phases_left = (end < never<double> ? end - now : now) / (now - time_.time_of(phase_began_));
    const auto items = static_cast<double>(run_.owners().lps() + seen.pending);
    return seen.seconds * phases_left * (1 - 1 / gain) >
           seconds_to_move * items / static_cast<double>(run_.topology().ranks.size());
  }

  runner& simulation_;
  run_state& run_;
  balancing schedule_;
  timeline time_;
  strategy plan_;
  bool needs_links_;
  std::uint64_t measured_events_, watch_events_;
  segment goal_;
  moment phase_began_, period_ends_;
  bool has_begun_ = false, has_events_ = false, has_lacked_room_ = false;
  pause_meter meter_{run_.topology()};
  load_measurement<> measurement_{run_};
  load_monitor<> this_phase_{run_}, since_move_{run_};
  std::uint64_t periods_ = 0, steps_ = 0, migrated_bytes_ = 0;
  double seconds_ = 0, imbalance_before_ = 1;
};

template <balance::policy Strategy>
PDES_COLD void attach_balancer(runner& simulation, const Strategy& strategy) {
  run_state& run = simulation.state();
  if (run.topology().workers() == 1) return;
  if (!run.model().all_movable) throw setup_error("a balancer moves LPs, so every LP type must be move-constructible");
  if (run.ranks().size() > 1 && !run.model().stored->wire.unfit_lp.empty())
    throw setup_error(how_to_serialize(concat("a balancer moves LPs, but the type ", run.model().stored->wire.unfit_lp),
                                       between_ranks));
  run.note_balancer();
  run.name_policy("load", load_metric_names[static_cast<std::size_t>(run.options().balancing.load)]);
  simulation.add_hook(std::make_unique<balancer<>>(
      simulation, [strategy](const balance::planning_context& all) { return strategy.plan(all); },
      requires { requires Strategy::needs_links; }));
}

}  // namespace pdes::detail
