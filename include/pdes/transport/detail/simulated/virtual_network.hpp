#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/pause_work.hpp>
#include <pdes/transport/detail/simulated/packets_in_transit.hpp>
#include <pdes/transport/detail/simulated/virtual_node.hpp>
#include <pdes/transport/machine_model.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// A discrete event simulation of the workers themselves. Each has a clock, and the one with the least takes the next
/// step. A worker that waits sleeps until something arrives for it. Workers of different nodes talk through gateways.
template <deferred = void>
class virtual_network : immovable {
  using node = virtual_node<>;

 public:
  static constexpr bool has_virtual_clocks = true;

  class end {
   public:
    static constexpr bool has_virtual_clock = true;

    end(virtual_network& network, std::size_t self)
        : network_(&network), me_(&network.workers_[self]), node_(network.node_of(self)), self_(self) {}

    void send(transport::packet_ptr parcel) {
      charge(machine().step_seconds);
      if (is_remote(parcel->to))
        return node_->client_of(self_).send(network_->in_transit_.stand_in_for(std::move(parcel)));
      network_->send_within_node(self_, std::move(parcel));
    }

    transport::packet_ptr receive(transport::channel from) {
      auto& inbox = me_->inbox[static_cast<std::size_t>(from)];
      const auto pass_on = [this](transport::packet_ptr inner) {
        charge(machine().step_seconds);
        network_->send_within_node(self_, std::move(inner));
      };
      while (inbox.first_arrival() <= clock()) {
        charge(machine().step_seconds);
        transport::packet_ptr parcel = inbox.take_first();
        if (!is_remote(parcel->from)) return parcel;
        parcel = node_->client_of(self_).open(std::move(parcel), network_->in_transit_.spares(), pass_on);
        if (parcel) return network_->in_transit_.original_of(std::move(parcel));
      }
      return nullptr;
    }

    [[nodiscard]] bool congested() const { return node_ != nullptr && node_->is_congested(self_); }

    void reduce(const gvt::bounds& value) {
      node_ != nullptr ? node_->request(clock(), node::join{self_, value}) : network_->reduce_on_one_node(self_, value);
    }

    std::optional<gvt::bounds> reduced() {
      if (me_->result_due > clock()) return std::nullopt;
      me_->result_due = never<double>;
      return me_->result;
    }

    [[nodiscard]] bool is_prompt() const { return node_ == nullptr; }
    [[nodiscard]] double clock() const { return me_->clock; }
    void spend(std::size_t events, double seconds) {
      charge(static_cast<double>(events) * machine().event_seconds + seconds);
    }
    void spend_on_undoing(charge_tag /*tag*/, std::size_t events) {
      charge(static_cast<double>(events) * machine().undo_seconds);
    }

    void expose(std::size_t writer, std::size_t first, std::size_t count) {
      me_->words.expose(first + count);
      if (is_remote(writer)) node_->gateway().mirror().expose(self_, first, count);
    }

    void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
      charge(machine().step_seconds);
      if (is_remote(to)) return node_->request(clock(), node::put{to, first, {values.begin(), values.end()}});
      network_->put_within_node(self_, to, first, values);
    }

    std::uint64_t load(std::size_t word) { return me_->words.load(word, clock()); }

   private:
    [[nodiscard]] const transport::machine_model& machine() const { return network_->costs_.machine; }
    [[nodiscard]] bool is_remote(std::size_t worker) const {
      return node_ != nullptr && !node_->hosted().contains(worker);
    }
    void charge(double seconds) { me_->clock += network_->costs_.jittered(seconds); }

