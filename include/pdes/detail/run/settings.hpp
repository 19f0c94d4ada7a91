#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <ostream>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/time.hpp>

namespace pdes::detail {

template <virtual_time Time>
moment end_moment(Time end) {
  if (!(end >= 0)) throw setup_error(concat("the end time is ", end, ", but must be 0 or more"));
  return moment::at(end);
}

/// The options, checked and free of the time type.
struct settings {
  template <virtual_time Time>
  PDES_COLD settings(const basic_options<Time>& chosen, Time lookahead, Time delay_of_stop)
      : time(lookahead),
        stop_delay(delay_of_stop),
        end(end_moment(chosen.end)),
        threads(chosen.threads),
        seed(chosen.seed),
        memory(chosen.memory),
        zero_delay_limit(chosen.zero_delay_limit),
        output(chosen.output),
        rank_output(chosen.rank_output),
        on_progress(chosen.on_progress),
        interrupt(chosen.interrupt),
        balancing(chosen.balancing),
        fixed_layout(chosen.fixed_layout) {
    const double timed = balancing.at + balancing.every;
    if (!(balancing.at >= 0 && balancing.every >= 0 && timed < never<double>) ||
        (timed > 0 && balancing.every_rounds > 0)) {
      throw setup_error("the times of balancing must be finite and not negative, and exclude `every_rounds`");
    }
    if (threads < 0 || threads > limits::threads) {
      throw setup_error(concat("there can be from 1 to ", limits::threads, " threads, not ", threads));
    }
    if (zero_delay_limit > limits::zero_delay_depth) {
      throw setup_error(
          concat("zero_delay_limit can be at most ", limits::zero_delay_depth, ", not ", zero_delay_limit));
    }
  }

  [[nodiscard]] bool interrupted() const { return interrupt != nullptr && interrupt->load(std::memory_order_relaxed); }

  timeline time;
  timeline stop_delay;  // Its lookahead is the stop delay.
  moment end;
  int threads;
  std::uint64_t seed;
  std::size_t memory;
  std::uint32_t zero_delay_limit;
  std::ostream *output, *rank_output;
  std::function<void(const progress&)> on_progress;
  const std::atomic<bool>* interrupt;
  pdes::balancing balancing;
  bool fixed_layout;
};

}  // namespace pdes::detail
