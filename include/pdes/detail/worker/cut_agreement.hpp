#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/time.hpp>
#include <pdes/detail/run/segment.hpp>
#include <pdes/gvt/concept.hpp>

namespace pdes::detail {

/// Decides where a segment ends, from the results of the GVT rounds alone. Every worker gets the same results, so all
/// decide alike with no further message.
///
/// Invariants, while the segment goes on:
/// 1. `gvt() <= safe() <= lead_bound()`, and none of them falls.
/// 2. No worker runs an event for good at or past the lead bound, so a cut can be placed there.
/// 3. The goal only moves earlier, and never before an event that has run for good.
class cut_agreement {
 public:
  void begin(const cut& from, const segment& next) {
    segment_ = next;
    gvt_ = safe_ = lead_bound_ = from.when;
    stop_ = moment::last();
    goal_ = {next.limit, stop_reason::end_time, from.rounds};
  }

  [[nodiscard]] moment gvt() const { return gvt_; }
  [[nodiscard]] moment safe() const { return safe_; }
  [[nodiscard]] moment lead_bound() const { return lead_bound_; }
  [[nodiscard]] const cut& goal() const { return goal_; }

  /// The goal, or where a stop would end the run sooner unless it is rolled back.
  [[nodiscard]] moment likely_end() const { return std::min(goal_.when, stop_); }

  /// Whether `round` asks to end the segment early.
  [[nodiscard]] bool is_cut_short_by(const gvt::bounds& round) const {
    return round.news.interrupted || round.news.wants_cut || round.news.committed >= segment_.committed ||
           goal_.rounds + 1 >= segment_.rounds;
  }

  /// Takes a round's result. True if the goal has been reached.
  bool update(const gvt::bounds& round, moment lead_bound) {
    safe_ = std::min(goal_.when, std::max(safe_, round.safe));
    lead_bound_ = std::min(goal_.when, std::max({lead_bound_, lead_bound, safe_}));
    if (lead_bound_ < goal_.when && is_cut_short_by(round))
      move_goal(lead_bound_, round.news.interrupted ? stop_reason::interrupted : stop_reason::end_time);
    stop_ = round.news.stop;
    if (stop_ <= std::min(round.commit, goal_.when)) move_goal(stop_, stop_reason::stopped);
    ++goal_.rounds;
    if (round.commit >= goal_.when) return true;
    gvt_ = round.commit;
    return false;
  }

 private:
  void move_goal(moment when, stop_reason reason) { goal_ = {when, reason, goal_.rounds}; }

  segment segment_;
  moment gvt_, safe_, lead_bound_, stop_;
  cut goal_;
};

}  // namespace pdes::detail
