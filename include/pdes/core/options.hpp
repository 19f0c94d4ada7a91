#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iostream>
#include <pdes/core/time.hpp>

namespace pdes {

/// How far a run has come.
struct progress {
  double time = 0;  ///< GVT.
  double end = 0;
  std::uint64_t committed = 0;
  std::uint64_t executed = 0;
};

/// What counts as an LP's load (Mikida, section 5).
enum class load_metric : std::uint8_t {
  both,       ///< Its committed events, each weighed by the time that one takes.
  cpu,        ///< The time of all its events, those undone included.
  committed,  ///< Its committed events.
};

namespace detail {
inline constexpr std::array load_metric_names{"both", "cpu", "committed"};
}

/// How a balancer measures, and when it acts. With no time or period, it acts whenever that would pay.
struct balancing {
  load_metric load = load_metric::both;
  double at = 0;                   ///< A virtual time.
  double every = 0;                ///< A period of virtual time, which begins after `at`.
  std::uint64_t every_rounds = 0;  ///< A period of GVT rounds, in place of those.
};

template <virtual_time Time>
struct basic_options {
  Time end = never<Time>;  ///< Events before this time run.
  int threads = 0;         ///< Workers. 0 gives one for each core that the process may use.
  std::uint64_t seed = 0;
  std::size_t memory = 0;                      ///< A budget in bytes. 0 sets none.
  std::uint32_t zero_delay_limit = 1'000'000;  ///< The longest chain of events at one time.
  std::ostream* output = &std::cout;           ///< Gets what handlers write, on the calling thread. Null drops it.

  /// Called after each GVT round, on the calling thread. Rounds can take a microsecond, so it should be quick.
  std::function<void(const progress&)> on_progress{};

  /// Once this is true the run pauses at the next cut. A signal handler may set it.
  const std::atomic<bool>* interrupt = nullptr;

  pdes::balancing balancing{};

  /// Keeps every worker in the run with the LPs that it began with, even where fewer or others would be faster.
  bool fixed_layout = false;

  /// In place of `output`, a binary stream on each rank for what its own handlers write. `analysis::merge_output` puts
  /// those into the one order.
  std::ostream* rank_output = nullptr;
};

using options = basic_options<double>;
using tick_options = basic_options<ticks>;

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
