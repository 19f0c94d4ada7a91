#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstdint>
#include <limits>

namespace pdes {

/// Integer virtual time, as a `tick_model` has it. The model chooses what a tick stands for.
using ticks = std::int64_t;

/// A type that a model's time may have: `double` or `ticks`.
template <class T>
concept virtual_time = std::same_as<T, double> || std::same_as<T, ticks>;

/// A time later than every event: infinity, or the greatest number of ticks.
template <virtual_time Time>
inline constexpr Time never =
    std::same_as<Time, double> ? std::numeric_limits<Time>::infinity() : std::numeric_limits<Time>::max();

/// A time and a zero-delay depth: the unit in which events become safe, commit and end a run.
///
/// Moments are ordered by time, and then by depth. Policies work with them; a model needs only times.
struct moment {
  /// The bits of the time. Times are never negative, so stamps order as times do, and code that only compares moments
  /// serves both kinds of time.
  std::uint64_t stamp = 0;
  std::uint32_t depth = 0;  ///< 0, or for an event at the same time as the one that sent it, one more than that one's.

  /// The first moment of `time`, which must not be negative.
  template <virtual_time Time>
  static constexpr moment at(Time time) {
    return {std::bit_cast<std::uint64_t>(time + Time{}), 0};  // The sum turns -0.0 into 0.0.
  }

  /// A moment later than every other, `at(never)` included.
  static constexpr moment last() { return {std::numeric_limits<std::uint64_t>::max(), 0}; }

  /// The least moment after this one: the same time, with a depth greater by one.
  [[nodiscard]] constexpr moment successor() const { return {stamp, depth + 1}; }

  // Spelled out, since a defaulted <=> is large enough that GCC calls it.
  ///@{
  /// Compares by time, and then by depth.
  friend constexpr bool operator==(const moment&, const moment&) = default;
  friend constexpr bool operator<(moment a, moment b) {
    return a.stamp != b.stamp ? a.stamp < b.stamp : a.depth < b.depth;
  }
  friend constexpr bool operator>(moment a, moment b) { return b < a; }
  friend constexpr bool operator<=(moment a, moment b) { return !(b < a); }
  friend constexpr bool operator>=(moment a, moment b) { return !(a < b); }
  ///@}
};

namespace detail {

/// Arithmetic on the moments of one model.
class timeline {
 public:
  template <virtual_time Time>
  explicit timeline(Time lookahead) : integer_(std::same_as<Time, ticks>), lookahead_(moment::at(lookahead)) {}

  [[nodiscard]] double lookahead() const { return time_of(lookahead_); }

  /// The lookahead exactly, as the moment so long after 0.
  [[nodiscard]] moment span() const { return lookahead_; }

  [[nodiscard]] timeline with_span(moment lookahead) const {
    timeline other = *this;
    other.lookahead_ = lookahead;
    return other;
  }

  [[nodiscard]] bool is_integer() const { return integer_; }

  /// Rounded for ticks past 2^53, so only for heuristics and reports.
  [[nodiscard]] double time_of(moment when) const {
    if (when >= end()) return never<double>;
    return integer_ ? static_cast<double>(when.stamp) : std::bit_cast<double>(when.stamp);
  }

  /// The least moment at which an event that runs at `from` can affect another LP. It rounds as a send does.
  [[nodiscard]] moment reach(moment from) const { return shift(from, lookahead_); }

  /// `span` after `from`, and in any case later than `from`.
  [[nodiscard]] moment after(moment from, double span) const {
    if (!integer_) return shift(from, moment::at(span));
    return span < 0x1p63 ? shift(from, moment::at(static_cast<ticks>(std::ceil(span)))) : moment::last();
  }

  /// No event is this late.
  [[nodiscard]] moment end() const { return integer_ ? moment::at(never<ticks>) : moment::at(never<double>); }

 private:
  [[nodiscard]] moment shift(moment from, moment span) const {
    if (from >= end()) return moment::last();
    const moment sum = integer_ ? moment{from.stamp + span.stamp, 0}
                                : moment::at(std::bit_cast<double>(from.stamp) + std::bit_cast<double>(span.stamp));
    return std::max(sum, from.successor());
  }

  bool integer_;
  moment lookahead_;
};

}  // namespace detail
}  // namespace pdes
