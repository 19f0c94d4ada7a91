#pragma once

#include <concepts>
#include <cstdint>
#include <memory>
#include <new>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/event.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Stands for the state saver of LPs that never roll back.
struct no_saver {
  using saved_state = nothing;
  static constexpr bool copies = true;
};

/// Stands for the recovery policy where nothing rolls back or is checked.
struct no_recovery {
  using kind = recovery::kind;
  static constexpr std::string_view name = "none";

  template <recovery::step Step>
  static no_saver saver_for() {
    return {};
  }
};

template <class Saver>
struct lp_log_of : std::type_identity<nothing> {};

template <class Saver>
  requires requires { typename Saver::lp_log; }
struct lp_log_of<Saver> : std::type_identity<typename Saver::lp_log> {};

struct saver_hook_names {
  int after_rollback, on_commit, on_safe_event;
};

/// A state saver with its optional members filled in, so that the kernel can call them all.
template <class Saver, recovery::step Step>
class saver_adapter {
  using lp_type = typename Step::lp_type;
  using with_names = beside<Saver, saver_hook_names>;

 public:
  using saved_state = typename Saver::saved_state;
  using lp_log = typename lp_log_of<Saver>::type;

  static constexpr bool copies = requires { requires Saver::copies; };
  static constexpr bool has_log = !std::same_as<lp_log, nothing>;
  static constexpr bool checks = requires(Saver& saver, lp_type& lp, Step& step) { saver.check(lp, step); };

  static constexpr bool hears_commits = requires(Saver& saver, lp_log& log) { saver.on_commit(log); };

  /// It is shown safe steps, and times itself.
  static constexpr bool is_adaptive = requires { typename Saver::is_library_saver; };

  /// `make()` gives the saver, which need not be movable.
  template <std::invocable Make>
  explicit saver_adapter(Make make) : saver_(make()) {}

  void release_memory() {
    if constexpr (is_adaptive) saver_.release_memory();
  }

  /// Calls `save_now`, which calls `save`, and adds an estimate of its time to `seconds` unless the saver does so or
  /// that is next to nothing.
  template <std::invocable Save>
  [[gnu::always_inline]] void timed(double& seconds, Save save_now) {
    constexpr bool is_timed = copies && !is_adaptive && !cheap_to_copy<lp_type>;
    const double began = is_timed && ++saves_ % saves_between_timings == 0 ? wall_seconds() : 0;
    save_now();
    if (began > 0) [[unlikely]]
      seconds += (wall_seconds() - began) * saves_between_timings;
  }

  /// For an LP with no uncommitted step, which may change its worker.
  static void reset(lp_log& log) {
    if constexpr (is_adaptive) {
      log.forget_chain();
    } else if constexpr (has_log) {
      std::destroy_at(&log);
      ::new (&log) lp_log{};
    }
  }

  saved_state save(lp_type& lp, lp_log& log, Step& step) {
    if constexpr (has_log) {
      return saver_.save(lp, log, step);
    } else {
      return saver_.save(lp, step);
    }
  }

  void undo(lp_type& lp, lp_log& log, Step& step, saved_state& saved) {
    if constexpr (has_log) {
      saver_.undo(lp, log, step, saved);
    } else {
      saver_.undo(lp, step, saved);
    }
  }

  void check(lp_type& lp, Step& step) { saver_.check(lp, step); }

  void after_rollback([[maybe_unused]] lp_type& lp, [[maybe_unused]] lp_log& log) {
    if constexpr (hears_rollbacks) saver_.after_rollback(lp, log);
  }

  void on_commit([[maybe_unused]] lp_log& log) {
    if constexpr (hears_commits) saver_.on_commit(log);
  }

  void on_safe_event([[maybe_unused]] lp_log& log, [[maybe_unused]] const Step& step) {
    if constexpr (is_adaptive) saver_.on_safe_step(log, step);
    if constexpr (hears_safe_events) saver_.on_safe_event(log);
  }

 private:
  static constexpr std::uint32_t saves_between_timings = 61;  // A prime, so that it falls in with no interval.
  static constexpr bool hears_rollbacks =
      requires(Saver& saver, lp_type& lp, lp_log& log) { saver.after_rollback(lp, log); };
  static constexpr bool hears_safe_events = requires(Saver& saver, lp_log& log) { saver.on_safe_event(log); };

  static_assert(std::same_as<Saver, no_saver> ||
                    (has_log ? recovery::state_saver<Saver, Step, lp_log> : recovery::state_saver<Saver, Step>),
                "pdes: a recovery policy's state saver needs `saved_state`, `save` and `undo`");
  static_assert((hears_rollbacks || requires { &with_names::after_rollback; }) &&
                    (hears_commits || requires { &with_names::on_commit; }) &&
                    (hears_safe_events || requires { &with_names::on_safe_event; }),
                "pdes: a state saver's hooks are `after_rollback(lp, log)`, `on_commit(log)` and `on_safe_event(log)`");

  Saver saver_;
  std::uint32_t saves_ = 0;
};

}  // namespace pdes::detail
