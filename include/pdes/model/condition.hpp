#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/model/detail/process/facility.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes {

namespace detail {

class any_condition_wait;

class condition_state final : public facility {
 public:
  explicit condition_state(std::string name) : facility("condition", std::move(name)) {}

  [[nodiscard]] std::pair<double, double> used_and_capacity() const override { return {}; }

  /// Only a notification ends a wait.
  void serve(process_scheduler& /*scheduler*/) override {}

  std::size_t notify(std::size_t most);

  intrusive_list<any_condition_wait, action> queue;
};

class any_condition_wait : public facility_operation<condition_state> {
 public:
  using facility_operation::facility_operation;

  [[nodiscard]] virtual bool holds() const = 0;

  bool is_sole_woken = false;

 private:
  /// A notification for one goes on to the next.
  void leave(process_scheduler* running, bool was_fulfilled) final {
    if (running != nullptr && was_fulfilled && is_sole_woken) state().notify(1);
  }
};

/// A wait that is fulfilled may withdraw others, so it first sets aside all that it has yet to look at.
inline std::size_t condition_state::notify(std::size_t most) {
  process_scheduler* const running = scheduler_if_bound();
  if (running == nullptr) return 0;
  intrusive_list<any_condition_wait, action> unseen;
  unseen.take_all(queue);
  std::size_t woken = 0;
  while (any_condition_wait* const each = woken < most ? unseen.pop_front() : nullptr) {
    queue.push_back(*each);
    if (!each->holds()) continue;
    each->is_sole_woken = most == 1;
    each->complete(*running);
    ++woken;
  }
  queue.take_all(unseen);
  return woken;
}

template <std::predicate Predicate>
class condition_wait final : public operation_of<condition_wait<Predicate>, any_condition_wait> {
 public:
  condition_wait(condition_state& on, Predicate predicate, bool is_checked_now)
      : condition_wait::operation_of(on), predicate_(std::move(predicate)), is_checked_now_(is_checked_now) {}

  static void take() {}

  /// An exception would leave the queue in pieces, so it ends the run.
  [[nodiscard]] bool holds() const override {
    try {
      return predicate_();
    } catch (...) {
      active_scope->report(std::current_exception());
      return false;
    }
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    return this->state().title();
  }

 private:
  void join_queue() override { this->state().queue.push_back(*this); }

  void try_now(process_scheduler& scheduler) override {
    if (is_checked_now_ && holds()) this->complete(scheduler);
  }

  [[no_unique_address]] Predicate predicate_;
  bool is_checked_now_;
};

}  // namespace detail

/// Lets processes of one LP wait until another process, or a handler, notifies them. A notification that wakes nobody
/// is not remembered.
///
/// Make it a member of the LP, or a local of a process. It belongs to the LP that made it, or else that first uses it,
/// and its use by another is an `lp_error`. It can be moved, but not copied.
class condition {
 public:
  /// A condition with no name, which keeps no statistics.
  condition() : condition("") {}

  /// A condition that keeps statistics, if the model has declared `name` by `basic_model::add_monitor`.
  explicit condition(std::string name) : state_(std::in_place, std::move(name)) {}

  /// `co_await wait()` waits for the next notification.
  [[nodiscard("pdes: await this")]] auto wait() const {
    return detail::condition_wait(*state_, std::true_type(), false);
  }

  /// `co_await wait(predicate)` waits until `predicate()` is true: now, or at a notification. Others may run before the
  /// process goes on, so it may be false again by then. If the predicate throws, the run ends.
  template <std::predicate Predicate>
  [[nodiscard("pdes: await this")]] auto wait(Predicate&& predicate) const {
    detail::refuse_miscompiled_temporary<Predicate, true>();
    return detail::condition_wait(*state_, std::forward<Predicate>(predicate), true);
  }

  /// Wakes every wait whose predicate holds or that has none, the earliest first, and returns their number.
  std::size_t notify_all() { return state_->notify(SIZE_MAX); }

  /// Wakes the earliest wait whose predicate holds or that has none. Returns 1, or 0 if there is no such wait.
  std::size_t notify_one() { return state_->notify(1); }

  /// The number of waits that no notification has ended yet.
  [[nodiscard]] std::size_t queue_length() const { return state_->waiters; }

 private:
  detail::facility_owner<detail::condition_state> state_;
};

}  // namespace pdes
