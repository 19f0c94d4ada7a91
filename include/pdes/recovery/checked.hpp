#pragma once

#include <concepts>
#include <cstring>
#include <pdes/core/text.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/recovery/detail/keepers.hpp>
#include <string_view>
#include <type_traits>

namespace pdes::detail {

template <recovery::step Step>
struct checking_keeper : copying_keeper<Step> {
  using lp_type = typename Step::lp_type;
  static_assert(std::equality_comparable<lp_type> || std::has_unique_object_representations_v<lp_type> ||
                    std::is_empty_v<lp_type>,
                "pdes: checked recovery compares LPs: add `bool operator==(const LP&) const = default;`");

  static void check(lp_type& lp, Step& step) {
    const lp_type before = lp;
    try {
      step.rehearse(lp);
    } catch (...) {
      if (same(lp, before)) return;  // The real run throws again.
      throw recovery::wrong_undo(concat("changed its state and then threw on ", step.event_name(),
                                        ", which no undo can take back; throw before the first change"));
    }
    step.undo(lp);
    if (!same(lp, before)) {
      throw recovery::wrong_undo(concat("has an undo for ", step.event_name(),
                                        " that does not restore its state; return what is lost in the record"));
    }
  }

 private:
  static bool same(const lp_type& a, const lp_type& b) {
    if constexpr (std::equality_comparable<lp_type>) {
      return a == b;
    } else {
      return std::is_empty_v<lp_type> || std::memcmp(std::addressof(a), std::addressof(b), sizeof a) == 0;
    }
  }
};

}  // namespace pdes::detail

namespace pdes::recovery {

/// Tests `undo`: under any protocol, each event is run, undone, compared with a copy and run again.
/// Rollbacks use copies, so a wrong `undo` is named before it can do harm. An LP type that cannot be copied is not
/// checked.
struct checked {
  using kind = recovery::kind;
  static constexpr std::string_view name = "checked";
  static constexpr bool needs_undo = true;
  static constexpr bool checks = true;

  template <step Step>
  [[nodiscard]] auto keeper_for() const {
    using unchecked = decltype(copy().keeper_for<Step>());
    return std::conditional_t<Step::can_undo && detail::copyable_step<Step>, detail::checking_keeper<Step>,
                              unchecked>{};
  }
};

}  // namespace pdes::recovery
