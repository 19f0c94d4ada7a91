#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// A round after so many events (Mikida, section 4.1). The default.
class count {
 public:
  using kind = trigger::kind;
  static constexpr std::string_view name = "count";

  count() = default;

  template <std::integral Integer>
  explicit count(Integer events) : events_(static_cast<std::uint64_t>(events)) {
    if (events < 1) throw setup_error(detail::concat("the count trigger needs at least 1 event, not ", events));
  }

  [[nodiscard]] bool due(const work& done) const { return done.events >= events_; }
  [[nodiscard]] std::uint64_t events_left(const work& done) const { return events_ - std::min(events_, done.events); }

 private:
  std::uint64_t events_ = 4096;
};

}  // namespace pdes::trigger
