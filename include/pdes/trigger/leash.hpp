#pragma once

#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/trigger/concept.hpp>
#include <string_view>

namespace pdes::trigger {

/// A round when a worker has come so far past GVT in virtual time (Mikida, section 4.1).
class leash {
 public:
  using kind = trigger::kind;
  static constexpr std::string_view name = "leash";

  /// Twice the lookahead, or one unit of time for a model that has none.
  leash() = default;

  explicit leash(double length) : length_(length) {
    if (!(length > 0)) throw setup_error(detail::concat("the leash trigger needs a positive time, not ", length));
  }

  [[nodiscard]] bool due(const work& done) const { return done.next_time >= done.gvt + span(done); }

  [[nodiscard]] double span(const work& done) const {
    if (length_ > 0) return length_;
    return done.lookahead > 0 ? 2 * done.lookahead : 1;
  }

 private:
  double length_ = 0;
};

}  // namespace pdes::trigger
