#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/threads/mailbox.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The mailboxes and exposed words of one process's workers. Any of its threads may write to them.
class shared_memory {
 public:
  /// All of an endpoint but its reductions.
  class end {
   public:
    end(shared_memory& memory, std::size_t self) : memory_(&memory), self_(self) {}

    void send(transport::packet_ptr parcel) { memory_->post(std::move(parcel)); }
    transport::packet_ptr receive(transport::channel from) {
      return memory_->of(self_).mailboxes[static_cast<std::size_t>(from)].take();
    }

    void expose(std::size_t /*writer*/, std::size_t first, std::size_t count) {
      auto& words = memory_->of(self_).words;
      words.resize(std::max(words.size(), first + count));
    }
    void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
      for (const std::uint64_t value : values) memory_->store(to, first++, value);
    }
    std::uint64_t load(std::size_t word) {
      return std::atomic_ref(memory_->of(self_).words[word]).load(std::memory_order_acquire);
    }

    static double clock() { return wall_seconds(); }
    static void spend(std::size_t /*events*/, double /*seconds*/) {}

   private:
    shared_memory* memory_;
    std::size_t self_;
  };

  explicit shared_memory(worker_range workers) : first_(workers.first), workers_(workers.count) {}

  void post(transport::packet_ptr parcel) {
    mailbox& into = of(parcel->to).mailboxes[static_cast<std::size_t>(parcel->channel)];
    into.post(std::move(parcel));
  }

  void store(std::size_t worker, std::size_t word, std::uint64_t value) {
    std::atomic_ref(of(worker).words[word]).store(value, std::memory_order_release);
  }

 private:
  struct inbox {
    std::array<mailbox, transport::channels> mailboxes;
    unshared_vector<std::uint64_t> words;
  };

  inbox& of(std::size_t worker) { return workers_[worker - first_]; }

  std::size_t first_;
  std::vector<inbox> workers_;
};

}  // namespace pdes::detail
