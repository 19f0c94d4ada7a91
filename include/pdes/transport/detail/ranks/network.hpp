#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <deque>
#include <exception>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/ranks/gateway_client.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <pdes/transport/detail/ranks/rank_discovery.hpp>
#include <pdes/transport/detail/ranks/shutdown.hpp>
#include <pdes/transport/detail/threads/shared_memory.hpp>
#include <pdes/transport/detail/threads/thread_driver.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Ranks of threads. Workers of one rank share memory, and reach the others through its gateway (Wang, section 2.2).
class rank_network final : local_workers {
  struct worker_side {
    gateway_client client;
    packet_pool spares{};
  };

 public:
  class end : public shared_memory::end {
    using local = shared_memory::end;

   public:
    end(rank_network& network, std::size_t self)
        : local(network.memory_, self),
          gateway_(&network.gateway_),
          own_(&network.sides_[self - network.topology().hosted.first]),
          hosted_(network.topology().hosted),
          self_(self) {}

    void send(transport::packet_ptr parcel) {
      hosted_.contains(parcel->to) ? local::send(std::move(parcel)) : own_->client.send(std::move(parcel));
    }
    transport::packet_ptr receive(transport::channel from) {
      while (transport::packet_ptr parcel = local::receive(from)) {
        if (hosted_.contains(parcel->from)) return parcel;
        parcel = own_->client.open(std::move(parcel), own_->spares,
                                   [this](transport::packet_ptr inner) { local::send(std::move(inner)); });
        if (parcel) return parcel;
      }
      return nullptr;
    }
    [[nodiscard]] bool congested() const { return gateway_->is_congested(self_); }

    void reduce(const gvt::bounds& value) { gateway_->reduction().join(self_ - hosted_.first, value); }
    std::optional<gvt::bounds> reduced() { return gateway_->reduction().result(self_ - hosted_.first); }

    void expose(std::size_t writer, std::size_t first, std::size_t count) {
      local::expose(writer, first, count);
      if (!hosted_.contains(writer)) gateway_->mirror().expose(self_, first, count);
    }
    void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
      hosted_.contains(to) ? local::put(to, first, values) : gateway_->put(to, first, values);
    }

