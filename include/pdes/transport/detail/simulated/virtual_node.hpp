#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/transport/detail/ranks/gateway_client.hpp>
#include <pdes/transport/detail/simulated/virtual_fabric.hpp>
#include <pdes/transport/detail/simulated/virtual_workers.hpp>
#include <span>
#include <utility>
#include <variant>
#include <vector>

namespace pdes::detail {

/// A real gateway on a virtual node. A worker's step runs ahead of the other clocks, so what the worker hands over
/// reaches the gateway only in a turn that begins no earlier.
///
/// A busy worker takes a turn after each step, unless another thread is at it. Real idle threads take turns all the
/// time. Here the node is an actor of the schedule instead, which takes an idle thread's turn when that would do
/// something.
template <deferred = void>
class virtual_node final : local_workers {
 public:
  /// What all nodes of a machine share.
  struct surroundings {
    virtual_costs& costs;
    virtual_schedule<>& schedule;
    virtual_workers<>& workers;
    virtual_fabric<>& fabric;
  };

  struct put {
    std::size_t to, first;
    std::vector<std::uint64_t> values;
  };

  struct join {
    std::size_t worker;
    gvt::bounds value;
  };

  PDES_COLD virtual_node(const surroundings& all, rank_layout layout, const transport::rank_tuning& tuning)
      : all_(all),
        layout_(std::move(layout)),
        port_(all.fabric.port_of(layout_.rank)),
        gateway_(port_, layout_, tuning, *this, nullptr),
        is_listed_(hosted().count),
        is_dedicated_(tuning.dedicated_thread) {
    for (std::size_t worker = hosted().first; hosted().contains(worker); ++worker)
      clients_.emplace_back(gateway_, layout_.workers, worker);
  }

  detail::gateway& gateway() { return gateway_; }
  gateway_client& client_of(std::size_t worker) { return clients_[worker - hosted().first]; }
  [[nodiscard]] const worker_range& hosted() const { return layout_.workers.hosted; }

  // For the workers.

  void send(double time, transport::packet_ptr parcel) {
    packets_.add(time, std::move(parcel));
    expect(time);
  }

  void request(double time, std::variant<put, join> wanted) {
    requests_.add(time, std::move(wanted));
    expect(time);
  }

  /// If so, the worker will be woken once it no longer is.
  bool is_congested(std::size_t worker) {
    const bool is_so = gateway_.is_congested(worker);
    if (is_so && std::ranges::find(congested_, worker) == congested_.end()) congested_.push_back(worker);
    return is_so;
  }

  // For the schedule.

  void begin_drive() { is_ending_ = false; }

  /// Something will be there for the gateway at `time`.
  void expect(double time) { all_.schedule.bring_forward(actor(), std::max(time, port_.clock())); }

  void after_busy_step(std::size_t worker) {
    const double now = all_.workers[worker].clock;
    if (is_dedicated_ || now < port_.clock()) return;
    turn(now, false);
    all_.workers.occupy(worker, port_.clock());
  }

  /// The worker waits, or is done.
  void note_idle(std::size_t worker) {
    is_ending_ = is_ending_ || all_.workers[worker].is_done;
    if (is_dedicated_) return;
    if (!is_listed_[worker - hosted().first]) idle_.push_back(worker);
    is_listed_[worker - hosted().first] = true;
    expect(std::max(next_work(), all_.workers[worker].clock));
  }

  void act(double now) {
    if (now < port_.clock()) return expect(now);
    if (is_dedicated_) return turn(now, true);
    for (; !idle_.empty() && !all_.workers[idle_.back()].is_idle; idle_.pop_back())
      is_listed_[idle_.back() - hosted().first] = false;
    if (idle_.empty()) return;
    const std::size_t worker = idle_.back();
    if (all_.workers[worker].clock > now) return expect(all_.workers[worker].clock);
    turn(now, true);
    all_.workers.occupy(worker, port_.clock());
  }

 private:
  [[nodiscard]] std::size_t actor() const { return all_.workers.size() + layout_.rank; }
  [[nodiscard]] const transport::machine_model& machine() const { return all_.costs.machine; }

  /// When an idle thread's turn would do something.
  [[nodiscard]] double next_work() const {
    return is_settled_ ? std::min({packets_.first_arrival(), requests_.first_arrival(), port_.first_arrival()}) : 0;
  }

  void turn(double now, bool idle) {
    port_.set_clock(now);
    take_requests(now);
    const bool was_active = gateway_.turn(idle, is_ending_);
    if (idle) port_.charge(machine().step_seconds);
    is_settled_ = !was_active && (idle || is_settled_);
    pass_on_result();
    std::erase_if(congested_, [this](std::size_t worker) {
      if (gateway_.is_congested(worker)) return false;
      all_.workers.wake(worker, port_.clock());
      return true;
    });
    if (is_dedicated_ || !idle_.empty()) expect(next_work());
  }

  void take_requests(double now) {
    while (packets_.first_arrival() <= now) {
      gateway_.send(packets_.take_first());
      port_.charge(machine().step_seconds);
    }
    while (requests_.first_arrival() <= now) {
      const std::variant<put, join> wanted = requests_.take_first();
      if (const put* const words = std::get_if<put>(&wanted)) gateway_.put(words->to, words->first, words->values);
      if (const join* const part = std::get_if<join>(&wanted)) {
        gateway_.reduction().join(part->worker - hosted().first, part->value);
        ++joined_;
      }
    }
  }

  void pass_on_result() {
    const std::optional<gvt::bounds> result = joined_ == hosted().count ? gateway_.reduction().result(0) : std::nullopt;
    if (!result) return;
    joined_ = 0;
    for (std::size_t worker = hosted().first; hosted().contains(worker); ++worker)
      all_.workers.give_result(worker, *result, reaches_workers() + all_.costs.stall());
  }

  /// When the workers see what the gateway does now.
  [[nodiscard]] double reaches_workers() const {
    return port_.clock() + (hosted().count > 1 || is_dedicated_ ? machine().within_node.latency : 0);
  }

  void post(transport::packet_ptr parcel) override {
    port_.charge(machine().step_seconds);
    all_.workers.deliver(std::move(parcel), reaches_workers());
  }

  void store(std::size_t worker, std::size_t first, std::span<const std::uint64_t> values) override {
    all_.workers.wake(worker, all_.workers[worker].words.put(first, values, reaches_workers()));
  }

  surroundings all_;
  rank_layout layout_;
  virtual_fabric<>::port& port_;
  detail::gateway gateway_;
  std::vector<gateway_client> clients_;
  virtual_inbox<transport::packet_ptr> packets_;
  virtual_inbox<std::variant<put, join>> requests_;
  std::vector<std::size_t> idle_, congested_;  // Workers. Some of `idle_` may be busy again.
  std::vector<bool> is_listed_;                // In `idle_`.
  std::size_t joined_ = 0;
  bool is_dedicated_, is_ending_ = false;
  bool is_settled_ = true;  // An idle thread's turn has found nothing to do, and no turn has since.
};

}  // namespace pdes::detail
