#pragma once

#include <atomic>
#include <mutex>
#include <ostream>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/keyed_text.hpp>
#include <utility>

namespace pdes::detail {

/// Puts the committed output of all workers into event order.
class output_merger {
 public:
  explicit output_merger(std::ostream* sink) : sink_(sink) {}

  /// Takes a worker's text before `bound`. Any thread may call it.
  [[gnu::noinline]] void deposit(keyed_text& held, const event_key& bound) {
    if (held.empty()) return;
    const std::scoped_lock lock(mutex_);
    held.release(bound, waiting_);
    has_text_.store(!waiting_.empty(), std::memory_order_relaxed);
  }

  /// Writes the text before `bound`, which every worker must have deposited.
  [[gnu::noinline]] void write(const event_key& bound) {
    if (!has_text_.load(std::memory_order_relaxed)) return;
    keyed_text ready;
    {
      const std::scoped_lock lock(mutex_);
      waiting_.release(bound, ready);
      has_text_.store(!waiting_.empty(), std::memory_order_relaxed);
    }
    if (sink_ != nullptr) check(sink_->write(ready.joined().data(), std::ssize(ready.joined())));
    unflushed_ = true;
  }

  void flush() {
    if (std::exchange(unflushed_, false) && sink_ != nullptr) check(sink_->flush());
  }

 private:
  static void check(const std::ostream& sink) {
    if (!sink) throw error("the model's output could not be written; is the disk full, or the stream closed?");
  }

  std::atomic<bool> has_text_ = false;
  std::ostream* sink_;
  std::mutex mutex_;
  keyed_text waiting_;
  bool unflushed_ = false;
};

}  // namespace pdes::detail
