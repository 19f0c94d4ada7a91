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

  [[gnu::cold, gnu::noinline]] thread_network(std::size_t workers, bool thread_each)
      : thread_each_(thread_each), mailboxes_(workers), reduction_(workers) {}

  [[nodiscard]] std::size_t size() const { return mailboxes_.size(); }
  end endpoint(std::size_t worker) { return {*this, worker}; }
  void drive(std::span<transport::task* const> tasks) const {
    thread_driver(tasks, !thread_each_).run(thread_each_ ? size() : std::min<std::size_t>(size(), usable_cores()));
  }

 private:
  bool thread_each_;
  std::vector<std::array<mailbox, transport::channels>> mailboxes_;
  shared_reduction reduction_;
};

}  // namespace pdes::detail

namespace pdes::transport {

/// The default: workers share one process's memory.
///
/// Workers never block, so where they outnumber the cores of the affinity mask, one thread per core steps several in
/// turn. That costs a call where threads of their own would cost a context switch. While a model offers so little
/// parallelism that one thread is faster, one thread steps them all.
struct threads {
  using kind = transport::kind;
  static constexpr std::string_view name = "threads";

  /// Gives each worker a thread of its own in any case, for handlers that sleep or wait for I/O.
  bool oversubscribe = false;

  [[nodiscard]] std::unique_ptr<detail::thread_network> connect(int count) const {
    return std::make_unique<detail::thread_network>(count > 0 ? count : detail::usable_cores(), oversubscribe);
  }
};

}  // namespace pdes::transport
