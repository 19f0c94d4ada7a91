#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/threads/backoff.hpp>
#include <pdes/transport/detail/threads/thread_count_tuner.hpp>
#include <pdes/transport/detail/threads/thread_pool.hpp>
#include <span>

namespace pdes::detail {

/// Runs tasks to their end on a number of threads, the caller's among them. Each thread steps its share in turn.
class thread_driver {
 public:
  struct options {
    bool may_use_one_thread = false;  // The caller's thread takes on all tasks for as long as that is faster.
    std::size_t dedicated = 0;        // So many of the last tasks each get one more thread, of their own.
    int spins = 200;
  };

  thread_driver(std::span<transport::runnable* const> tasks, const options& how)
      : slots_(tasks.size()), shared_(tasks.size() - how.dedicated), spins_(how.spins), tunes_(how.may_use_one_thread) {
    for (std::size_t at = 0; at < tasks.size(); ++at) slots_[at].task = tasks[at];
  }

  PDES_COLD void run(thread_pool& pool, std::size_t threads) {
    tunes_ = tunes_ && threads > 1;
    do {
      run_threads(pool, tuner_.uses_one_thread() ? 1 : threads);
      if (failure_) std::rethrow_exception(failure_);
    } while (stopping_.exchange(false));
  }

 private:
  struct slot {
    transport::runnable* task = nullptr;
    bool done = false;
  };

  /// Until all tasks are done, or the threads are recalled.
  PDES_COLD void run_threads(thread_pool& pool, std::size_t threads) {
    const auto share = [&](std::size_t thread) {
      if (thread >= threads) return std::span(slots_).subspan(shared_ + thread - threads, 1);
      const std::size_t first = thread * shared_ / threads;
      return std::span(slots_).subspan(first, (thread + 1) * shared_ / threads - first);
    };
    pool.run(threads + slots_.size() - shared_,
             [&](std::size_t thread) { guarded([&] { step_all(share(thread), thread == 0 && tunes_); }); });
  }

  template <std::invocable Action>
  void guarded(Action action) {
    try {
      action();
    } catch (...) {
      if (!failed_.exchange(true)) failure_ = std::current_exception();
      stopping_ = true;
    }
  }

  void step_all(std::span<slot> mine, bool tunes) {
    backoff pause(spins_);
    for (bool active = true; active && !stopping_.load(std::memory_order_relaxed);) {
      bool worked = active = false;
      for (slot& each : mine) {
        if (each.done) continue;
        const transport::runnable::status status = each.task->step();
        if (status == transport::runnable::status::done) each.done = true;
        active = true;
        if (status == transport::runnable::status::waiting) continue;
        worked = true;
        if (tunes) count_step();
      }
      worked ? pause.reset() : pause.wait();
    }
  }

  void count_step() {
    if (++steps_ % 64 != 0) return;
    if (tuner_.review(wall_seconds(), steps_, slots_.front().task->committed())) stopping_ = true;
  }

  unshared_vector<slot> slots_;
  std::size_t shared_;
  int spins_;
  std::atomic<bool> stopping_ = false, failed_ = false;
  std::exception_ptr failure_;
  alignas(2 * cache_line) bool tunes_;  // The rest is the calling thread's alone.
  thread_count_tuner tuner_;
  std::uint64_t steps_ = 0;
};

}  // namespace pdes::detail
