#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// The default trigger, which asks for a GVT round after a number of events (Mikida, section 4.1).
class count {
 public:
  using kind = trigger::kind;
  static constexpr std::string_view name = "count";

  /// Asks after 4,096 events.
  count() = default;

  /// Asks after `events` events. Throws `setup_error` if that is below 1.
  template <std::integral Integer>
  explicit count(Integer events) : events_(static_cast<std::uint64_t>(events)) {
    if (events < 1) throw setup_error(detail::concat("the count trigger needs at least 1 event, not ", events));
  }

  /// Whether the worker has run that many events since its last round began.
  [[nodiscard]] bool due(const work& done) const { return done.events >= events_; }

  /// How many more events it may run before a round is due, or 0 if one is.
  [[nodiscard]] std::uint64_t events_left(const work& done) const { return events_ - std::min(events_, done.events); }

 private:
  std::uint64_t events_ = 4096;
};

}  // namespace pdes::trigger
