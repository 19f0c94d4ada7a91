#pragma once

#include <any>
#include <concepts>
#include <exception>
#include <optional>
#include <pdes/model/detail/process/operation.hpp>
#include <string>
#include <type_traits>
#include <utility>

namespace pdes {

/// The exception that the `co_await` of a process throws when that is interrupted. It comes from
/// `process_handle::interrupt`, or from a request that pre-empts a claim. `<pdes/processes.hpp>` also names it
/// `interrupted`.
class process_interrupt : public std::exception {
 public:
  /// Keeps a cause of any type, which may be empty.
  explicit process_interrupt(std::any cause) : cause_(std::move(cause)) {}

  /// Points to what was given to `interrupt` if that is exactly a `Cause`, and is else null. A string literal is a
  /// `const char*`, and a pre-emption gives a `preempted`. The pointer is valid as long as the exception.
  template <class Cause>
  [[nodiscard]] const Cause* cause() const {
    return std::any_cast<Cause>(&cause_);
  }

  /// A fixed message, which says that a process did not catch its interrupt.
  [[nodiscard]] const char* what() const noexcept override {
    return "a process was interrupted, and did not catch pdes::interrupted";
  }

 private:
  std::any cause_;
};

namespace detail {

[[noreturn]] PDES_COLD inline void refuse_foreign(const std::string& what, lp_id owner) {
  throw error(active_scope == nullptr
                  ? concat("used ", what,
                           " outside any LP with processes; give the LP `using processes = pdes::hosted_processes;`")
                  : concat("used ", what, " of LP ", owner, "; only that LP may, so send it an event that asks it to"));
}

/// The active scheduler, which must be that of the process.
inline process_scheduler& scheduler_for(const process_record* process) {
  if (process == nullptr) throw error("used a process handle that names no process");
  process_scheduler* const scheduler = process_scheduler::active();
  if (scheduler == nullptr || scheduler->lp() != process->lp) [[unlikely]]
    refuse_foreign("a process", process->lp);
  return *scheduler;
}

template <class Result>
class process_with final : public process_record {
 public:
  explicit process_with(task<Result> coroutine) : body(std::move(coroutine)) {}

  void run(process_scheduler& scheduler) override { scheduler.resume(*this); }
  void destroy_coroutine() override { body = {}; }

  void take_result() override {
    failure = body.thrown();
    if constexpr (!std::is_void_v<Result>) {
      if (!failure) result.emplace(body.await_resume());
    }
  }

  task<Result> body;
  [[no_unique_address]] std::conditional_t<
      std::is_void_v<Result>, nothing, std::optional<std::conditional_t<std::is_void_v<Result>, int, Result>>> result;
};

/// An interrupt that is due. It does nothing if its process has ended by then.
class interrupt_action final : public action, public pooled {
 public:
  static void send(process_scheduler& scheduler, process_record& to, std::any cause) {
    scheduler.enqueue_urgently(*new interrupt_action(to, std::make_exception_ptr(process_interrupt(std::move(cause)))));
  }

  void run(process_scheduler& scheduler) override {
    const counted_ptr<process_record> target = std::move(target_);
    std::exception_ptr cause = std::move(cause_);
    delete this;
    if (target->awaited != nullptr) target->awaited->interrupt(scheduler, std::move(cause));
  }

  void abandon() override { delete this; }

 private:
  // NOLINTNEXTLINE(bugprone-throw-keyword-missing): it is thrown in its turn
  interrupt_action(process_record& to, std::exception_ptr cause) : target_(&to), cause_(std::move(cause)) {}

  counted_ptr<process_record> target_;
  std::exception_ptr cause_;
};

/// A standard container claims to be copyable whatever its elements are.
template <class Result>
concept copyable_result = std::copy_constructible<Result> && (!requires { typename Result::value_type; } ||
                                                              std::copy_constructible<typename Result::value_type>);

/// A wait for the end of a process.
template <class Result>
class join_operation final : public operation_of<join_operation<Result>> {
 public:
  explicit join_operation(process_record& joined) : joined_(&joined) {}

