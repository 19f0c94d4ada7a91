#pragma once

#include <pdes/core/event.hpp>

namespace pdes {

template <class Model, class LP>
class context;

/// Names an event that an LP scheduled for itself, so that it can cancel it. Plain data, to keep in LP state.
class timer {
 public:
  /// Names no event. Cancelling it does nothing.
  constexpr timer() = default;

  friend constexpr bool operator==(const timer&, const timer&) = default;

 private:
  template <class Model, class LP>
  friend class context;

  constexpr explicit timer(const detail::event_key& key) : key_(key) {}

  detail::event_key key_{};
};

}  // namespace pdes
