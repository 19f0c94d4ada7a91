#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/layout/layout.hpp>
#include <pdes/detail/layout/pace_tracker.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Searches for the layout with the least *cost*, in seconds for a committed event. It reads no clock.
///
/// The layout in use is the *incumbent*. Another gets a trial for one of two reasons:
/// - Its *regret*, the time that it would have saved by its estimated cost, would pay for the trial. Each loss doubles
///   the regret that it needs, so a wrong estimate leads to few trials.
/// - A routine trial is due. After one that lost some time, the next waits for 40 to 640 times as long.
template <deferred = void>
class layout_search final : public layout_chooser {
 public:
  /// The run begins with all `workers` in even blocks.
  PDES_COLD layout_search(std::size_t workers, std::size_t cores) {
    all_.push_back({{workers}});
    const std::size_t most = std::min(workers, cores);
    for (std::size_t count = most; count > 1; count = std::bit_floor(count - 1)) {
      if (count < workers) all_.push_back({{count}});
      all_.push_back({{count, arrangement::weighted_blocks}});
      all_.push_back({{count, arrangement::interleaved}});
    }
    all_.push_back({{1}});
    incumbent_ = all_.data();
  }

  /// Where a change is slow there are many pending events, whose costs come in bursts.
  [[nodiscard]] double period_seconds() const override { return std::max(shortest_period, change_seconds_ / 2); }

  PDES_COLD std::optional<layout> review(const run_period& last) override {
    clock_ += last.seconds;
    change_seconds_ = std::max(last.change_seconds, 0.98 * change_seconds_);
    remaining_ = last.remaining_seconds;
    // The workers report their first snapshots with a round's delay.
    const bool has_first = last.first_snapshot_seconds > 0.2 * last.seconds;
    warms_up_ = std::exchange(had_first_, has_first) || has_first;
    const layout& running = (tried_ != nullptr ? tried_ : incumbent_)->how;
    if (!warms_up_ && running.workers > 1 && running.tiles == arrangement::even_blocks)
      even_imbalance_ += (last.imbalance - even_imbalance_) / 4;
    wanted_ = tried_ != nullptr ? judge_trial(last) : review_incumbent(last);
    return wanted_ != nullptr ? std::optional(wanted_->how) : std::nullopt;
  }

  [[nodiscard]] bool wants_to_go_back() const override { return tried_ != nullptr; }

  PDES_COLD void on_change(double seconds) override {
    clock_ += seconds;
    if (tried_ == nullptr) {
      tried_ = wanted_;
      trial_ = {.lost = seconds};
    } else {
      if (trial_.recent.seconds > 0) tried_->cost = tried_->measured = trial_.recent.cost();
      tried_->needs_calibration = true;
      note_loss(*std::exchange(tried_, nullptr), std::max(trial_.lost, 0.0) + seconds + trial_.first_snapshot_seconds);
    }
  }

 private:
  static constexpr double shortest_period = 500e-6, shortest_wait = 10e-3;

  struct candidate {
    layout how;
    double cost = 0;      // As last estimated or measured. 0 if nothing is known.
    double measured = 0;  // Its cost when it last ran, which no estimate may make it forget.
    double factor = 1;    // Corrects `estimate`, by the last measurement.
    bool needs_calibration = false;
    double regret = 0;
    int losses = 0;
  };

  struct trial {
    double lost = 0;  // In seconds, against the incumbent.
    double seconds = 0, first_snapshot_seconds = 0;
    period_totals recent{};
    int periods = 0;  // The cold ones count as one.
    bool is_cold = true, was_far_behind = false;
  };

  [[nodiscard]] const period_totals& recent() const { return pace_.recent(); }

  /// How long the run will probably be. The end time is trusted only so far, since a stop may come sooner.
  [[nodiscard]] double horizon() const {
    return remaining_ < never<double> ? std::min(clock_ + remaining_, 50 * clock_) : 2 * clock_;
  }

  /// The share of the workers' time that is useful.
  [[nodiscard]] double utilisation() const {
    return recent().useful / (recent().seconds * static_cast<double>(incumbent_->how.workers));
  }

  /// The cost of `other` as the incumbent's figures suggest it, or 0 if they say nothing.
  [[nodiscard]] double estimate(const layout& other) const {
    const layout& now = incumbent_->how;
    if (now.workers == 1) return 0;
    if (other.workers == 1) {
      const double in_parallel = recent().useful / std::max(recent().events, 1.0);
      return std::max(0.7 * in_parallel, in_parallel - 100e-9);  // No event goes from one core to another.
    }
    const double growth = static_cast<double>(other.workers) / static_cast<double>(now.workers);
    if (growth < 1) return recent().cost() * std::max(0.85, 1.2 * utilisation() / growth);
    if (growth > 1) return recent().cost() * (utilisation() > 0.6 ? 0.8 : 1.1);
    if (other.tiles == arrangement::even_blocks) return recent().cost();
    const double balanced = recent().cost() * recent().seconds / recent().uneven;
    return balanced * (other.tiles == arrangement::interleaved ? 1.2 : 1.25);
  }

