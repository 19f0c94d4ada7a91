#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/error.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/detail/savers.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

template <recovery::step Step>
class periodic_saver {
  using lp_type = typename Step::lp_type;

  struct kept_step {
    decltype(std::declval<Step&>().keep()) step;
    std::unique_ptr<lp_type> before;  // Only every so often.
  };

 public:
  using saved_state = nothing;
  static constexpr bool copies = true;

  /// An LP's steps since the newest copy that a rollback can still need. The one at `oldest` has a copy.
  struct lp_log {
    std::vector<kept_step> steps;
    std::size_t oldest = 0, committed = 0;
    std::size_t until_copy = 0;
    bool needs_replay = false;
  };

  explicit periodic_saver(std::size_t interval) : interval_(interval) {}

  saved_state save(const lp_type& lp, lp_log& log, Step& step) const {
    log.steps.push_back({step.keep(), log.until_copy == 0 ? std::make_unique<lp_type>(lp) : nullptr});
    log.until_copy = (log.until_copy == 0 ? interval_ : log.until_copy) - 1;
    return {};
  }

  static void on_safe_event(lp_log& log) { log.until_copy = 0; }

  static void undo(lp_type& lp, lp_log& log, Step& /*step*/, saved_state& /*saved*/) {
    log.needs_replay = !log.steps.back().before;
    if (!log.needs_replay) recovery::overwrite(lp, std::move(*log.steps.back().before));
    log.steps.pop_back();
    log.until_copy = 0;
  }

  /// Coasts forward from the newest copy.
  void after_rollback(lp_type& lp, lp_log& log) const {
    if (!std::exchange(log.needs_replay, false)) return;
    auto from = log.steps.end() - 1;
    while (!from->before) --from;
    log.until_copy = interval_ - static_cast<std::size_t>(log.steps.end() - from);
    recovery::overwrite(lp, *from->before);
    for (; from != log.steps.end(); ++from) from->step.replay(lp);
  }

  static void on_commit(lp_log& log) {
    if (log.steps[log.committed].before) log.oldest = log.committed;
    ++log.committed;
    if (2 * log.oldest < log.steps.size()) return;
    log.steps.erase(log.steps.begin(), log.steps.begin() + static_cast<std::ptrdiff_t>(log.oldest));
    log.committed -= std::exchange(log.oldest, 0);
  }

 private:
  std::size_t interval_;
};

}  // namespace pdes::detail

namespace pdes::recovery {

/// A recovery that copies an LP once in `interval` speculative events.
///
/// A rollback restores the newest copy before it, and replays from there with sends and output muted. It pays when an
/// LP is large and its handlers are cheap. An LP type that cannot be copied uses its `undo`.
struct periodic {
  using kind = recovery::kind;
  static constexpr std::string_view name = "periodic";

  int interval = 8;  ///< An LP's speculative events from one copy to the next. It must be at least 1.

  /// Returns the `state_saver` for the LP type of `Step`. Throws `setup_error` if `interval` is below 1.
  template <step Step>
  [[nodiscard]] auto saver_for() const {
    if (interval < 1) throw setup_error(detail::concat("the interval of periodic recovery is ", interval, ", below 1"));
    if constexpr (detail::copyable_step<Step>) {
      return detail::periodic_saver<Step>(static_cast<std::size_t>(interval));
    } else {
      return detail::undoing_saver<Step>{};
    }
  }

  /// The earlier spelling of `saver_for`, which new code should use.
  template <step Step, std::same_as<detail::library_spelling> = detail::library_spelling>
  [[nodiscard]] auto keeper_for() const {
    return detail::as_keeper(saver_for<Step>());
  }
};

}  // namespace pdes::recovery
