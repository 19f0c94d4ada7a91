#pragma once

#include <concepts>
#include <coroutine>
#include <cstdint>
#include <exception>
#include <pdes/model/detail/process/scheduler.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// What a process awaits. It lies in the coroutine's frame, and may be moved only until it has begun.
///
/// It waits in the list of whatever it waits for. Once that has *fulfilled* it, it is due, and when its turn comes its
/// process goes on and takes its result. Until then it can be *withdrawn*, and gives back what it has got.
class operation : public action, public awaitable {
 public:
  operation() = default;
  operation(const operation&) = delete;
  operation(operation&& other) noexcept
      : action(std::move(other)), state_(std::exchange(other.state_, state::over)) {}  // NOLINT(*-use-after-move)
  operation& operator=(const operation&) = delete;
  operation& operator=(operation&&) = delete;

  [[nodiscard]] bool is_fulfilled() const { return state_ == state::fulfilled; }
  [[nodiscard]] bool is_waiting() const { return state_ == state::waiting; }
  [[nodiscard]] process_record& process() const { return *process_; }

  /// As `a get from 'bay'`.
  [[nodiscard]] virtual std::string describe(const process_scheduler& scheduler) const = 0;

  /// What taking its result would throw, if that is the failure of another process.
  [[nodiscard]] virtual std::exception_ptr failure() const { return nullptr; }

  /// The waiting process will get this exception, so it is not lost when this is withdrawn.
  virtual void note_thrown(const std::exception_ptr& /*thrown*/) {}

  /// Fulfils it if that can be done with no turn, as an event that has come already does.
  virtual bool try_at_once() { return false; }

  /// `group` is the operation that it is a part of, or null.
  void begin(process_scheduler& scheduler, process_record& waiter, operation* group) {
    note_begun(waiter, group);
    on_begin(scheduler);
  }

  virtual void on_begin(process_scheduler& scheduler) = 0;

  void fulfil(process_scheduler& scheduler) {
    unlink();
    scheduler.enqueue(*this);
    note_fulfilled(scheduler);
  }

  /// The same for one that its caller will run at once.
  void fulfil_in_turn(process_scheduler& scheduler) {
    unlink();
    note_fulfilled(scheduler);
  }

  void withdraw(process_scheduler& scheduler) {
    const state before = std::exchange(state_, state::over);
    unlink();
    if (before == state::new_made) discard();
    if (before == state::waiting || before == state::fulfilled) on_withdraw(scheduler, before == state::fulfilled);
  }

  /// It will never begin.
  virtual void discard() { close(); }

  /// Its turn has come.
  void run(process_scheduler& scheduler) override {
    group_ != nullptr ? group_->on_part_done(scheduler, *this) : scheduler.resume(*process_);
  }

  /// Its result has been taken.
  void close() { state_ = state::over; }

  /// Has the waiting process go on by an exception.
  void interrupt(process_scheduler& scheduler, std::exception_ptr cause) {
    withdraw(scheduler);
    state_ = state::interrupted;
    process_->failure = std::move(cause);
    scheduler.resume(*process_);
  }

 protected:
  [[gnu::always_inline]] ~operation() {
    if (state_ == state::new_made) [[unlikely]]
      note_dropped();
  }

  void note_begun(process_record& waiter, operation* group) {
    if (state_ != state::new_made) [[unlikely]]
      prepare_second_wait();
    process_ = &waiter;
    group_ = group;
    state_ = state::waiting;
  }

  /// It is in no list any more. With no active scope the simulation is being destroyed, and nothing may be made due.
  virtual void on_withdraw(process_scheduler& scheduler, bool was_fulfilled) = 0;

  /// True if it can be awaited once more.
  virtual bool try_to_reset() { return false; }

  // For a group.
  virtual void on_part_fulfilled(process_scheduler& /*scheduler*/, operation& /*part*/) {}
  virtual void on_part_done(process_scheduler& /*scheduler*/, operation& /*part*/) {}

  void note_fulfilled(process_scheduler& scheduler) {
    state_ = state::fulfilled;
    if (group_ != nullptr) group_->on_part_fulfilled(scheduler, *this);
  }

  void note_fulfilled_at_once() { state_ = state::fulfilled; }
  [[nodiscard]] bool has_begun() const { return state_ != state::new_made; }

