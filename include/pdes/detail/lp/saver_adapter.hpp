#pragma once

#include <concepts>
#include <pdes/core/event.hpp>
#include <pdes/recovery/concept.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Stands for the keeper of LPs that never roll back.
struct no_keeper {
  using memo = nothing;
  static constexpr bool copies = true;
};

template <class Keeper>
struct journal_of : std::type_identity<nothing> {};
template <class Keeper>
  requires requires { typename Keeper::journal; }
struct journal_of<Keeper> : std::type_identity<typename Keeper::journal> {};

/// A recovery policy's keeper with its optional members filled in, so that the kernel can call them all.
template <class Keeper, recovery::step Step>
class saver_adapter {
  using lp_type = typename Step::lp_type;

 public:
  using memo = typename Keeper::memo;
  using journal = typename journal_of<Keeper>::type;

  static constexpr bool copies = requires { requires Keeper::copies; };
  static constexpr bool has_journal = !std::same_as<journal, nothing>;
  static constexpr bool checks = requires(Keeper& keeper, lp_type& lp, Step& step) { keeper.check(lp, step); };

  static_assert(std::same_as<Keeper, no_keeper> ||
                    (has_journal ? recovery::keeper<Keeper, Step, journal> : recovery::keeper<Keeper, Step>),
                "pdes: a recovery policy's keeper needs `memo`, `save` and `undo`");

  explicit saver_adapter(Keeper keeper) : keeper_(std::move(keeper)) {}

  memo save(lp_type& lp, journal& log, Step& step) {
    if constexpr (has_journal) {
      return keeper_.save(lp, log, step);
    } else {
      return keeper_.save(lp, step);
    }
  }

  void undo(lp_type& lp, journal& log, Step& step, memo& saved) {
    if constexpr (has_journal) {
      keeper_.undo(lp, log, step, saved);
    } else {
      keeper_.undo(lp, step, saved);
    }
  }

  void check(lp_type& lp, Step& step) { keeper_.check(lp, step); }

  void restored(lp_type& lp, journal& log) {
    if constexpr (requires { keeper_.restored(lp, log); }) keeper_.restored(lp, log);
  }

  void forget(journal& log) {
    if constexpr (requires { keeper_.forget(log); }) keeper_.forget(log);
  }

  void bypass(journal& log) {
    if constexpr (requires { keeper_.bypass(log); }) keeper_.bypass(log);
  }

 private:
  [[no_unique_address]] Keeper keeper_;
};

}  // namespace pdes::detail
