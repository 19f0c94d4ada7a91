#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/threads/shared_memory.hpp>
#include <pdes/transport/detail/threads/shared_reduction.hpp>
#include <pdes/transport/detail/threads/thread_driver.hpp>
#include <span>
#include <string_view>
#include <utility>

namespace pdes::detail {

class thread_network {
 public:
  class end : public shared_memory::end {
   public:
    end(thread_network& network, std::size_t self)
        : shared_memory::end(network.memory_, self), reduction_(&network.reduction_), self_(self) {}

    void reduce(const gvt::bounds& value) { reduction_->join(self_, value); }
    std::optional<gvt::bounds> reduced() { return reduction_->result(self_); }
    static bool is_prompt() { return true; }

   private:
    shared_reduction* reduction_;
    std::size_t self_;
  };

  PDES_COLD thread_network(std::size_t workers, bool thread_each, std::shared_ptr<thread_pool> pool)
      : pool_(std::move(pool)),
        workers_(workers),
        thread_each_(thread_each),
        memory_({0, workers}),
        reduction_(workers) {}

  [[nodiscard]] pdes::topology topology() const { return {workers_, workers_}; }
  end endpoint(std::size_t worker) { return {*this, worker}; }

  [[nodiscard]] bool has_thread_each() const { return thread_each_; }

  /// From here on no thread takes over the others' workers.
  void keep_all_threads() { may_use_one_thread_ = false; }

  [[nodiscard]] std::unique_ptr<thread_network> with_workers(resize_tag /*tag*/, std::size_t workers) const {
    auto made = std::make_unique<thread_network>(workers, thread_each_, pool_);
    made->keep_all_threads();
    return made;
  }

  void drive(std::span<transport::runnable* const> tasks) const {
    thread_driver(tasks, {.may_use_one_thread = may_use_one_thread_})
        .run(*pool_, thread_each_ ? workers_ : std::min(workers_, cores_));
  }

 private:
  std::shared_ptr<thread_pool> pool_;  // Networks of other sizes share it.
  std::size_t workers_;
  std::size_t cores_ = static_cast<std::size_t>(usable_cores());
  bool thread_each_, may_use_one_thread_ = !thread_each_;
  shared_memory memory_;
  shared_reduction reduction_;
};

}  // namespace pdes::detail

namespace pdes::transport {

/// The default transport, whose workers run on threads and share one process's memory.
///
/// A run uses as many of them as pays, down to one, and divides the LPs among them anew as the load changes. Workers
/// never block, so where they outnumber the usable cores, one thread per core steps several in turn.
struct threads {
  using kind = transport::kind;
  static constexpr std::string_view name = "threads";

  /// Whether each worker gets a thread of its own in any case, for handlers that sleep or wait for I/O. Every worker
  /// then stays in the run, with the LPs that it began with.
  bool oversubscribe = false;

  /// Whether to keep each thread on one core of those that the process may use. It suits a machine that runs nothing
  /// else.
  bool pin = false;

  /// Makes a `network` of `count` workers, or for 0 of one for each usable core.
  [[nodiscard]] std::unique_ptr<detail::thread_network> connect(int count) const {
    auto pool = std::make_shared<detail::thread_pool>();
    if (pin) pool->pin(0);
    return std::make_unique<detail::thread_network>(count > 0 ? count : detail::usable_cores(), oversubscribe,
                                                    std::move(pool));
  }
};

}  // namespace pdes::transport