  void before_result() {
    if (std::exchange(state_, state::over) == state::interrupted) [[unlikely]]
      throw_interrupt();
  }

 private:
  enum class state : std::uint8_t { new_made, waiting, fulfilled, interrupted, over };

  PDES_COLD void prepare_second_wait() {
    if (state_ != state::over || !try_to_reset()) throw error("awaited one call twice; make the call again");
  }

  [[noreturn, gnu::noinline]] void throw_interrupt() const {
    std::rethrow_exception(std::exchange(process_->failure, nullptr));
  }

  PDES_COLD static void note_dropped() {
    if (active_scope != nullptr) active_scope->note_dropped("a wait, request, put or get");
  }

  state state_ = state::new_made;
  process_record* process_ = nullptr;
  operation* group_ = nullptr;
};

/// `Derived::take()` gives the result of a fulfilled operation.
// NOLINTBEGIN(bugprone-crtp-constructor-accessibility): it is abstract
template <class Derived, std::derived_from<operation> Base = operation>
class operation_of : public Base {
 public:
  using Base::Base;

  bool await_ready() { return !this->has_begun() && self().Derived::try_at_once(); }

  void await_suspend(std::coroutine_handle<> waiting) {
    process_scheduler& scheduler = *process_scheduler::active();
    process_record& waiter = *scheduler.running();
    this->note_begun(waiter, nullptr);
    try {
      self().Derived::on_begin(scheduler);
    } catch (...) {
      this->withdraw(scheduler);
      throw;
    }
    waiter.awaited = this;
    waiter.resume_point = waiting;
    waiter.waiting_since = scheduler.event().stamp;
  }

  decltype(auto) await_resume() {
    this->before_result();
    return self().take();
  }

 private:
  Derived& self() { return static_cast<Derived&>(*this); }
};
// NOLINTEND(bugprone-crtp-constructor-accessibility)

template <class Operation>
using result_of = decltype(std::declval<Operation&>().take());

/// A wait for a span of time.
class timer_operation final : public operation_of<timer_operation> {
 public:
  /// A `timeout` that is endless never comes. Any other such wait is an error, as such a send is.
  explicit timer_operation(time_span span, bool is_timeout = false) : span_(span), is_timeout_(is_timeout) {}

  static void take() {}

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& scheduler) const override {
    return span_.is_endless() ? concat("the end of time") : concat("time ", scheduler.time_of(timer_.stamp));
  }

  /// It is fulfilled only now, so what has come first at its time goes before it.
  void run(process_scheduler& scheduler) override {
    note_fulfilled(scheduler);
    operation::run(scheduler);
  }

  [[gnu::always_inline]] void on_begin(process_scheduler& scheduler) override {
    timer_.due = this;
    if (!is_timeout_ || !span_.is_endless()) scheduler.add_timer(timer_, span_);
  }

 private:
  void on_withdraw(process_scheduler& scheduler, bool /*was_fulfilled*/) override { scheduler.remove_timer(timer_); }

  bool try_to_reset() override {
    timer_.wake_up_event.reset();
    return true;
  }

  time_span span_;
  bool is_timeout_;
  timed_action timer_;
};

/// An exception that nothing awaits ends the run.
[[gnu::noinline]] inline void process_scheduler::finish(process_record& ended) {
  ended.take_result();
  const auto own = counted_ptr<process_record>::adopt(ended);
  ended.list_node<process_record>::unlink();
  is_discarding_ = ended.failure != nullptr;  // It may have had tasks among its arguments.
  ended.destroy_coroutine();
  is_discarding_ = false;
  if (ended.failure && ended.joiners.empty()) std::rethrow_exception(ended.failure);
  while (operation* const joiner = ended.joiners.first()) joiner->fulfil(*this);
}

inline void process_scheduler::destroy_processes() {
  const after_run_scope ended;
  for (process_record* each = alive_.first(); each != nullptr; each = alive_.after(*each)) {
    if (each->awaited != nullptr) std::exchange(each->awaited, nullptr)->withdraw(*this);
  }
  while (action* const due = (urgent_.empty() ? due_ : urgent_).pop_front()) due->abandon();
  while (process_record* const each = alive_.pop_front())
    counted_ptr<process_record>::adopt(*each)->destroy_coroutine();
}

}  // namespace pdes::detail
