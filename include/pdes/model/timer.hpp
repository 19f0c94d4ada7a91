#pragma once

#include <pdes/core/event.hpp>

namespace pdes {

template <class Model, class LP>
class context;

/// Names an event that an LP scheduled for itself, so that it can cancel it. `context::schedule` returns one, and
/// `context::cancel` takes it. It is plain data, to keep in the LP's state.
class timer {
 public:
  /// Names no event. Cancelling it does nothing.
  constexpr timer() = default;

  /// True if both name the same event, or both name none.
  friend constexpr bool operator==(const timer&, const timer&) = default;

 private:
  template <class Model, class LP>
  friend class context;

  constexpr explicit timer(const detail::event_key& key) : key_(key) {}

  detail::event_key key_{};
};

}  // namespace pdes
