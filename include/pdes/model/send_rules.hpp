#pragma once

#include <cmath>
#include <cstdint>
#include <pdes/core/limits.hpp>
#include <pdes/core/text.hpp>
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

/// Everything that decides whether a send is allowed.
template <virtual_time Time>
struct send_request {
  Time now, delay, lookahead;
  std::uint32_t index, count;  // The receiver among the LPs of its type.
  std::uint32_t depth, depth_limit;
  std::uint64_t sends;
  bool to_self;

  [[nodiscard]] bool allowed() const {
    return index < count && delay >= 0 && (delay >= lookahead || to_self) && !overflows() && depth <= depth_limit &&
           sends < limits::sends_per_lp;
  }

  [[nodiscard]] bool overflows() const {
    return moment::at(arrival(now, delay)).stamp >= moment::at(never<Time>).stamp;
  }

  /// The rule that a request breaks, and the cure.
  [[nodiscard, gnu::cold]] std::string complaint(const std::string& event, const std::string& receiver) const {
    const std::string sent = concat("sent ", event, " ");
    if (index >= count) {
      const std::string whom = address<void>(index) ? concat(receiver, "[", index, "]") : "an address of no LP";
      return concat(sent, "to ", whom, ", which is out of range: the model has ", count, " LPs of type ", receiver);
    }
    if (std::isnan(static_cast<double>(delay)))
      return concat(sent, "with a delay that is NaN; check how it is computed");
    if (delay < 0) return concat(sent, "with the negative delay ", delay, "; events cannot go into the past");
    if (overflows())
      return concat(sent, "with the delay ", delay, ", which overflows virtual time; send no such event");
    if (delay < lookahead && !to_self) {
      return concat(sent, "to ", receiver, "[", index, "] with the delay ", delay, ", below the lookahead ", lookahead,
                    "; raise the delay or lower the lookahead");
    }
    if (depth > depth_limit) {
      return concat(sent, "at the end of a chain of ", depth_limit, " zero-delay events",
                    delay > 0 ? concat(" (the delay ", delay, " vanishes in rounding at this time)") : "",
                    "; give the loop a delay that advances time, or raise zero_delay_limit");
    }
    return concat("has sent ", sends, " events, the most that one LP may; spread its work over several LPs");
  }
};

}  // namespace pdes::detail
