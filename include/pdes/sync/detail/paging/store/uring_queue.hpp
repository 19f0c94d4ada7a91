#pragma once

#include <liburing.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <deque>
#include <memory>
#include <pdes/core/error.hpp>
#include <pdes/sync/detail/paging/store/transfer_queue.hpp>
#include <string_view>
#include <system_error>

namespace pdes::detail {

/// By io_uring.
class uring_queue final : public transfer_queue {
 public:
  /// Null where the system refuses it, as many containers do.
  static std::unique_ptr<transfer_queue> open(int descriptor) {
    std::unique_ptr<uring_queue> queue(new uring_queue(descriptor));
    if (!queue->is_open_) return nullptr;
    return queue;
  }

  uring_queue(const uring_queue&) = delete;
  uring_queue(uring_queue&&) = delete;
  uring_queue& operator=(const uring_queue&) = delete;
  uring_queue& operator=(uring_queue&&) = delete;

  ~uring_queue() override {
    if (!is_open_) return;
    for (unsigned left = under_way_ - io_uring_sq_ready(&ring_); left > 0; --left) {
      io_uring_cqe* ended = nullptr;
      while (io_uring_wait_cqe(&ring_, &ended) == -EINTR) {
      }
      io_uring_cqe_seen(&ring_, ended);
    }
    io_uring_queue_exit(&ring_);
  }

  [[nodiscard]] std::string_view name() const override { return "io_uring"; }

  void submit(transfer& job) override {
    waiting_.push_back(&job);
    feed();
  }

  /// A request can end short, and the kernel cancels it if the thread that made it exits. So one that did not succeed
  /// is done again plainly, which also gives the true reason.
  transfer* reap(bool wait) override {
    feed();
    io_uring_cqe* ended = nullptr;
    __kernel_timespec timeout{0, std::chrono::nanoseconds(patience).count()};
    if ((wait ? io_uring_wait_cqe_timeout(&ring_, &ended, &timeout) : io_uring_peek_cqe(&ring_, &ended)) != 0) {
      return nullptr;
    }
    auto* const job = static_cast<transfer*>(io_uring_cqe_get_data(ended));
    const bool whole = std::cmp_equal(ended->res, job->size);
    io_uring_cqe_seen(&ring_, ended);
    --under_way_;
    if (!whole) job->perform(descriptor_);
    return job;
  }

 private:
  static constexpr unsigned depth = 16;
  static constexpr std::size_t largest_request = std::size_t{1} << 30U;

  explicit uring_queue(int descriptor)
      : descriptor_(descriptor), is_open_(io_uring_queue_init(depth, &ring_, 0) == 0) {}

  void feed() {
    for (; !waiting_.empty() && under_way_ < depth; waiting_.pop_front(), ++under_way_) {
      transfer& job = *waiting_.front();
      io_uring_sqe* const request = io_uring_get_sqe(&ring_);
      const auto size = static_cast<unsigned>(std::min(job.size, largest_request));
      job.writes ? io_uring_prep_write(request, descriptor_, job.data, size, job.offset)
                 : io_uring_prep_read(request, descriptor_, job.data, size, job.offset);
      io_uring_sqe_set_data(request, &job);
    }
    const int outcome = io_uring_sq_ready(&ring_) > 0 ? io_uring_submit(&ring_) : 0;
    if (outcome >= 0 || outcome == -EAGAIN || outcome == -EBUSY || outcome == -EINTR) return;
    throw error("io_uring takes no more requests: " + std::generic_category().message(-outcome));
  }

  io_uring ring_{};
  int descriptor_;
  bool is_open_;
  unsigned under_way_ = 0;
  std::deque<transfer*> waiting_;
};

}  // namespace pdes::detail
