#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <pdes/core/machine.hpp>
#include <pdes/transport/concept.hpp>
#include <span>
#include <thread>
#include <vector>

namespace pdes::detail {

/// Spins, then yields, then sleeps.
class backoff {
 public:
  void reset() { waits_ = 0; }

  void wait() {
    if (waits_ < spins) {
      relax();
    } else if (waits_ < spins + yields) {
      std::this_thread::yield();
    } else {
      return std::this_thread::sleep_for(std::chrono::microseconds(50));
    }
    ++waits_;
  }

 private:
  static constexpr int spins = 200;
  static constexpr int yields = 4000;

  int waits_ = 0;
};

/// Runs tasks to their end on a number of threads, the caller's among them. Each thread steps its share in turn.
class thread_driver {
 public:
  [[gnu::cold, gnu::noinline]] void run(std::span<transport::task* const> tasks, std::size_t threads) {
    const auto share = [&](std::size_t thread) {
      const std::size_t first = thread * tasks.size() / threads;
      return tasks.subspan(first, (thread + 1) * tasks.size() / threads - first);
    };
    std::vector<std::thread> others;
    guarded([&] {
      for (std::size_t thread = 1; thread < threads; ++thread) {
        others.emplace_back([this, mine = share(thread)] { guarded([&] { step_all(mine); }); });
      }
      step_all(share(0));
    });
    for (std::thread& other : others) other.join();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  template <std::invocable Action>
  void guarded(Action action) {
    try {
      action();
    } catch (...) {
      if (!abandoned_.exchange(true)) failure_ = std::current_exception();
    }
  }

  [[gnu::noinline]] void step_all(std::span<transport::task* const> tasks) const {
    unshared_vector<transport::task*> active(tasks.begin(), tasks.end());
    for (backoff pause; !active.empty() && !abandoned_.load(std::memory_order_relaxed);) {
      bool worked = false;
      for (std::size_t turn = active.size(); turn-- > 0;) {
        const transport::task::status status = active[turn]->step();
        worked = worked || status != transport::task::status::waiting;
        if (status != transport::task::status::done) continue;
        active[turn] = active.back();
        active.pop_back();
      }
      worked ? pause.reset() : pause.wait();
    }
  }

  alignas(2 * cache_line) std::atomic<bool> abandoned_ = false;
  std::exception_ptr failure_;
};

}  // namespace pdes::detail
