#pragma once

#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cfenv>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/system/affinity.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/detail/threads/backoff.hpp>
#include <thread>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Threads that last as long as a simulation, so that each keeps its cache, its allocator's arena and the memory that
/// it has touched first. Thread 0 is the caller's. The others sleep between jobs.
class thread_pool : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  thread_pool() = default;

  PDES_COLD ~thread_pool() {
    forget_threads_of_parent();
    job_ = nullptr;
    for (const auto& each : helpers_) each->wake();
    for (const auto& each : helpers_) each->thread.join();
  }

  /// Before the first job. Each thread gets a processor of its own, as far as they last, and `skipped` are left to
  /// other processes. The caller's thread is pinned only during a job.
  PDES_COLD void pin(std::size_t skipped) {
    processors_ = spread_over_cores(allowed_processors(), core_of<>);
    std::rotate(processors_.begin(), processors_.begin() + static_cast<std::ptrdiff_t>(skipped % processors_.size()),
                processors_.end());
  }

  /// Calls `job(0)` to `job(threads - 1)` side by side, and waits for them. `job` may not throw.
  PDES_COLD void run(std::size_t threads, function_ref<void(std::size_t)> job) {
    forget_threads_of_parent();
    while (helpers_.size() + 1 < threads) add_helper();
    const std::vector<int> unpinned = processors_.empty() ? std::vector<int>() : allowed_processors();
    if (!unpinned.empty()) set_processors(pthread_self(), {processors_.data(), 1});
    job_ = &job;
    callers_core_ = present_core();
    std::fegetenv(&callers_rounding_);
    running_.store(threads - 1, std::memory_order_relaxed);
    for (std::size_t at = 1; at < threads; ++at) helpers_[at - 1]->wake();
    job(0);
    for (backoff pause(200); running_.load(std::memory_order_acquire) > 0;) pause.wait();
    if (!unpinned.empty()) set_processors(pthread_self(), unpinned);
  }

 private:
  struct alignas(2 * cache_line) helper {
    void wake() {
      const std::scoped_lock lock(guard);
      jobs.fetch_add(1, std::memory_order_release);
      woken.notify_one();
    }

    /// It spins through a short pause, since waking from sleep takes longer than that.
    void await(std::uint64_t done) {
      const auto has_job = [&] { return jobs.load(std::memory_order_acquire) != done; };
      for (const double until = wall_seconds() + 30e-6; wall_seconds() < until; relax()) {
        if (has_job()) return;
      }
      std::unique_lock lock(guard);
      woken.wait(lock, has_job);
    }

    std::atomic<std::uint64_t> jobs = 0;
    std::mutex guard;
    std::condition_variable woken;
    std::thread thread;
  };

  PDES_COLD void add_helper() {
    const std::size_t number = helpers_.size() + 1;
    helpers_.reserve(2 * number);
    auto added = std::make_unique<helper>();
    added->thread = std::thread([this, self = added.get(), number] { serve(*self, number); });
    helpers_.push_back(std::move(added));
    if (!processors_.empty())
      set_processors(helpers_.back()->thread.native_handle(), {&processors_[number % processors_.size()], 1});
  }

  void serve(helper& self, std::size_t number) {
    for (std::uint64_t done = 0;; ++done) {
      self.await(done);
      if (job_ == nullptr) return;
      leave_core(callers_core_);
      std::fesetenv(&callers_rounding_);
      (*job_)(number);
      running_.fetch_sub(1, std::memory_order_release);
    }
  }

  /// After a `fork` in a pause, the child has none of them. They can be neither joined nor destroyed.
  void forget_threads_of_parent() {
    if (const pid_t now = getpid(); std::exchange(process_, now) == now) return;
    for (std::unique_ptr<helper>& each : helpers_) [[maybe_unused]]
      const helper* const leaked = each.release();
    helpers_.clear();
  }

  std::vector<std::unique_ptr<helper>> helpers_;
  std::vector<int> processors_;  // By thread, if they are pinned.
  pid_t process_ = getpid();
  const function_ref<void(std::size_t)>* job_ = nullptr;
  int callers_core_ = -1;
  std::fenv_t callers_rounding_{};
  std::atomic<std::size_t> running_ = 0;
};

}  // namespace pdes::detail
