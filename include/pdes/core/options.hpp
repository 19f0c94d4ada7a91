#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iostream>
#include <pdes/core/time.hpp>

namespace pdes {

/// How far a run has come, for `basic_options::on_progress`.
struct progress {
  double time = 0;              ///< Global virtual time (GVT), before which no event can roll back.
  double end = 0;               ///< The time at which this run will pause or end, or infinity.
  std::uint64_t committed = 0;  ///< Events so far that can no longer roll back, on all ranks.
  std::uint64_t executed = 0;   ///< Events that have run so far, those rolled back included.
};

/// What counts as an LP's load (Mikida, section 5).
enum class load_metric : std::uint8_t {
  both,       ///< Its committed events, each weighed by the time that one takes.
  cpu,        ///< The time of all its events, those undone included.
  committed,  ///< Its committed events.
};

namespace detail {
inline constexpr std::array load_metric_names{"both", "cpu", "committed"};
}  // namespace detail

/// How a balancer measures, and when it acts. With no time or period, it acts whenever that would pay. A time that is
/// negative or not finite is a `setup_error`.
struct balancing {
  load_metric load = load_metric::both;  ///< What counts as an LP's load.
  double at = 0;                         ///< A virtual time at which it acts once, or 0 for none.
  double every = 0;                      ///< A period of virtual time, which begins after `at`, or 0 for none.
  std::uint64_t every_rounds = 0;        ///< A period of GVT rounds, or 0 for none. It excludes `at` and `every`.
};

/// The settings of a simulation, besides its policies.
///
/// Use `pdes::options` or `pdes::tick_options`, as the model's time is, and name only what differs from the defaults:
/// `{.end = 500, .threads = 2}`. A value out of range is a `setup_error` when the simulation is constructed. The
/// streams and the flag that it points to must last as long as the simulation.
template <virtual_time Time>
struct basic_options {
  Time end = never<Time>;  ///< Events before this time run. By default the run goes on until none is left.
  /// The workers on this rank, at most `limits::threads`. 0 gives one for each core that the process may use, or just
  /// one to a model with a single LP. `sync::sequential` always has one.
  int threads = 0;
  std::uint64_t seed = 0;  ///< The seed of all LPs' random streams.
  /// A memory budget for each rank, in bytes, or 0 for none. A run that cannot keep to it throws `memory_error`.
  std::size_t memory = 0;
  /// The longest chain of events at one time, at most `limits::zero_delay_depth`. A longer one is an `lp_error`.
  std::uint32_t zero_delay_limit = 1'000'000;
  /// The stream that gets what handlers write, on the calling thread of rank 0. Null drops the text.
  std::ostream* output = &std::cout;

  /// Called after each GVT round, on the calling thread of rank 0. The sequential loop calls it now and then too.
  /// Rounds can take a microsecond, so it should be quick.
  std::function<void(const progress&)> on_progress{};

  /// A flag that pauses the run at the next consistent state, once it is true. A signal handler may set it; the library
  /// installs none.
  const std::atomic<bool>* interrupt = nullptr;

  pdes::balancing balancing{};  ///< How and when a balancer acts, if the policies have one.

  /// Keeps every worker in the run with the LPs that it began with, even where fewer or others would be faster.
  bool fixed_layout = false;

  /// A binary stream for what this rank's own handlers write, in place of `output`. `analysis::merge_output` puts the
  /// files of all ranks into the one order.
  std::ostream* rank_output = nullptr;
};

using options = basic_options<double>;      ///< The options of a model with `double` time.
using tick_options = basic_options<ticks>;  ///< The options of a model with integer time.

namespace detail {

/// The binding stops compiling when the options gain a member, so none is left behind.
template <virtual_time Time>
basic_options<Time> with_end(const options& given, Time end) {
  [[maybe_unused]] const auto& [given_end, threads, seed, memory, zero_delay_limit, output, on_progress, interrupt,
                                balance, fixed_layout, rank_output] = given;
  return {end,         threads,   seed,    memory,       zero_delay_limit, output,
          on_progress, interrupt, balance, fixed_layout, rank_output};
}

}  // namespace detail

}  // namespace pdes