  /// Whether a routine trial may go from the incumbent to `other`.
  [[nodiscard]] bool is_neighbour(const layout& other) const {
    const layout& now = incumbent_->how;
    if (other.workers == 1) return true;
    if (now.workers == 1) return other.tiles == arrangement::even_blocks || even_imbalance_ > 1.2;
    if (other.workers == now.workers) {
      if (now.tiles != arrangement::even_blocks || recent().uneven > 1.2 * recent().seconds) return true;
      return other.tiles == arrangement::interleaved && utilisation() < 0.6;
    }
    const bool is_next = other.workers <= 2 * now.workers && now.workers <= 2 * other.workers;
    return other.tiles == now.tiles && (is_next || other.workers < now.workers);
  }

  candidate* review_incumbent(const run_period& last) {
    if (warms_up_) {
      next_trial_ += losses_ > 0 ? 50 * last.seconds : last.seconds;  // It is part of the price of a lost trial.
      return nullptr;
    }
    pace_.add(last, period_seconds());
    if (losses_ > 0 && (recent().cost() > 2.5 * cost_at_trial_ || 2.5 * recent().cost() < cost_at_trial_))
      forget_losses();
    candidate* regretted = nullptr;
    for (candidate& each : all_) {
      if (&each == incumbent_) continue;
      update(each, last);
      if (is_regretted(each) && (regretted == nullptr || each.cost < regretted->cost)) regretted = &each;
    }
    candidate* const next = regretted != nullptr ? regretted : due_for_trial();
    return next != nullptr && next->how.workers > incumbent_->how.workers && !can_afford_more_workers() ? nullptr
                                                                                                        : next;
  }

  /// No estimate foresees all that such a trial costs, as when it must copy every LP. The last one's loss does.
  [[nodiscard]] bool can_afford_more_workers() const {
    return lost_with_more_ + last_loss_with_more_ < 0.05 * horizon() && 8 * last_loss_with_more_ < remaining_;
  }

  /// One stall of the machine should not bring on a trial, so a period counts for no more than its usual length.
  void update(candidate& other, const run_period& last) const {
    if (const double guess = estimate(other.how); guess > 0) {
      if (std::exchange(other.needs_calibration, false)) other.factor = std::min(other.cost / guess, 2.0);
      other.cost = other.measured > 0 ? std::min(other.measured, guess * other.factor) : guess * other.factor;
    }
    other.needs_calibration = false;
    if (other.cost == 0) return;
    if (2.5 * other.cost < other.measured) other.losses = 0;  // Those were of costlier events.
    const double gain = 1 - 1.05 * other.cost / recent().cost();
    other.regret = std::max(0.0, other.regret + gain * std::min(last.seconds, 1.2 * period_seconds()));
  }

  [[nodiscard]] bool is_regretted(const candidate& other) const {
    const double price = 1.5 * period_seconds() + 3 * change_seconds_;
    return other.cost < recent().cost() && other.regret >= std::ldexp(price, std::min(2 * other.losses, 8)) &&
           remaining_ * (1 - other.cost / recent().cost()) > 2 * change_seconds_;
  }

  candidate* due_for_trial() {
    if (clock_ < std::max(next_trial_, 25 * change_seconds_) || remaining_ < 20 * period_seconds()) return nullptr;
    const auto distance = [this](const candidate& each) {
      return std::abs(std::log2(static_cast<double>(each.how.workers) / static_cast<double>(incumbent_->how.workers)));
    };
    // Busy workers may be waiting for each other's cache lines, which only a trial of the sequential loop shows.
    const auto rank = [&](const candidate& each) {
      if (each.how.workers == 1 && each.measured == 0 && each.losses == 0) return 0.0;
      return (each.cost > 0 ? std::min(each.cost, 1.5 * recent().cost())
                            : recent().cost() * (1 + 0.01 * distance(each))) *
             std::pow(1.15, each.losses);
    };
    candidate* best = nullptr;
    for (candidate& each : all_) {
      if (&each != incumbent_ && is_neighbour(each.how) && (best == nullptr || rank(each) < rank(*best))) best = &each;
    }
    if (best == nullptr) return nullptr;
    const double slowdown = best->cost > recent().cost() ? 1 - recent().cost() / best->cost : 0;
    const double length = std::max(4 * change_seconds_ + 3 * period_seconds(), 3 * pace_.longest_period());
    const double share = losses_ == 0 ? 0.04 : 0.02;
    return 2 * change_seconds_ + length * slowdown < share * horizon() ? best : nullptr;
  }

