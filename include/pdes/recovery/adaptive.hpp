#pragma once

#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/recovery/detail/adaptive_saver.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>

namespace pdes::recovery {

/// The default recovery, which copies each LP type as often as is cheapest.
///
/// Each worker measures what a copy of each LP type costs and how often it rolls back. A rollback restores the last
/// copy, and replays the events since with sends and output muted.
///
/// A trivially copyable LP of up to 256 bytes is copied before each speculative event. So is any LP of a model with a
/// `commit` hook, or with an event type that is not trivially copyable, where a replay could go wrong. One that cannot
/// be copied uses its `undo`.
struct adaptive {
  using kind = recovery::kind;
  static constexpr std::string_view name = "auto";

  /// Returns the `state_saver` for the LP type of `Step`.
  template <step Step>
  [[nodiscard]] auto saver_for() const {
    if constexpr (Step::may_replay && detail::copyable_step<Step> && !detail::cheap_to_copy<typename Step::lp_type>) {
      return detail::adaptive_saver<Step>();
    } else {
      return copy().saver_for<Step>();
    }
  }
};

}  // namespace pdes::recovery
