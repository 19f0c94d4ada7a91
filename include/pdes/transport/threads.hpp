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

  PDES_COLD thread_network(std::size_t workers, bool thread_each)
      : workers_(workers), thread_each_(thread_each), memory_({0, workers}), reduction_(workers) {}

  [[nodiscard]] pdes::topology topology() const { return {workers_, workers_}; }
  end endpoint(std::size_t worker) { return {*this, worker}; }
  void drive(std::span<transport::runnable* const> tasks) const {
    thread_driver(tasks, {.may_use_one_thread = !thread_each_})
        .run(thread_each_ ? workers_ : std::min<std::size_t>(workers_, usable_cores()));
  }

 private:
  std::size_t workers_;
  bool thread_each_;
  shared_memory memory_;
  shared_reduction reduction_;
};

}  // namespace pdes::detail

namespace pdes::transport {

/// The default: workers share one process's memory.
///
/// Workers never block, so where they outnumber the usable cores, one thread per core steps several in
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
