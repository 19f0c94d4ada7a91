#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <stop_token>
#include <string>
#include <thread>
#include <utility>

namespace pdes::detail {

/// Ends the process with a message unless it is destroyed within ten seconds. A rank that has failed waits under one,
/// since the others may be waiting for it elsewhere. The launcher then ends them.
class watchdog {
 public:
  watchdog(int status, std::string message)
      : watcher_([status, text = std::move(message)](const std::stop_token& met) {
          std::mutex mutex;
          std::unique_lock lock(mutex);
          std::condition_variable_any().wait_for(lock, met, std::chrono::seconds(10), [] { return false; });
          if (met.stop_requested()) return;
          std::fputs(text.c_str(), stderr);
          std::fflush(nullptr);
          std::_Exit(status);
        }) {}

 private:
  std::jthread watcher_;
};

}  // namespace pdes::detail
