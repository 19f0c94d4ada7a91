#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <pdes/core/machine.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/mailbox.hpp>
#include <pdes/transport/detail/shared_reduction.hpp>
#include <pdes/transport/detail/thread_driver.hpp>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

class thread_network {
 public:
  class end {
   public:
    end(thread_network& network, std::size_t self) : network_(&network), self_(self) {}

    void send(transport::packet_ptr parcel) {
      mailbox& into = network_->mailboxes_[parcel->to][static_cast<std::size_t>(parcel->channel)];
      into.post(std::move(parcel));
    }
    transport::packet_ptr receive(transport::channel from) {
      return network_->mailboxes_[self_][static_cast<std::size_t>(from)].take();
    }
    void reduce(const gvt::tally& value) { network_->reduction_.join(self_, value); }
    std::optional<gvt::tally> reduced() { return network_->reduction_.result(self_); }
    static double clock() { return wall_seconds(); }
    static void spend(std::size_t /*events*/, double /*seconds*/) {}

   private:
    thread_network* network_;
    std::size_t self_;
  };

  [[gnu::cold, gnu::noinline]] thread_network(std::size_t workers, std::size_t threads)
      : threads_(std::min(workers, threads)), mailboxes_(workers), reduction_(workers) {}

  [[nodiscard]] std::size_t size() const { return mailboxes_.size(); }
  end endpoint(std::size_t worker) { return {*this, worker}; }
  void drive(std::span<transport::task* const> tasks) const { thread_driver().run(tasks, threads_); }

 private:
  std::size_t threads_;
  std::vector<std::array<mailbox, transport::channels>> mailboxes_;
  shared_reduction reduction_;
};

}  // namespace pdes::detail

namespace pdes::transport {

/// The default: workers share one process's memory.
///
/// Workers never block, so where they outnumber the cores of the affinity mask, one thread per core steps several in
/// turn. That costs a call where threads of their own would cost a context switch.
struct threads {
  using kind = transport::kind;
  static constexpr std::string_view name = "threads";

  /// Gives each worker a thread of its own even so, for handlers that sleep or wait for I/O.
  bool oversubscribe = false;

  [[nodiscard]] std::unique_ptr<detail::thread_network> connect(int count) const {
    const int cores = detail::usable_cores();
    const int workers = count > 0 ? count : cores;
    return std::make_unique<detail::thread_network>(workers, oversubscribe ? workers : cores);
  }
};

}  // namespace pdes::transport
