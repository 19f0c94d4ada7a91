#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>

namespace pdes::detail {

/// Searches whole-numbered levels for the least cost. Level 0 is no speculation.
///
/// Costs drift, so a trial level wins only if it beats the mean of the present level just before and just after it: by
/// far, or twice running. A *near* trial is of a level beside the present one. That cannot find level 0 from afar:
/// where saving state is all the cost, the levels above 0 cost the same. So *far* trials go between 0 and the others.
///
/// After a trial that lost some time, the next of its kind waits at least 50 times as long, however bad it was.
class level_search {
 public:
  struct period {
    double seconds, cost;
    double first_snapshot_seconds;  // Besides, on first snapshots. They are lost if the trial is.
    bool seems_low;                 // Other signs say that the level is too low,
    bool is_low;                    // or leave no doubt.
  };

  /// It begins at level 0. `usual` is the level that it tries first.
  level_search(int usual, int highest) : highest_(highest), last_above_zero_(usual) {}

  /// Before the first period.
  void begin_at_usual_level() {
    best_ = last_above_zero_;
    far_due_ = near_due_ = 0;
  }

  [[nodiscard]] int level() const { return stage_ == stage::trial ? trial_ : best_; }

  /// Whether a trial has lost already, with this cost so far. The margin is for the doubt in that.
  [[nodiscard]] bool hopeless(double cost, double margin) const {
    return stage_ == stage::trial && cost > margin * before_;
  }

  /// Takes one period at `level()`.
  [[gnu::cold]] void update(const period& last) {
    clock_ += last.seconds;
    if (stage_ == stage::trial) {
      during_ = last;
      stage_ = stage::after;
    } else if (stage_ == stage::after) {
      judge(last);
    } else if (last.is_low && best_ < highest_by_long_step && rises_left_ > 0) {
      --rises_left_;
      last_above_zero_ = ++best_;
    } else if (last.cost > 2 * before_ && before_ > 0 && best_ > 0) {
      step_ = -3;
      far_due_ = std::min(far_due_, clock_ + 4 * last.seconds);
      begin_near_trial(last.cost);
    } else if (clock_ >= far_due_ && !(last.seems_low && losses_ == 0)) {
      begin_trial(best_ > 0 ? 0 : last_above_zero_, last.cost, true);
    } else if (clock_ >= near_due_) {
      if (last.seems_low && losses_ == 0) step_ = 2;
      begin_near_trial(last.cost);
    }
  }

 private:
  enum class stage : std::uint8_t { resting, trial, after };

  static constexpr int highest_by_long_step = 8;  // Above it, a history takes much memory.

  void begin_trial(int level, double cost, bool is_far) {
    trial_ = level;
    is_far_ = is_far;
    before_ = cost;
    stage_ = stage::trial;
  }

  void begin_near_trial(double cost) {
    if (best_ == (step_ > 0 ? highest_ : 0)) turn();
    begin_trial(std::clamp(best_ + step_, 0, std::min(highest_, std::max(best_ + 1, highest_by_long_step))), cost,
                false);
  }

  void turn() { step_ = step_ > 0 ? -1 : 1; }

  void judge(const period& after) {
    stage_ = stage::resting;
    const double least = std::min(before_, after.cost);
    const double loss = 2 * during_.cost / (before_ + after.cost) - 1;
    // Among levels that cost the same the lower is mostly safer: a stalled worker makes a wide window collapse.
    const bool favoured = (trial_ > best_) == during_.seems_low;
    const bool won = favoured ? loss < 0.01 : loss < -0.04 && during_.cost < least;
    won_once_ = won && !won_once_ && during_.cost > (favoured ? 0.95 : 0.8) * least;
    if (won_once_) return begin_trial(trial_, after.cost, is_far_);
    if (won) return adopt();
    const double lost = during_.first_snapshot_seconds + during_.seconds * std::max(0.0, loss / (1 + loss));
    is_far_ ? lose_far_trial(lost, after.seconds) : lose_near_trial(lost, loss, after);
  }

  void adopt() {
    step_ = trial_ > best_ ? 1 : -1;
    best_ = trial_;
    before_ = during_.cost;
    if (best_ > 0) last_above_zero_ = best_;
    losses_ = 0;
    near_due_ = clock_;
    if (is_far_) far_due_ = clock_ + 16 * during_.seconds;
    if (is_far_) far_losses_ = 0;
  }

  void lose_far_trial(double lost, double period_seconds) {
    far_due_ = clock_ + std::ldexp(std::max(50 * lost, 8 * period_seconds), far_losses_);
    far_losses_ = std::min(far_losses_ + 1, 3);
    if (best_ == 0) last_above_zero_ = last_above_zero_ % 9 + 3;  // The next is of another level.
  }

  void lose_near_trial(double lost, double loss, const period& after) {
    // A long step crosses a plateau on which neighbouring levels cost the same.
    std::abs(step_) == 1 && std::abs(loss) < 0.02 ? static_cast<void>(step_ *= 3) : turn();
    if (++losses_ < 3 && lost < 2 * after.seconds) return begin_near_trial(after.cost);
    near_due_ = clock_ + 2 * after.seconds + 50 * lost;
  }

  int best_ = 0, highest_, last_above_zero_, trial_ = 0;
  stage stage_ = stage::resting;
  int rises_left_ = 8;  // With no trial. They make the start quick, but cannot undo what trials find for long.
  int step_ = 1, losses_ = 0, far_losses_ = 0;
  bool is_far_ = false, won_once_ = false;
  double before_ = 0;
  period during_{};
  double clock_ = 0, near_due_ = 10e-3, far_due_ = 5e-3;
};

}  // namespace pdes::detail
