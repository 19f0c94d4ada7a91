#pragma once

#include <cmath>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/time.hpp>
#include <pdes/model/address.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// The time `delay` after `now`. An overflow gives `never` or more, or a negative number.
template <virtual_time Time>
Time arrival(Time now, Time delay) {
  if constexpr (std::same_as<Time, ticks>) {
    return static_cast<ticks>(static_cast<std::uint64_t>(now) + static_cast<std::uint64_t>(delay));
  } else {
    return now + delay;
  }
}

template <virtual_time Time, arithmetic Delay>
Time saturate(Delay delay) {
  if constexpr (std::same_as<Time, ticks> && std::unsigned_integral<Delay>) {
    if (std::cmp_greater(+delay, never<ticks>)) return never<ticks>;
  }
  return static_cast<Time>(delay);
}

/// The first time at which an event that is sent `now` may reach another LP.
template <virtual_time Time>
Time earliest_arrival(Time now, Time lookahead) {
  const Time sum = arrival(now, lookahead);
  return sum < now ? never<Time> : sum;
}

/// How a send says when its event arrives.
enum class timing : std::uint8_t { delay, absolute };

/// Everything that decides whether a send is allowed. The lookahead bounds the time of arrival, not the delay, so a
/// delay that only rounding has made shorter is allowed.
template <virtual_time Time>
struct send_request {
  timing given_as;
  Time given, lookahead;
  std::uint64_t sends;
  bool has_link = false;  // Then `lookahead` is its latency.
  bool to_self = false;
  Time now{};
  std::uint32_t index = 0, count = 0;  // The receiver among the LPs of its type.
  std::uint32_t depth = 0, depth_limit = 0;

  [[nodiscard]] bool allowed() const {
    return index < count && !is_past() && !overflows() && !is_too_soon() && depth <= depth_limit &&
           sends < limits::sends_per_lp;
  }

  [[nodiscard]] bool is_delay() const { return given_as == timing::delay; }
  [[nodiscard]] Time time() const { return is_delay() ? arrival(now, given) : given; }
  [[nodiscard]] bool is_past() const { return given < (is_delay() ? 0 : now); }
  [[nodiscard]] bool is_too_soon() const { return !to_self && time() < earliest_arrival(now, lookahead); }

  /// NaN does too.
  [[nodiscard]] bool overflows() const { return moment::at(time()).stamp >= moment::at(never<Time>).stamp; }

  /// The rule that a request breaks, and the cure.
  [[nodiscard]] PDES_COLD std::string complaint(const std::string& event, const std::string& receiver) const {
    const std::string sent = concat("sent ", event, " ");
    if (index >= count) {
      const std::string whom = address<void>(index) ? concat(receiver, "[", index, "]") : "an address of no LP";
      return concat(sent, "to ", whom, ", which is out of range: the model has ", count, " LPs of type ", receiver);
    }
    const char* const quantity = is_delay() ? "delay" : "time";
    const std::string when = concat(is_delay() ? "with the delay " : "for time ", given);
    if (std::isnan(static_cast<double>(given)))
      return concat(sent, "with a ", quantity, " that is NaN; check how it is computed");
    if (is_past()) {
      return concat(sent, is_delay() ? concat("with the negative delay ", given) : when,
                    "; events cannot go into the past");
    }
    if (overflows()) return concat(sent, when, ", which overflows virtual time; send no such event");
    if (is_too_soon() && lookahead == never<Time>) {
      return concat(sent, "to ", receiver, "[", index, "], to which no link leads; add one, or call set_lookahead");
    }
    if (is_too_soon() && has_link) {
      return concat(sent, "to ", receiver, "[", index, "] ", when, ", sooner than their link's latency of ", lookahead,
                    " allows; raise the ", quantity, " or lower the latency");
    }
    if (is_too_soon()) {
      return concat(sent, "to ", receiver, "[", index, "] ", when, is_delay() ? ", below" : ", within",
                    " the lookahead ", lookahead, "; raise the ", quantity, " or lower the lookahead");
    }
    if (depth > depth_limit) {
      return concat(sent, "at the end of a chain of ", depth_limit, " zero-delay events",
                    is_delay() && given > 0 ? concat(" (the delay ", given, " vanishes in rounding at this time)") : "",
                    "; give the loop a delay that advances time, or raise zero_delay_limit");
    }
    return concat("has sent ", sends, " events, the most that one LP may; spread its work over several LPs");
  }
};

}  // namespace pdes::detail
