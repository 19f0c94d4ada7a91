#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <optional>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <thread>
#include <vector>

namespace pdes::detail {

/// Runs the tasks from 0 in order, on threads of its own. No task begins after one has failed or returned false.
class side_by_side : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  struct failed_task {
    std::size_t task;
    std::exception_ptr error;
  };

  /// `work(task, slot)` must outlive this.
  side_by_side(std::size_t tasks, function_ref<bool(std::size_t, std::size_t)> work) : work_(work), end_(tasks) {}

  ~side_by_side() {
    end_before(0);
    for (std::thread& each : threads_) each.join();
  }

  /// A thread that cannot be made counts as a failure of task 0.
  void start(std::size_t threads) {
    try {
      for (threads_.reserve(threads); threads_.size() < threads;)
        threads_.emplace_back(&side_by_side::serve, this, threads_.size());
    } catch (...) {
      fail(0);
    }
  }

  /// Neither this task nor a later one will begin.
  void end_before(std::size_t task) {
    for (std::size_t end = end_; task < end && !end_.compare_exchange_weak(end, task);) {
    }
  }

  /// Notes the exception that is being handled.
  void fail(std::size_t task) {
    end_before(task);
    const std::scoped_lock lock(mutex_);
    if (!failed_ || task < failed_->task) failed_ = {task, std::current_exception()};
  }

  /// True once no task runs or will begin.
  bool wait_for(std::chrono::milliseconds span) {
    std::unique_lock lock(mutex_);
    return has_ended_.wait_for(lock, span, [this] { return ended_ == threads_.size(); });
  }

  [[nodiscard]] std::size_t end() const { return end_; }
  [[nodiscard]] std::size_t finished() const { return finished_; }

  /// Once all has ended. It is that of the lowest task, and so does not depend on the threads.
  [[nodiscard]] const std::optional<failed_task>& failed() const { return failed_; }

 private:
  void serve(std::size_t slot) {
    for (std::size_t task = next_++; task < end_; task = next_++) {
      try {
        work_(task, slot) ? static_cast<void>(++finished_) : end_before(0);
      } catch (...) {
        fail(task);
      }
    }
    const std::scoped_lock lock(mutex_);
    ++ended_;
    has_ended_.notify_one();
  }

  function_ref<bool(std::size_t, std::size_t)> work_;
  std::atomic<std::size_t> end_, next_ = 0, finished_ = 0;
  std::vector<std::thread> threads_;

  std::mutex mutex_;
  std::condition_variable has_ended_;
  std::optional<failed_task> failed_;
  std::size_t ended_ = 0;
};

}  // namespace pdes::detail
