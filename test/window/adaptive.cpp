#include <doctest/doctest.h>

#include <cmath>
#include <pdes/core/random.hpp>
#include <pdes/window/adaptive.hpp>

namespace adaptive_test {
namespace {

/// A run in which a round has a fixed cost, and the share of undone events grows with the events in a window.
struct imagined_run {
  pdes::window::adaptive window;
  pdes::window::measurement so_far{.workers = 2};
  pdes::random_stream noise{1};

  static double cost_per_event(double events, double best) {
    return 1e-7 * (1 + 0.2 * (best / events + events / best));
  }

  /// The speed of the second half, as a share of the best.
  double play(double events_per_time, double best) {
    double ideal = 0;
    double spent = 0;
    for (const double began = so_far.seconds; so_far.seconds < began + 1;) {
      const double events = std::ceil(std::clamp(window.width(so_far) * events_per_time, 1.0, 1e5));
      const double slowness = (1 + 0.3 * std::sin(20 * so_far.seconds)) * noise.uniform(0.7, 1.3);
      so_far.gvt += events / events_per_time;
      so_far.committed += static_cast<std::uint64_t>(events);
      so_far.seconds += slowness * events * cost_per_event(events, best);
      if (so_far.seconds < began + 0.5) continue;
      ideal += events * cost_per_event(best, best);
      spent += events * cost_per_event(events, best);
    }
    return ideal / spent;
  }
};

/// A run with large LPs: a safe event is cheap, and any other costs a copy, whatever the width. So the cost is flat,
/// and falls only at no speculation at all. Returns the speed over a second, as a share of that.
double speed_with_costly_copies(double copy_seconds, std::uint64_t seed) {
  constexpr double safe_events = 4;
  constexpr double events_per_time = 1000;
  constexpr double event_seconds = 100e-9;
  constexpr double round_seconds = 1e-6;
  pdes::window::adaptive window;
  pdes::window::measurement so_far{.lookahead = safe_events / events_per_time, .workers = 2};
  pdes::random_stream noise(seed);
  while (so_far.seconds < 1) {
    const double events = std::clamp(std::floor(window.width(so_far) * events_per_time), safe_events, 8192.0);
    const double copies = events > safe_events ? events : 0;
    so_far.gvt += events / events_per_time;
    so_far.committed += static_cast<std::uint64_t>(events);
    so_far.seconds += (round_seconds + events * event_seconds + copies * copy_seconds) * noise.uniform(0.7, 1.3);
  }
  return static_cast<double>(so_far.committed) * (round_seconds / safe_events + event_seconds) / so_far.seconds;
}

TEST_SUITE("window") {
  TEST_CASE("the adaptive window does not stick where all speculation costs the same") {
    for (const double copy_seconds : {1e-6, 10e-6, 60e-6}) {
      for (std::uint64_t seed = 0; seed < 4; ++seed) {
        CAPTURE(copy_seconds);
        CHECK(speed_with_costly_copies(copy_seconds, seed) > 0.8);
      }
    }
  }

  TEST_CASE("the adaptive window finds the best width under drift, and follows a change of time scale") {
    for (const double best : {30.0, 500.0, 8000.0}) {
      CAPTURE(best);
      imagined_run run;
      CHECK(run.play(1000, best) > 0.9);
      CHECK(run.play(100'000, best) > 0.9);
      CHECK(run.play(10, best) > 0.9);
    }
  }
}

}  // namespace
}  // namespace adaptive_test
