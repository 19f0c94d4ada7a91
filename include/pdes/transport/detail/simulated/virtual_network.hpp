#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/random.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/simulated/virtual_links.hpp>
#include <pdes/transport/detail/simulated/virtual_words.hpp>
#include <pdes/transport/machine_model.hpp>
#include <set>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A discrete event simulation of the workers themselves. Each has a clock, and the one with the least takes the next
/// step. A worker that waits sleeps until something arrives for it.
template <deferred = void>
class virtual_network {
 public:
  static constexpr bool has_virtual_clocks = true;

  class end {
   public:
    static constexpr bool has_virtual_clock = true;

    end(virtual_network& network, std::size_t self) : network_(&network), self_(self) {}

    void send(transport::packet_ptr parcel) { network_->send(self_, std::move(parcel)); }
    transport::packet_ptr receive(transport::channel from) { return network_->receive(self_, from); }
    void reduce(const gvt::bounds& value) { network_->reduce(self_, value); }
    std::optional<gvt::bounds> reduced() { return network_->reduced(self_); }
    [[nodiscard]] bool is_prompt() const { return network_->is_one_node(); }
    [[nodiscard]] double clock() const { return network_->workers_[self_].clock; }
    void spend(std::size_t events, double seconds) {
      network_->advance(self_, static_cast<double>(events) * network_->machine_.event_seconds + seconds);
    }

    void expose(std::size_t /*writer*/, std::size_t first, std::size_t count) {
      network_->workers_[self_].words.expose(first + count);
    }
    void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
      network_->put(self_, to, first, values);
    }
    std::uint64_t load(std::size_t word) { return network_->workers_[self_].words.load(word, clock()); }

