#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <pdes/core/detail/bases.hpp>
#include <string>
#include <thread>
#include <utility>

namespace pdes::detail {

/// Ends the process with a message unless it is destroyed within ten seconds. A rank that has failed waits under one,
/// since the others may be waiting for it elsewhere. The launcher then ends them.
class watchdog : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  watchdog(int status, std::string message)
      : watcher_([this, status, text = std::move(message)] {
          std::unique_lock lock(mutex_);
          if (woken_.wait_for(lock, std::chrono::seconds(10), [this] { return is_destroyed_; })) return;
          std::fputs(text.c_str(), stderr);
          std::fflush(nullptr);
          std::_Exit(status);
        }) {}

  ~watchdog() {
    std::unique_lock lock(mutex_);
    is_destroyed_ = true;
    lock.unlock();
    woken_.notify_one();
    watcher_.join();
  }

 private:
  std::mutex mutex_;
  std::condition_variable woken_;
  bool is_destroyed_ = false;
  std::thread watcher_;
};

}  // namespace pdes::detail
