#pragma once

#include <atomic>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/transport/packet.hpp>
#include <utility>

namespace pdes::detail {

/// A lock-free queue of packets, from any threads to one. Senders push on a stack, and the receiver takes all of it at
/// once and turns it over.
class mailbox : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  mailbox() = default;
  ~mailbox() {
    while (take()) {
    }
  }

  void post(transport::packet_ptr parcel) {
    transport::packet* const added = parcel.release();
    added->next = nullptr;  // A guess that saves reading the other core's line before writing it.
    while (!newest_.compare_exchange_weak(added->next, added, std::memory_order_release, std::memory_order_relaxed)) {
    }
  }

  transport::packet_ptr take() {
    if (oldest_ == nullptr) {
      if (newest_.load(std::memory_order_relaxed) == nullptr) return nullptr;
      for (transport::packet* at = newest_.exchange(nullptr, std::memory_order_acquire); at != nullptr;) {
        oldest_ = std::exchange(at, std::exchange(at->next, oldest_));
      }
    }
    return transport::packet_ptr(std::exchange(oldest_, oldest_->next));
  }

 private:
  alignas(2 * cache_line) std::atomic<transport::packet*> newest_ = nullptr;
  alignas(2 * cache_line) transport::packet* oldest_ = nullptr;
};

}  // namespace pdes::detail