   private:
    virtual_network* network_;
    std::size_t self_;
  };

  virtual_network(std::size_t workers, const transport::machine_model& machine, std::uint64_t seed)
      : machine_(machine), random_(seed), workers_(workers) {}

  [[nodiscard]] pdes::topology topology() const {
    return {size(), static_cast<std::size_t>(machine_.workers_per_node)};
  }
  end endpoint(std::size_t worker) { return {*this, worker}; }

  [[nodiscard]] std::unique_ptr<virtual_network> with_workers(resize_tag /*tag*/, std::size_t workers) const {
    return std::make_unique<virtual_network>(workers, machine_, random_stream(random_)());
  }

  void drive(std::span<transport::runnable* const> tasks) {
    for (std::size_t self = 0; self < size(); ++self) {
      workers_[self].done = false;
      wake(self, workers_[self].clock);
    }
    std::size_t active = size();
    while (!wake_ups_.empty()) {
      const std::size_t self = wake_ups_.begin()->second;
      wake_ups_.erase(wake_ups_.begin());
      active -= step(self, *tasks[self]) ? 0 : 1;
    }
    if (active > 0) throw error(concat("deadlock: ", active, " workers wait, and nothing is in transit"));
  }

 private:
  struct virtual_worker {
    double clock = 0;
    double wakes = never<double>;
    bool done = false;
    std::array<virtual_inbox<>, transport::channels> inbox;
    virtual_routes<> routes;
    virtual_words<> words;
    double result_due = never<double>;
    gvt::bounds result;
  };

  [[nodiscard]] std::size_t size() const { return workers_.size(); }
  [[nodiscard]] bool is_one_node() const { return std::cmp_less_equal(size(), machine_.workers_per_node); }

  bool step(std::size_t self, transport::runnable& task) {
    virtual_worker& me = workers_[self];
    me.clock = std::max(me.clock, std::exchange(me.wakes, never<double>));
    const double began = me.clock;
    const transport::runnable::status status = task.step();
    me.done = status == transport::runnable::status::done;
    if (me.done) wake_ups_.erase({std::exchange(me.wakes, never<double>), self});
    if (status == transport::runnable::status::working) {
      advance(self, machine_.step_seconds);
      me.clock += stall();
      wake(self, me.clock);
    } else {
      for (const auto& inbox : me.inbox) wake(self, inbox.first_arrival_after(began));
      wake(self, me.words.next_landing(began));
      if (me.result_due > began) wake(self, me.result_due);
    }
    return !me.done;
  }

  /// The worker steps no later than `time`, unless it is still busy then.
  void wake(std::size_t self, double time) {
    virtual_worker& me = workers_[self];
    time = std::max(time, me.clock);
    if (me.done || time >= me.wakes) return;
    wake_ups_.erase({me.wakes, self});
    wake_ups_.emplace(me.wakes = time, self);
  }

  double jittered(double seconds) { return seconds * (1 + random_.exponential(machine_.jitter)); }
  double stall() {
    return random_.bernoulli(machine_.stall_probability) ? random_.exponential(machine_.stall_seconds) : 0;
  }
  void advance(std::size_t self, double seconds) { workers_[self].clock += jittered(seconds); }

  [[nodiscard]] const transport::machine_model::link& link_between(std::size_t a, std::size_t b) const {
    const auto per_node = static_cast<std::size_t>(machine_.workers_per_node);
    return a / per_node == b / per_node ? machine_.within_node : machine_.between_nodes;
  }

  /// A put lands in two parts, in either order.
  void put(std::size_t self, std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
    advance(self, machine_.step_seconds);
    const auto& link = link_between(self, to);
    const auto land = [&](std::size_t word, std::span<const std::uint64_t> part) {
      const double travel = jittered(link.latency) + static_cast<double>(values.size_bytes()) / link.bandwidth;
      wake(to, workers_[to].words.put(word, part, workers_[self].clock + travel + stall()));
    };
    const std::size_t tear = random_.below(values.size());
    land(first, values.first(tear));
    land(first + tear, values.subspan(tear));
  }

  void send(std::size_t self, transport::packet_ptr parcel) {
    advance(self, machine_.step_seconds);
    const std::size_t to = parcel->to;
    const auto channel = static_cast<std::size_t>(parcel->channel);
    const auto& link = link_between(self, to);
    const double travel = jittered(link.latency) + stall();
    const double now = workers_[self].clock;
    const std::size_t kept_routes = (std::size_t{1} << 16U) / size() + 8;
    double& arrival = workers_[self].routes.last_arrival(to * transport::channels + channel, now, kept_routes);
    arrival = std::max(arrival, now + travel) + static_cast<double>(parcel->bytes.size()) / link.bandwidth;
    last_arrival_ = std::max(last_arrival_, arrival);
    workers_[to].inbox[channel].add(arrival, std::move(parcel));
    wake(to, arrival);
  }

  transport::packet_ptr receive(std::size_t self, transport::channel from) {
    virtual_worker& me = workers_[self];
    transport::packet_ptr parcel = me.inbox[static_cast<std::size_t>(from)].take(me.clock);
    if (parcel) advance(self, machine_.step_seconds);
    return parcel;
  }

  /// A reduction takes one latency for each level of a tree: first within the nodes, then between them. On one node
  /// it overtakes no packet, as on threads.
  void reduce(std::size_t self, const gvt::bounds& value) {
    sum_.merge(value);
    last_joined_ = std::max(last_joined_, workers_[self].clock);
    if (++joined_ < size()) return;
    const std::size_t per_node = std::min(size(), static_cast<std::size_t>(machine_.workers_per_node));
    const double travel = static_cast<double>(std::bit_width(per_node - 1)) * machine_.within_node.latency +
                          static_cast<double>(std::bit_width((size() - 1) / per_node)) * machine_.between_nodes.latency;
    for (std::size_t each = 0; each < size(); ++each) {
      workers_[each].result = sum_;
      workers_[each].result_due = std::max(last_joined_ + jittered(travel), is_one_node() ? last_arrival_ : 0);
      workers_[each].result_due += stall();
      wake(each, workers_[each].result_due);
    }
    sum_ = {};
    joined_ = 0;
  }

  std::optional<gvt::bounds> reduced(std::size_t self) {
    virtual_worker& me = workers_[self];
    if (me.result_due > me.clock) return std::nullopt;
    me.result_due = never<double>;
    return me.result;
  }

  transport::machine_model machine_;
  random_stream random_;
  std::vector<virtual_worker> workers_;
  std::set<std::pair<double, std::size_t>> wake_ups_;
  gvt::bounds sum_;
  std::size_t joined_ = 0;
  double last_joined_ = 0, last_arrival_ = 0;
};

}  // namespace pdes::detail