  /// Gives the incumbent if the trial has lost. Its first periods are *cold*, and count only as a loss: the pending
  /// events, and what they own, are still in other cores' caches.
  candidate* judge_trial(const run_period& last) {
    if (warms_up_) {
      trial_.first_snapshot_seconds += last.seconds;
      return trial_.first_snapshot_seconds > 0.025 * horizon() ? incumbent_ : nullptr;
    }
    const bool was_cold = std::exchange(trial_.is_cold, trial_.seconds < 4 * change_seconds_ || trial_.periods == 0);
    trial_.recent.add(last, was_cold ? 0 : 0.9);
    trial_.periods += trial_.is_cold && trial_.periods > 0 ? 0 : 1;
    trial_.seconds += last.seconds;
    trial_.lost += last.seconds - last.first_snapshot_seconds - last.events * recent().cost();
    trial_.first_snapshot_seconds += last.first_snapshot_seconds;
    const double ratio = trial_.recent.cost() / recent().cost();
    const bool has_fewer = tried_->how.workers < incumbent_->how.workers;
    // A few periods are enough only for a clear win. Where it is close, going on costs little.
    // A tie goes to the sequential loop, whose trial understates it, and which needs less memory.
    const double win_with_fewer = tried_->how.workers == 1 ? 1.04 : 0.98;
    const double narrow_win = has_fewer ? win_with_fewer : 0.93;
    const double needed = std::min(0.7 + 0.015 * trial_.periods, narrow_win);
    const bool spans_bursts = trial_.seconds >= 3 * pace_.longest_period();
    if (trial_.periods >= 3 && spans_bursts && ratio < needed) {
      adopt();
      return nullptr;
    }
    if (ratio < 1 && (trial_.periods < 24 || !spans_bursts)) return nullptr;
    // One period may hold a stall of the machine.
    const bool is_far_behind = ratio > (trial_.periods < 3 ? 3 : 2);
    if (std::exchange(trial_.was_far_behind, is_far_behind) && is_far_behind) return incumbent_;
    if (is_far_behind) {
      trial_.recent = {};
      return nullptr;
    }
    // Workers in parallel have a window to tune, and one alone has the others' LPs to get into its cache.
    const bool is_near =
        tried_->how.workers == 1 ? ratio < 1.5 : ratio < 1.2 || tried_->how.workers != incumbent_->how.workers;
    const bool may_improve = is_near && trial_.periods < 60 && trial_.lost < 0.01 * horizon();
    return trial_.periods < 3 || may_improve ? nullptr : incumbent_;
  }

  /// A short-lived incumbent that has not paid over its whole time counts as a lost trial. So a layout that is fast
  /// only between stalls is not taken up again and again.
  void adopt() {
    candidate& former = *std::exchange(incumbent_, std::exchange(tried_, nullptr));
    former.cost = former.measured = recent().cost();
    former.needs_calibration = true;
    const period_totals tenure = pace_.whole();
    pace_.restart(trial_.recent);
    const double lost = std::min(tenure.seconds - tenure.events * recent().cost(), 40 * period_seconds());
    if ((has_adopted_ || former.cost > 2.5 * recent().cost()) && lost > 0 && tenure.seconds < 200 * period_seconds()) {
      note_loss(former, lost + 2 * change_seconds_);
    } else {
      former.regret = former.losses = losses_ = 0;
      next_trial_ = clock_ + std::max(shortest_wait, 50 * change_seconds_);
    }
    for (candidate& each : all_) {
      if (each.measured == 0 && each.how.workers != former.how.workers) each.cost = 0;
    }
    cost_at_trial_ = recent().cost();
    has_adopted_ = true;
  }

  /// The model or the machine has changed, so the past trials say little.
  void forget_losses() {
    for (candidate& each : all_) each = {each.how};
    losses_ = 0;
    lost_with_more_ = 0;
    next_trial_ = std::min(next_trial_, soonest_trial_);
  }

  void note_loss(candidate& loser, double seconds) {
    loser.losses = std::min(loser.losses + 1, 16);
    if (loser.how.workers > incumbent_->how.workers) lost_with_more_ += last_loss_with_more_ = seconds;
    for (candidate& each : all_) each.regret = 0;
    next_trial_ =
        clock_ + std::min(std::ldexp(std::max(shortest_wait, 40 * seconds), losses_), std::max(1.0, 100 * seconds));
    soonest_trial_ = clock_ + 15 * seconds;
    cost_at_trial_ = recent().cost();
    losses_ = std::min(losses_ + 1, 4);
  }

  std::vector<candidate> all_;
  candidate *incumbent_, *tried_ = nullptr, *wanted_ = nullptr;
  pace_tracker pace_;  // Of the incumbent.
  trial trial_;
  double clock_ = 0, next_trial_ = shortest_wait, soonest_trial_ = 0, cost_at_trial_ = 0;
  double change_seconds_ = 0, remaining_ = never<double>;
  double lost_with_more_ = 0, last_loss_with_more_ = 0;  // Seconds, in trials of more workers.
  double even_imbalance_ = 1.2;                          // As it has lately been in even blocks.
  int losses_ = 0;                                       // In a row.
  bool has_adopted_ = false, had_first_ = false;
  bool warms_up_ = false;  // The last period went to first snapshots, and says nothing of the pace to come.
};

}  // namespace pdes::detail