    virtual_network* network_;
    virtual_workers<>::worker* me_;
    node* node_;  // Null on a machine of one node.
    std::size_t self_;
  };

  PDES_COLD virtual_network(std::size_t workers, const transport::machine_model& machine,
                            const transport::rank_tuning& tuning, std::uint64_t seed)
      : costs_{machine, random_stream(seed)},
        tuning_(tuning),
        topology_(workers, static_cast<std::size_t>(machine.workers_per_node)),
        schedule_(workers + topology_.nodes.size()),
        workers_(workers, schedule_),
        fabric_(topology_.nodes.size(), costs_, [this](std::size_t to, double time) { nodes_[to].expect(time); }) {
    const std::size_t count = topology_.nodes.size();
    rank_layout layout{0, topology_, index_ranges(count, 1)};
    layout.largest_message = std::max(layout.largest_message, tuning.consolidation);
    for (; count > 1 && layout.rank < count; ++layout.rank) {
      layout.workers.hosted = {topology_.nodes.first(layout.rank), topology_.nodes.count(layout.rank)};
      nodes_.emplace_back(node::surroundings{costs_, schedule_, workers_, fabric_}, layout, tuning);
    }
  }

  [[nodiscard]] pdes::topology topology() const { return topology_; }
  end endpoint(std::size_t worker) { return {*this, worker}; }

  [[nodiscard]] std::unique_ptr<virtual_network> with_workers(resize_tag /*tag*/, std::size_t workers) const {
    return std::make_unique<virtual_network>(workers, costs_.machine, tuning_, random_stream(costs_.random)());
  }

  [[nodiscard]] const transport::machine_model& machine() const { return costs_.machine; }
  [[nodiscard]] const transport::rank_tuning& tuning() const { return tuning_; }

  [[nodiscard]] statistics traffic() {
    statistics sum;
    for (node& each : nodes_) sum += each.gateway().traffic();
    return sum;
  }

  void drive(std::span<transport::runnable* const> tasks) {
    begin_drive();
    std::size_t active = workers_.size();
    while (const auto next = schedule_.take_next()) {
      const auto [time, actor] = *next;
      if (actor < workers_.size()) {
        active -= step(actor, time, *tasks[actor]) ? 0 : 1;
      } else {
        nodes_[actor - workers_.size()].act(time);
      }
    }
    if (active > 0) throw error(concat("deadlock: ", active, " workers wait, and nothing is in transit"));
  }

  /// Between drives. All workers wait for the last, and then for this.
  PDES_COLD void charge(charge_tag /*tag*/, const pause_work& work) {
    const transport::machine_model& costs = costs_.machine;
    const std::uint64_t hops = work.hops + work.collectives * 2 * std::bit_width(topology_.nodes.size() - 1);
    const double hop = nodes_.empty() ? 0 : costs.between_nodes.latency + 2 * costs.message_seconds;
    double until = 0;
    for (std::size_t each = 0; each < workers_.size(); ++each) until = std::max(until, workers_[each].clock);
    until += static_cast<double>(hops) * hop + static_cast<double>(work.steps) * costs.step_seconds +
             static_cast<double>(work.bytes) * (2 * costs.byte_seconds + 1 / costs.between_nodes.bandwidth);
    for (std::size_t each = 0; each < workers_.size(); ++each) workers_[each].clock = until;
  }

 private:
  node* node_of(std::size_t worker) { return nodes_.empty() ? nullptr : &nodes_[topology_.nodes.group_of(worker)]; }

  PDES_COLD void begin_drive() {
    std::size_t stride = 0;
    for (node& each : nodes_) stride = std::max(stride, each.gateway().mirror().stride());
    for (std::size_t rank = 0; rank < nodes_.size(); ++rank) {
      nodes_[rank].begin_drive();
      if (has_windows_) continue;
      nodes_[rank].gateway().mirror().begin_window(stride);
      fabric_.port_of(rank).open_window(stride * nodes_[rank].hosted().count);
    }
    has_windows_ = true;
    for (std::size_t self = 0; self < workers_.size(); ++self) {
      workers_[self].is_done = false;
      workers_[self].is_idle = true;
      workers_.wake(self, 0);
    }
  }

  /// False once the worker is done.
  bool step(std::size_t self, double time, transport::runnable& task) {
    virtual_workers<>::worker& me = workers_[self];
    node* const home = node_of(self);
    me.clock = std::max(me.clock, time);
    if (!std::exchange(me.is_idle, false) && home != nullptr) home->after_busy_step(self);
    const double began = me.clock;
    const transport::runnable::status status = task.step();
    if (home != nullptr) {
      home->client_of(self).end_step(in_transit_.spares(),
                                     [&](transport::packet_ptr parcel) { home->send(me.clock, std::move(parcel)); });
    }
    me.is_done = status == transport::runnable::status::done;
    me.is_idle = status != transport::runnable::status::working;
    schedule_.set(self, never<double>);
    if (me.is_idle) {
      for (const auto& inbox : me.inbox) workers_.wake(self, inbox.first_arrival_after(began));
      workers_.wake(self, me.words.next_landing(began));
      if (me.result_due > began) workers_.wake(self, me.result_due);
      if (home != nullptr) home->note_idle(self);
    } else {
      me.clock += costs_.jittered(costs_.machine.step_seconds) + costs_.stall();
      workers_.wake(self, me.clock);
    }
    return !me.is_done;
  }

  [[nodiscard]] double travel_within_node(std::size_t self) {
    return workers_[self].clock + costs_.jittered(costs_.machine.within_node.latency) + costs_.stall();
  }

  /// It lands in two parts, in either order.
  void put_within_node(std::size_t self, std::size_t to, std::size_t first, std::span<const std::uint64_t> values) {
    const double copying = static_cast<double>(values.size_bytes()) / costs_.machine.within_node.bandwidth;
    const auto land = [&](std::size_t word, std::span<const std::uint64_t> part) {
      workers_.wake(to, workers_[to].words.put(word, part, travel_within_node(self) + copying));
    };
    const std::size_t tear = costs_.random.below(values.size());
    land(first, values.first(tear));
    land(first + tear, values.subspan(tear));
  }

  void send_within_node(std::size_t self, transport::packet_ptr parcel) {
    const std::size_t route = parcel->to * transport::channels + static_cast<std::size_t>(parcel->channel);
    const std::size_t kept_routes = (std::size_t{1} << 16U) / workers_.size() + 8;
    double& arrival = workers_[self].routes.last_arrival(route, workers_[self].clock, kept_routes);
    arrival = std::max(arrival, travel_within_node(self)) +
              static_cast<double>(parcel->bytes.size()) / costs_.machine.within_node.bandwidth;
    last_arrival_ = std::max(last_arrival_, arrival);
    workers_.deliver(std::move(parcel), arrival);
  }

  /// It takes one latency for each level of a tree, and overtakes no packet, as on threads.
  void reduce_on_one_node(std::size_t self, const gvt::bounds& value) {
    sum_.merge(value);
    last_joined_ = std::max(last_joined_, workers_[self].clock);
    if (++joined_ < workers_.size()) return;
    const double travel = static_cast<double>(std::bit_width(workers_.size() - 1)) * costs_.machine.within_node.latency;
    for (std::size_t each = 0; each < workers_.size(); ++each) {
      const double due = std::max(last_joined_ + costs_.jittered(travel), last_arrival_);
      workers_.give_result(each, sum_, due + costs_.stall());
    }
    sum_ = {};
    joined_ = 0;
  }

  virtual_costs costs_;
  transport::rank_tuning tuning_;
  pdes::topology topology_;
  virtual_schedule<> schedule_;
  virtual_workers<> workers_;
  virtual_fabric<> fabric_;
  packets_in_transit<> in_transit_;
  std::deque<node> nodes_;  // None if there is only one.
  gvt::bounds sum_;
  std::size_t joined_ = 0;
  double last_joined_ = 0, last_arrival_ = 0;
  bool has_windows_ = false;
};

}  // namespace pdes::detail