  /// A result that cannot be copied is moved out, for the first that asks.
  Result take() {
    if (joined_->failure) std::rethrow_exception(joined_->failure);
    if constexpr (!std::is_void_v<Result>) {
      std::optional<Result>& kept = static_cast<process_with<Result>&>(*joined_).result;
      if (!kept)
        throw error(concat("awaited ", joined_->title(), " again, but its result cannot be copied and has been taken"));
      if constexpr (copyable_result<Result>) {
        return *kept;
      } else {
        Result taken = std::move(*kept);
        kept.reset();
        return taken;
      }
    }
  }

  /// The end of a process that is over takes no turn.
  bool await_ready() {
    if (this->has_begun() || joined_->is_alive()) return false;
    this->note_fulfilled_at_once();
    return true;
  }

  [[nodiscard]] std::exception_ptr failure() const override { return joined_->failure; }
  void note_thrown(const std::exception_ptr& thrown) override {
    if (joined_->failure == thrown) is_first_to_know_ = false;
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    return concat("the end of ", joined_->title());
  }

  void on_begin(process_scheduler& scheduler) override {
    if (joined_.get() == &this->process()) throw error("a process waited for its own end");
    is_first_to_know_ = joined_->is_alive();
    is_first_to_know_ ? joined_->joiners.push_back(*this) : this->fulfil(scheduler);
  }

 private:
  /// The process has left its exception to its joiners, so that may not get lost here.
  void on_withdraw(process_scheduler& scheduler, bool was_fulfilled) override {
    if (was_fulfilled && is_first_to_know_ && joined_->failure && active_scope != nullptr)
      scheduler.report(joined_->failure);
  }

  counted_ptr<process_record> joined_;
  bool is_first_to_know_ = false;
};

}  // namespace detail

/// Names a process within its LP, as `process_context::spawn` returns it. `co_await handle` waits for its end, and
/// gives its result or throws its exception. A result that cannot be copied goes to the first that asks, and any later
/// one gets an `error`.
///
/// The process goes on whether or not a handle is kept. If an exception leaves it and no process waits for its end, the
/// run ends with an `lp_error`. Only the process's own LP may use the handle.
template <class Result = void>
class process_handle {
 public:
  /// Names no process.
  process_handle() = default;

  /// Converts a handle with any result to a `process_handle<>` of the same process, whose `co_await` gives nothing.
  template <class Other>
    requires(std::is_void_v<Result> && !std::is_void_v<Other>)
  // NOLINTNEXTLINE(google-explicit-constructor): as a pointer does
  process_handle(const process_handle<Other>& other) : record_(other.record_) {}

  /// @private
  explicit process_handle(detail::process_record& record) : record_(&record) {}

  /// True if it names a process that has not ended, even one that has yet to start.
  [[nodiscard]] bool is_alive() const { return record_ && record_->is_alive(); }

  /// Withdraws what the process waits for, and has its `co_await` throw a `process_interrupt` with this cause. That
  /// happens once the caller waits or returns, before any other process that is due goes on. It does nothing to a
  /// process that has ended. Throws `error` if the handle names no process, the running one, or one of another LP.
  template <class Cause = std::any>
  void interrupt(Cause&& cause = {}) const {
    if (detail::is_after_run()) return;
    detail::process_scheduler& scheduler = detail::scheduler_for(record_.get());
    if (scheduler.running() == record_.get()) throw error("a process interrupted itself; throw an exception instead");
    if (is_alive()) detail::interrupt_action::send(scheduler, *record_, std::forward<Cause>(cause));
  }

  /// `co_await handle.join()` waits for the end of the process, as `co_await handle` does. Throws `error` if the handle
  /// names no process, or one of another LP.
  [[nodiscard("pdes: await this")]] auto join() const {
    detail::scheduler_for(record_.get());
    return detail::join_operation<Result>(*record_);
  }

  /// True if both name the same process, or both name none.
  friend bool operator==(const process_handle& a, const process_handle& b) {
    return a.record_.get() == b.record_.get();
  }

 private:
  template <class Other>
  friend class process_handle;

  detail::counted_ptr<detail::process_record> record_;
};

}  // namespace pdes
