// The earlier spellings of a recovery policy's members, which keep working in both directions: the kernel takes a
// policy that has them, and the library's policies offer them. The manual lists them under "Upgrading".
#pragma once

#include <concepts>
#include <pdes/core/detail/bases.hpp>
#include <type_traits>
#include <utility>

namespace pdes::recovery {

/// The earlier spelling of `state_saver`, which new code should use. A keeper has `memo` for `saved_state`, and
/// `journal` for `lp_log`.
template <class Keeper, class Step, class... Journal>
concept keeper =
    requires(Keeper& keeper, typename Step::lp_type& lp, Step& step, typename Keeper::memo& memo, Journal&... journal) {
      { keeper.save(lp, journal..., step) } -> std::same_as<typename Keeper::memo>;
      keeper.undo(lp, journal..., step, memo);
    };

}  // namespace pdes::recovery

namespace pdes::detail {

template <class Step>
concept rehearses = requires(Step& step, typename Step::lp_type& lp) { step.rehearse(lp); };

struct saver_factory_names {
  int saver_for, keeper_for;
};

/// A call would compile the member for some LP type, which it need not support. So this looks for the name alone.
template <class Policy, class Both = beside<Policy, saver_factory_names>>
concept names_saver_factory =
    std::is_final_v<Policy> || !requires { &Both::saver_for; } || !requires { &Both::keeper_for; };

/// The last template argument of the library's own `keeper_for`, which tells it from a user's that hides it.
struct library_spelling {};

template <class Policy, class Step>
concept has_own_keeper_for = !requires(const Policy& policy) {
  policy.template keeper_for<Step, library_spelling>();
} && requires(const Policy& policy) { policy.template keeper_for<Step>(); };

/// One of the library's state savers, with the earlier names too.
template <class Saver>
struct keeper_of : Saver {
  using memo = typename Saver::saved_state;
};

template <class Saver>
  requires requires { typename Saver::lp_log; }
struct keeper_of<Saver> : Saver {
  using memo = typename Saver::saved_state;
  using journal = typename Saver::lp_log;

  void restored(auto& lp, journal& log) const { this->after_rollback(lp, log); }
  static void forget(journal& log) { Saver::on_commit(log); }
  static void bypass(journal& log) { Saver::on_safe_event(log); }
};

template <class Saver>
keeper_of<Saver> as_keeper(Saver saver) {
  return {std::move(saver)};
}

template <class Keeper>
struct journal_as_log {};

template <class Keeper>
  requires requires { typename Keeper::journal; }
struct journal_as_log<Keeper> {
  using lp_log = typename Keeper::journal;
};

/// A keeper as a state saver. Any members of the keeper that have the newer names are its own business.
template <class Keeper>
class saver_of : public journal_as_log<Keeper> {
 public:
  using saved_state = typename Keeper::memo;
  static constexpr bool copies = requires { requires Keeper::copies; };

  explicit saver_of(Keeper keeper) : keeper_(std::move(keeper)) {}

  template <class... Arguments>
  auto save(Arguments&... arguments) -> decltype(std::declval<Keeper&>().save(arguments...)) {
    return keeper_.save(arguments...);
  }

  template <class... Arguments>
  auto undo(Arguments&... arguments) -> decltype(std::declval<Keeper&>().undo(arguments...)) {
    return keeper_.undo(arguments...);
  }

  template <class LP, class Step>
    requires requires(Keeper& keeper, LP& lp, Step& step) { keeper.check(lp, step); }
  void check(LP& lp, Step& step) {
    keeper_.check(lp, step);
  }

  void after_rollback([[maybe_unused]] auto& lp, [[maybe_unused]] auto& log) {
    if constexpr (requires { keeper_.restored(lp, log); }) keeper_.restored(lp, log);
  }

  void on_commit([[maybe_unused]] auto& log) {
    if constexpr (requires { keeper_.forget(log); }) keeper_.forget(log);
  }

  void on_safe_event([[maybe_unused]] auto& log) {
    if constexpr (requires { keeper_.bypass(log); }) keeper_.bypass(log);
  }

 private:
  [[no_unique_address]] Keeper keeper_;
};

/// What `policy` gives for the LP type of `Step`, by whichever spelling it has.
template <class Step, class Policy>
auto saver_from(const Policy& policy) {
  if constexpr (has_own_keeper_for<Policy, Step>) {
    return saver_of<decltype(policy.template keeper_for<Step>())>(policy.template keeper_for<Step>());
  } else {
    return policy.template saver_for<Step>();
  }
}

}  // namespace pdes::detail
