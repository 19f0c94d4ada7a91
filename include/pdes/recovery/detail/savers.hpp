#pragma once

#include <concepts>
#include <pdes/core/event.hpp>
#include <pdes/recovery/concept.hpp>
#include <utility>

namespace pdes::detail {

template <class Step>
concept copyable_step = std::copy_constructible<typename Step::lp_type>;

template <recovery::step Step>
struct copying_keeper {
  using memo = typename Step::lp_type;
  static constexpr bool copies = true;

  static memo save(const memo& lp, Step& /*step*/) { return lp; }
  static void undo(memo& lp, Step& /*step*/, memo& saved) { recovery::overwrite(lp, std::move(saved)); }
};

template <recovery::step Step>
struct undoing_keeper {
  using memo = nothing;

  static memo save(const typename Step::lp_type& /*lp*/, Step& /*step*/) { return {}; }
  static void undo(typename Step::lp_type& lp, Step& step, memo& /*saved*/) { step.undo(lp); }
};

}  // namespace pdes::detail
