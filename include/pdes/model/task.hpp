#pragma once

#include <concepts>
#include <coroutine>
#include <exception>
#include <optional>
#include <pdes/core/error.hpp>
#include <pdes/model/detail/process/scope.hpp>
#include <type_traits>
#include <utility>

namespace pdes {

template <class Result>
class task;
template <class Result>
class process_handle;

namespace detail {

/// What the coroutines of one process share: which of them runs next. A loop resumes each in turn, so the stack stays
/// flat even where the compiler makes no tail calls.
struct trampoline {
  void run(std::coroutine_handle<> first) {
    for (next = first; next;) std::exchange(next, nullptr).resume();
  }

  std::coroutine_handle<> next;
};

/// The base of what a process may await, besides a task.
struct awaitable {};

template <class T>
inline constexpr bool is_task = false;
template <class Result>
inline constexpr bool is_task<task<Result>> = true;

template <class T>
inline constexpr bool is_process_handle = false;
template <class Result>
inline constexpr bool is_process_handle<process_handle<Result>> = true;

/// Stands for a temporary, which lasts as long as the `co_await`. GCC would else move that into a second place.
template <class Awaiter>
struct awaiter_reference {
  [[nodiscard]] bool await_ready() const { return target->await_ready(); }
  template <class Promise>
  void await_suspend(std::coroutine_handle<Promise> waiting) const {
    target->await_suspend(waiting);
  }
  decltype(auto) await_resume() { return target->await_resume(); }

  Awaiter* target;
};

// NOLINTBEGIN(*-convert-member-functions-to-static): a linter would then complain of every coroutine
struct promise_base : pooled {
  struct handover : std::suspend_always {
    template <std::derived_from<promise_base> Promise>
    void await_suspend(std::coroutine_handle<Promise> ended) const noexcept {
      ended.promise().shared->next = ended.promise().caller;
    }
  };

  [[nodiscard]] std::suspend_always initial_suspend() const { return {}; }
  [[nodiscard]] handover final_suspend() const noexcept { return {}; }
  void unhandled_exception() { thrown = std::current_exception(); }

  template <class Awaited>
  auto await_transform(Awaited&& awaited) const {
    using type = std::remove_cvref_t<Awaited>;
    if constexpr (is_process_handle<type>) {
      return awaited.join();
    } else {
      static_assert(std::derived_from<type, awaitable> || is_task<type>,
                    "pdes: a process can await only sim.wait, pdes::receive, a pdes::task, a process, and the calls of "
                    "<pdes/processes.hpp>");
      static_assert(!std::is_lvalue_reference_v<Awaited>, "pdes: await the call itself, or a task by std::move");
      return awaiter_reference<type>{&awaited};
    }
  }

  trampoline* shared = nullptr;
  std::coroutine_handle<> caller;
  std::exception_ptr thrown;
};

template <class Result>
struct promise_of : promise_base {
  void return_value(Result value) { result.emplace(std::move(value)); }
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): a task that has not thrown has returned
  Result take() { return std::move(result).value(); }

  std::optional<Result> result;
};

template <>
struct promise_of<void> : promise_base {
  void return_void() const {}
  void take() const {}
};
// NOLINTEND(*-convert-member-functions-to-static)

}  // namespace detail

/// The return type of a coroutine that runs within a process. `co_await` on a task runs it, and gives its result or
/// throws its exception. `process_context::spawn` makes it a process of its own.
///
/// It runs only in those two ways. To destroy one that has not begun is an `lp_error`, or a warning in a program
/// without `<pdes/processes.hpp>`. It owns its coroutine and cannot be copied, so await one that has a name by
/// `std::move`.
template <class Result = void>
class [[nodiscard("pdes: a task runs only when it is awaited")]] task {
 public:
  /// @private
  struct promise_type : detail::promise_of<Result> {
    task get_return_object() { return task(std::coroutine_handle<promise_type>::from_promise(*this)); }
  };

  /// Holds no coroutine.
  task() = default;
  task(const task&) = delete;

  /// Takes the other's coroutine, and leaves that with none.
  task(task&& other) noexcept : frame_(std::exchange(other.frame_, nullptr)) {}
  task& operator=(const task&) = delete;

  /// Exchanges coroutines with the other, which then owns the one that this had.
  task& operator=(task&& other) noexcept {
    std::swap(frame_, other.frame_);
    return *this;
  }
  ~task() {
    if (!frame_) return;
    if (frame_.promise().shared == nullptr && detail::active_scope != nullptr) [[unlikely]]
      detail::active_scope->note_dropped("a task");
    frame_.destroy();
  }

  // The rest is for `co_await` and the kernel.

  /// @private
  [[nodiscard]] bool await_ready() const { return !frame_ || frame_.done(); }

  /// @private
  template <std::derived_from<detail::promise_base> Promise>
  void await_suspend(std::coroutine_handle<Promise> caller) {
    caller.promise().shared->next = join(*caller.promise().shared, caller);
  }

  /// @private
  Result await_resume() {
    if (!frame_) throw error("awaited a task that holds no coroutine");
    if (frame_.promise().thrown) std::rethrow_exception(frame_.promise().thrown);
    return frame_.promise().take();
  }

  /// @private
  [[nodiscard]] std::exception_ptr thrown() const { return frame_.promise().thrown; }

  /// @private
  std::coroutine_handle<> join(detail::trampoline& shared, std::coroutine_handle<> caller) {
    frame_.promise().shared = &shared;
    frame_.promise().caller = caller;
    return frame_;
  }

 private:
  explicit task(std::coroutine_handle<promise_type> frame) : frame_(frame) {}

  std::coroutine_handle<promise_type> frame_;
};

/// The return type of a coroutine with no result, such as an LP's `run`.
using process = task<>;

}  // namespace pdes
