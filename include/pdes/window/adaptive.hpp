#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <pdes/window/concept.hpp>
#include <pdes/window/detail/event_spacing.hpp>
#include <pdes/window/detail/level_search.hpp>
#include <string_view>
#include <utility>

namespace pdes::window {

/// The default window, which searches for the width that takes the least wall time per committed event. It stops
/// speculating where that does not pay.
///
/// What it searches for is a number of events per worker beyond the lookahead. The recent spacing of events turns that
/// into virtual time, so a change of time scale needs no new search. A worker also stops speculating once it has 1,024
/// uncommitted events plus 8 times that number.
class adaptive {
 public:
  using kind = window::kind;
  static constexpr std::string_view name = "auto";

  /// Learns from the round that has ended, and returns the width to try next, which is 0 for no speculation.
  double width(const measurement& run) {
    const measurement before = std::exchange(last_, run);
    if (opening_.rounds < opening_rounds) {
      open(before, run);
    } else if (run.resumptions == before.resumptions) {
      measure(before, run);
    } else {
      spacing_.skip_to(run);
    }
    const auto events = static_cast<double>(run.workers * events_per_worker());
    spacing_.update(run, 4 * events);
    return search_.level() == 0 ? 0 : run.lookahead + events * spacing_.get();
  }

  /// @private
  /// Events may lie far closer than they lately have, as when they tie.
  [[nodiscard]] std::uint64_t event_limit(detail::event_limit_tag /*tag*/) const {
    return 1024 + 8 * events_per_worker();
  }

 private:
  static constexpr int settling_rounds = 2;  // Their commits still come from the level before.
  static constexpr int period_rounds = 12, opening_rounds = 16;
  static constexpr double period_seconds = 500e-6, long_period_seconds = 4e-3;
  static constexpr double short_round_seconds = 200e-6;

  /// Sums over some rounds.
  struct span {
    [[nodiscard]] double cost() const { return seconds / std::max(events, 1.0); }

    void add(const measurement& from, const measurement& to) {
      const double first =
          (to.first_snapshot_seconds - from.first_snapshot_seconds) / std::sqrt(static_cast<double>(to.workers));
      const double all = to.seconds - from.seconds;
      seconds += all - std::clamp(first, 0.0, std::max(all, 0.0));
      first_snapshot_seconds += first;
      events += static_cast<double>(to.committed - from.committed);
      undone += static_cast<double>(to.undone - from.undone);
      ++rounds;
    }

    double seconds = 0, first_snapshot_seconds = 0, events = 0, undone = 0;
    int rounds = 0;
  };

  [[nodiscard]] std::uint64_t events_per_worker() const {
    return std::uint64_t{4} << static_cast<unsigned>(search_.level());
  }

  /// It begins with no speculation, which costs nothing to try, unless that gives few events in a round.
  void open(const measurement& before, const measurement& run) {
    if (run.resumptions != before.resumptions) spacing_.skip_to(run);
    if (run.resumptions == before.resumptions && (opening_.rounds > 0 || run.committed > before.committed))
      opening_.add(before, run);
    if (run.lookahead == 0) opening_ = {.rounds = opening_rounds};
    if (opening_.rounds == opening_rounds && opening_.events < 32.0 * opening_rounds * static_cast<double>(run.workers))
      search_.begin_at_usual_level();
  }

  void measure(const measurement& before, const measurement& run) {
    const bool is_settling = whole_.rounds < settling_rounds;
    whole_.add(before, run);
    if (!is_settling) settled_.add(before, run);
    // A round at a bad level can take very long and commit nothing, so a trial may lose before it has settled.
    if (whole_.seconds >= long_period_seconds && search_.hopeless(whole_.cost(), 4)) return end_period(whole_, run);
    if (settled_.seconds < period_seconds / 4 || settled_.events == 0) return;
    if (settled_.first_snapshot_seconds > settled_.seconds / 4) {
      settled_ = {};
      return;
    }
    const bool is_long = settled_.seconds >= period_seconds && settled_.rounds >= 3;
    const bool is_complete = is_long && (settled_.rounds >= period_rounds || settled_.seconds >= long_period_seconds);
    if (is_complete || search_.hopeless(settled_.cost(), is_long ? 1.25 : 2)) end_period(settled_, run);
  }

  /// A few per cent are lost in the noise of a period. But short rounds that undo next to nothing are a sure waste,
  /// unless the lookahead makes many of their events safe, and so cheaper.
  void end_period(const span& counted, const measurement& run) {
    const bool is_short = counted.seconds < short_round_seconds * counted.rounds;
    const bool has_few_safe =
        run.lookahead < static_cast<double>(run.workers * events_per_worker()) * spacing_.get() / 4;
    const bool seems_low = search_.level() > 0 && search_.level() <= 8 && has_few_safe && is_short &&
                           200 * counted.undone < counted.events;
    search_.update({whole_.seconds, counted.cost(), whole_.first_snapshot_seconds, seems_low,
                    seems_low && counted.undone == 0 && counted.events > 1000});
    whole_ = settled_ = {};
  }

  detail::level_search search_{4, 15};
  detail::event_spacing spacing_;
  measurement last_;
  span opening_;
  span whole_, settled_;  // Of the present period: all its rounds, and those after it has settled.
};

}  // namespace pdes::window
