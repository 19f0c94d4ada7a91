#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/window/concept.hpp>
#include <string_view>

namespace pdes::detail {

/// The virtual time per committed event, lately. The mean is geometric, so an idle gap hardly moves it.
class event_spacing {
 public:
  /// 0 until some events have committed.
  [[nodiscard]] double get() const { return spacing_; }

  /// It averages over `memory` events, or over some rounds if those bring far fewer.
  void update(const window::measurement& run, double memory) {
    const auto events = static_cast<double>(run.committed - committed_);
    ++rounds_;
    if (events < 32 || !(run.gvt > gvt_)) return;
    const double sample = (run.gvt - gvt_) / events;
    const double weight = std::max(events / (events + memory), rounds_ / (rounds_ + 32));
    spacing_ = spacing_ > 0 ? spacing_ * std::pow(sample / spacing_, weight) : sample;
    if (!std::isfinite(spacing_)) spacing_ = 0;
    committed_ = run.committed;
    gvt_ = run.gvt;
    rounds_ = 0;
  }

 private:
  double spacing_ = 0, gvt_ = 0, rounds_ = 0;
  std::uint64_t committed_ = 0;
};

/// Searches whole-numbered levels for the least cost. Costs drift, so a trial level wins only if it beats the mean
/// of the present level just before and just after it: by far, or twice running.
class level_search {
 public:
  level_search(int start, int highest) : best_(start), highest_(highest) {}

  [[nodiscard]] int level() const { return stage_ == stage::trial ? trial_ : best_; }
  [[nodiscard]] bool on_trial() const { return stage_ == stage::trial; }

  /// Whether a trial has lost already, with this cost so far. The margin is for the doubt in that.
  [[nodiscard]] bool hopeless(double cost, double margin) const { return on_trial() && cost > margin * before_; }

  /// Takes the cost of one period at `level()`, and whether other signs say that the level is too low.
  [[gnu::cold]] void update(double cost, bool seems_low) {
    if (stage_ == stage::trial) {
      during_ = cost;
      leans_up_ = seems_low;
      stage_ = stage::after;
    } else if (stage_ == stage::after) {
      judge(cost);
    } else if (cost > 2 * before_ && before_ > 0) {
      step_ = -3;
      begin_trial(cost);
    } else if (--rest_ <= 0) {
      begin_trial(cost);
    }
  }

 private:
  enum class stage : std::uint8_t { resting, trial, after };

  void begin_trial(double cost) {
    if (best_ == (step_ > 0 ? highest_ : 0)) turn();
    trial_ = std::clamp(best_ + step_, 0, highest_);
    before_ = cost;
    stage_ = stage::trial;
  }

  void turn() { step_ = step_ > 0 ? -1 : 1; }

  void judge(double after) {
    stage_ = stage::resting;
    const double loss = 2 * during_ / (before_ + after) - 1;
    // Among levels that cost the same the lower is mostly safer: a stalled worker makes a wide window collapse.
    const bool favoured = (step_ > 0) == leans_up_;
    const bool won = favoured ? loss < 0.01 : loss < -0.04 && during_ < std::min(before_, after);
    won_once_ = won && !won_once_ && during_ > (favoured ? 0.9 : 0.7) * std::min(before_, after);
    if (won_once_) return begin_trial(after);
    if (won) {
      best_ = trial_;
      step_ = step_ > 0 ? 1 : -1;
      losses_ = rest_ = 0;
      return;
    }
    // A long step crosses a plateau on which neighbouring levels cost the same.
    std::abs(step_) == 1 && std::abs(loss) < 0.02 ? static_cast<void>(step_ *= 3) : turn();
    // Once settled, rest long enough that what the trials lose stays near 2% of the run.
    rest_ = ++losses_ < 3 ? 0 : 2 + static_cast<int>(50 * std::clamp(loss, 0.0, 1.0));
    if (rest_ == 0) begin_trial(after);
  }

  int best_, highest_, trial_ = 0;
  stage stage_ = stage::resting;
  int step_ = 1, rest_ = 1, losses_ = 0;
  bool won_once_ = false, leans_up_ = false;
  double before_ = 0, during_ = 0;
};

}  // namespace pdes::detail

namespace pdes::window {

/// The default: it minimises wall time per committed event.
///
/// What it searches for is a number of events per worker beyond the lookahead. The recent spacing of events turns that
/// into virtual time, so a change of time scale needs no new search.
class adaptive {
 public:
  using kind = window::kind;
  static constexpr std::string_view name = "auto";

  double width(const measurement& run) {
    measure(run);
    const auto workers = static_cast<double>(run.workers);
    const double events = workers * static_cast<double>(std::uint64_t{4} << static_cast<unsigned>(search_.level()));
    spacing_.update(run, 4 * events);
    return search_.level() == 0 ? 0 : run.lookahead + events * spacing_.get();
  }

 private:
  static constexpr int settling_rounds = 2;  // Their commits still come from the level before.
  static constexpr int period_rounds = 12;
  static constexpr double period_seconds = 1e-3;
  static constexpr double short_round_seconds = 200e-6;

  void measure(const measurement& run) {
    if (++rounds_ <= settling_rounds) {
      start_ = run;
      return;
    }
    const double seconds = run.seconds - start_.seconds;
    if (seconds < period_seconds / 4 || run.committed == start_.committed) return;
    const std::uint64_t events = run.committed - start_.committed;
    const double cost = seconds / static_cast<double>(events);
    // The rounds of a wide window are long, so a whole period of them would be a dear way to lose a trial.
    const double margin = seconds >= period_seconds && rounds_ >= settling_rounds + 3 ? 1.25 : 2;
    if (!search_.hopeless(cost, margin) && (seconds < period_seconds || rounds_ < period_rounds)) return;
    // A few per cent are lost in the noise of a period. But short rounds that undo next to nothing are a sure waste,
    // unless a lookahead makes some of their events safe, and so cheaper.
    const bool is_short = seconds < short_round_seconds * (rounds_ - settling_rounds);
    search_.update(cost, run.lookahead == 0 && is_short && 200 * (run.undone - start_.undone) < events);
    rounds_ = 0;
  }

  detail::level_search search_{4, 15};
  detail::event_spacing spacing_;
  measurement start_;
  int rounds_ = 0;
};

}  // namespace pdes::window