   private:
    gateway* gateway_;
    worker_side* own_;
    worker_range hosted_;
    std::size_t self_;
  };

  PDES_COLD rank_network(std::unique_ptr<interconnect> links, const transport::rank_tuning& tuning, int threads)
      : links_(std::move(links)),
        layout_(*links_, tuning, threads),
        memory_(layout_.workers.hosted),
        dedicated_(tuning.dedicated_thread),
        shutdown_(*links_),
        gateway_(*links_, layout_, tuning, *this, &shutdown_) {
    collectives_of(links_.get()).throw_on_all([&] {
      for (std::size_t worker = topology().hosted.first; topology().hosted.contains(worker); ++worker)
        sides_.push_back({{gateway_, topology(), worker}});
      if (tuning.pin) pool_.pin(layout_.earlier_threads);
    });
  }

  [[nodiscard]] const pdes::topology& topology() const { return layout_.workers; }
  [[nodiscard]] transport::communicator& peers() const { return *links_; }
  [[nodiscard]] statistics traffic() const { return gateway_.traffic(); }
  end endpoint(std::size_t worker) { return {*this, worker}; }

  PDES_COLD void drive(std::span<transport::runnable* const> tasks) {
    const bool has_window = open_window();
    std::exception_ptr failure;
    try {
      run(tasks);
    } catch (...) {
      failure = std::current_exception();
    }
    try {
      shutdown_.finish(gateway_, failure != nullptr);
      if (has_window) links_->close_window();
    } catch (const std::exception& thrown) {
      links_->abort(thrown.what());
    }
    if (failure) std::rethrow_exception(failure);
  }

 private:
  /// Each look at the interconnect takes a while already, and the other ranks may need this core.
  static constexpr int spins = 10;

  /// What a drive's tasks share.
  struct drive_state {
    std::size_t workers;
    std::atomic<std::size_t> finished = 0;
    std::atomic<bool> alarmed = false;
    alignas(2 * cache_line) std::atomic<bool> is_turn_taken = false;
  };

  /// A worker, turns of the gateway, or both. A task that may take turns does so after each step, unless another is at
  /// it, and until the rank's last worker is done.
  class polling_task final : public transport::runnable {
   public:
    polling_task(rank_network& network, drive_state& all, transport::runnable* worker, worker_side* side,
                 bool takes_turns)
        : network_(network), all_(all), worker_(worker), side_(side), takes_turns_(takes_turns) {}

    status step() override {
      if (all_.alarmed.load(std::memory_order_relaxed)) return status::done;
      const status own = worker_ != nullptr ? step_worker() : status::waiting;
      if (own == status::done) {
        worker_ = nullptr;
        ++all_.finished;
      }
      if (!takes_turns_) return own;
      const std::size_t finished = all_.finished;
      if (finished == all_.workers) return status::done;
      const bool active = try_turn(own != status::working, finished > 0);
      return active || own != status::waiting ? status::working : status::waiting;
    }

    [[nodiscard]] std::uint64_t committed() const override { return worker_ != nullptr ? worker_->committed() : 0; }

   private:
    status step_worker() {
      const status own = worker_->step();
      side_->client.end_step(side_->spares,
                             [this](transport::packet_ptr parcel) { network_.gateway_.send(std::move(parcel)); });
      return own;
    }

    /// A turn that throws is never given up, since the drive ends with it.
    bool try_turn(bool idle, bool ending) {
      if (all_.is_turn_taken.load(std::memory_order_relaxed) ||
          all_.is_turn_taken.exchange(true, std::memory_order_acquire))
        return false;
      const bool active = network_.gateway_.turn(idle, ending);
      if (network_.shutdown_.is_alarmed()) all_.alarmed = true;
      all_.is_turn_taken.store(false, std::memory_order_release);
      return active;
    }

    rank_network& network_;
    drive_state& all_;
    transport::runnable* worker_;
    worker_side* side_;
    bool takes_turns_;
  };

  void post(transport::packet_ptr parcel) override { memory_.post(std::move(parcel)); }

  void store(std::size_t worker, std::size_t first, std::span<const std::uint64_t> values) override {
    for (const std::uint64_t value : values) memory_.store(worker, first++, value);
  }

  /// There is one only if some rank has exposed a word.
  bool open_window() {
    const std::size_t stride =
        collectives_of(links_.get()).reduce(gateway_.mirror().stride(), [](std::size_t a, std::size_t b) {
          return std::max(a, b);
        });
    gateway_.mirror().begin_window(stride);
    if (stride > 0) links_->open_window(stride * topology().hosted.count);
    return stride > 0;
  }

  void run(std::span<transport::runnable* const> workers) {
    const bool any_thread_may_talk = workers.size() > 1 && links_->threads_allowed() == threading::unrestricted;
    drive_state all{workers.size()};
    std::deque<polling_task> wrapped;
    std::vector<transport::runnable*> tasks;
    for (transport::runnable* const each : workers)
      tasks.push_back(&wrapped.emplace_back(*this, all, each, &sides_[tasks.size()],
                                            !dedicated_ && (tasks.empty() || any_thread_may_talk)));
    if (dedicated_) tasks.push_back(&wrapped.emplace_back(*this, all, nullptr, nullptr, true));
    thread_driver(tasks, {.dedicated = dedicated_ ? 1U : 0U, .spins = spins})
        .run(pool_, std::min<std::size_t>(workers.size(), usable_cores()));
  }

  std::unique_ptr<interconnect> links_;
  rank_discovery layout_;
  shared_memory memory_;
  bool dedicated_;
  shutdown shutdown_;
  gateway gateway_;
  std::vector<worker_side> sides_;
  thread_pool pool_;
};

}  // namespace pdes::detail
