#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <list>
#include <mutex>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/system/file.hpp>
#include <string_view>
#include <thread>

namespace pdes::detail {

/// A read or a write. It must stay where it is until it has been reaped.
struct transfer {
  void perform(int descriptor) { problem = move_bytes(descriptor, writes, data, size, offset); }

  bool writes = false;
  std::byte* data = nullptr;
  std::size_t size = 0;
  std::uint64_t offset = 0;
  int problem = 0;  // An errno.
};

/// Carries out transfers on one file, while its caller does other things. They end in any order, and
/// the destructor waits for those that have begun.
class transfer_queue : public polymorphic_base {
 public:
  /// A worker has messages to look at too, so it waits no longer at a time.
  static constexpr std::chrono::microseconds patience{200};

  [[nodiscard]] virtual std::string_view name() const = 0;
  virtual void submit(transfer& job) = 0;
  /// One that has ended, or null.
  virtual transfer* reap(bool wait) = 0;
};

/// By pread and pwrite on a thread of its own.
class thread_queue final : public transfer_queue {  // NOLINT(*-special-member-functions): the base has them
 public:
  explicit thread_queue(int descriptor) : thread_([this, descriptor] { serve(descriptor); }) {}

  ~thread_queue() override {
    std::unique_lock lock(mutex_);
    is_ending_ = true;
    lock.unlock();
    has_work_.notify_one();
    thread_.join();
  }

  [[nodiscard]] std::string_view name() const override { return "thread"; }

  void submit(transfer& job) override {
    const std::scoped_lock lock(mutex_);
    waiting_.push_back(&job);
    has_work_.notify_one();
  }

  transfer* reap(bool wait) override {
    std::unique_lock lock(mutex_);
    if (wait) has_ended_.wait_for(lock, patience, [this] { return !ended_.empty(); });
    if (ended_.empty()) return nullptr;
    transfer* const job = ended_.front();
    ended_.pop_front();
    return job;
  }

 private:
  void serve(int descriptor) {
    std::unique_lock lock(mutex_);
    for (;;) {
      has_work_.wait(lock, [this] { return is_ending_ || !waiting_.empty(); });
      if (is_ending_) return;
      transfer* const job = waiting_.front();
      lock.unlock();
      job->perform(descriptor);
      lock.lock();
      ended_.splice(ended_.end(), waiting_,
                    waiting_.begin());  // This thread has no one to throw to, so it allocates nothing.
      has_ended_.notify_one();
    }
  }

  std::mutex mutex_;
  std::condition_variable has_work_, has_ended_;
  std::list<transfer*> waiting_, ended_;
  bool is_ending_ = false;
  std::thread thread_;
};

}  // namespace pdes::detail
