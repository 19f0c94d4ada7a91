#pragma once

#include <concepts>
#include <pdes/core/event.hpp>
#include <pdes/recovery/concept.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

template <class Step>
concept copyable_step = std::copy_constructible<typename Step::lp_type>;

/// No other way of saving such an LP can beat a copy, which is not worth timing either.
template <class LP>
concept cheap_to_copy = std::is_trivially_copyable_v<LP> && sizeof(LP) <= 256;

template <recovery::step Step>
struct copying_saver {
  using saved_state = typename Step::lp_type;
  static constexpr bool copies = true;

  static saved_state save(const saved_state& lp, Step& /*step*/) { return lp; }
  static void undo(saved_state& lp, Step& /*step*/, saved_state& saved) { recovery::overwrite(lp, std::move(saved)); }
};

template <recovery::step Step>
struct undoing_saver {
  using saved_state = nothing;

  static saved_state save(const typename Step::lp_type& /*lp*/, Step& /*step*/) { return {}; }
  static void undo(typename Step::lp_type& lp, Step& step, saved_state& /*saved*/) { step.undo(lp); }
};

}  // namespace pdes::detail
