#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <optional>
#include <pdes/core/detail/function_ref.hpp>
#include <thread>
#include <utility>
#include <vector>

namespace pdes::detail {

struct failed_task {
  std::size_t task;
  std::exception_ptr error;
};

/// Runs `work(task, slot)` for the tasks from 0 in order, on so many threads, and meanwhile calls `watch(finished)` on
/// the caller's. No task begins after one has failed or returned false. It gives the failure of the lowest task, which
/// does not depend on the threads.
inline std::optional<failed_task> run_side_by_side(std::size_t tasks, std::size_t threads,
                                                   function_ref<bool(std::size_t, std::size_t)> work,
                                                   function_ref<void(std::size_t)> watch) {
  std::mutex mutex;
  std::condition_variable has_ended;
  std::optional<failed_task> failed;
  std::size_t ended = 0;
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> finished = 0;
  const auto serve = [&](std::size_t slot) {
    for (std::size_t task = next++; task < tasks; task = next++) {
      try {
        work(task, slot) ? static_cast<void>(++finished) : next.store(tasks);
      } catch (...) {
        next = tasks;
        const std::scoped_lock lock(mutex);
        if (!failed || task < failed->task) failed = {task, std::current_exception()};
      }
    }
    const std::scoped_lock lock(mutex);
    ++ended;
    has_ended.notify_one();
  };
  std::vector<std::thread> team;
  std::exception_ptr own_failure;
  try {
    for (team.reserve(threads); team.size() < threads;) team.emplace_back(serve, team.size());
    for (bool is_over = false; !is_over; watch(finished)) {
      std::unique_lock lock(mutex);
      is_over = has_ended.wait_for(lock, std::chrono::milliseconds(100), [&] { return ended == threads; });
    }
  } catch (...) {
    next = tasks;
    own_failure = std::current_exception();
  }
  for (std::thread& each : team) each.join();
  if (own_failure) std::rethrow_exception(own_failure);
  return failed;
}

}  // namespace pdes::detail
