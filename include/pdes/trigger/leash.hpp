#pragma once

#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// A trigger that asks for a round when a worker has come some span of virtual time past GVT (Mikida, section 4.1).
class leash {
 public:
  using kind = trigger::kind;
  static constexpr std::string_view name = "leash";

  /// Asks at twice the lookahead past GVT, or at one unit of time for a model that has none.
  leash() = default;

  /// Asks at `length` past GVT. Throws `setup_error` unless that is positive.
  explicit leash(double length) : length_(length) {
    if (!(length > 0)) throw setup_error(detail::concat("the leash trigger needs a positive time, not ", length));
  }

  /// Whether the worker's next event is `span` or more past GVT.
  [[nodiscard]] bool due(const work& done) const { return done.next_time >= done.gvt + span(done); }

  /// The virtual time past GVT at which a round is due: the given length, or else the default for the lookahead.
  [[nodiscard]] double span(const work& done) const {
    if (length_ > 0) return length_;
    return done.lookahead > 0 ? 2 * done.lookahead : 1;
  }

 private:
  double length_ = 0;
};

}  // namespace pdes::trigger
