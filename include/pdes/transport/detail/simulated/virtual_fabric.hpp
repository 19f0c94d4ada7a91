#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/transport/detail/ranks/rank_links.hpp>
#include <pdes/transport/detail/simulated/virtual_costs.hpp>
#include <pdes/transport/detail/simulated/virtual_links.hpp>
#include <pdes/transport/detail/simulated/virtual_words.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The network between virtual nodes. Each node has one link, which carries one message at a time in each direction.
template <deferred = void>
class virtual_fabric : immovable {
 public:
  /// One node's end. It has the clock of the thread that takes its gateway's turn, and charges that for each call.
  class port final : public rank_links {
   public:
    void listen(std::size_t /*largest_message*/) override {}

    void send(std::size_t to, tag kind, std::string bytes) override {
      const std::size_t kept_routes = (std::size_t{1} << 16U) / fabric_->ports_.size() + 8;
      const double earliest = transmit(to, bytes.size());
      double& arrival = routes_.last_arrival(to, clock_, kept_routes);
      arrival = std::max(arrival, earliest);
      fabric_->ports_[to].inbox_.add(arrival, {number(), kind, std::move(bytes)});
      fabric_->announce_(to, arrival);
    }

    std::optional<message> receive() override {
      if (inbox_.first_arrival() > clock_) {
        charge(costs().machine.probe_seconds);
        return std::nullopt;
      }
      last_ = inbox_.take_first();
      charge(costs().handling(last_.bytes.size()));
      if (last_.kind == tag::receipt) {
        const double arrival = transmit(last_.from, 0);
        fabric_->ports_[last_.from].receipts_.add(arrival, number());
        fabric_->announce_(last_.from, arrival);
      }
      return message{last_.from, last_.kind, last_.bytes};
    }

    std::vector<std::size_t> reap() override {
      std::vector<std::size_t> ranks;
      while (receipts_.first_arrival() <= clock_) ranks.push_back(receipts_.take_first());
      return ranks;
    }

    /// It takes no time of the target's threads, and lands in two parts, in either order.
    void put(std::size_t to, std::size_t first, std::span<const std::uint64_t> values) override {
      const double landing = transmit(to, values.size_bytes());
      const std::size_t tear = costs().random.below(values.size());
      virtual_words<>& window = fabric_->ports_[to].window_;
      fabric_->announce_(to, window.put(first, values.first(tear), landing + costs().stall()));
      fabric_->announce_(to, window.put(first + tear, values.subspan(tear), landing + costs().stall()));
    }

    void read(std::size_t first, std::span<std::uint64_t> values) override {
      for (std::uint64_t& value : values) value = window_.load(first++, clock_);
    }

    [[nodiscard]] double clock() const override { return clock_; }
    void set_clock(double time) { clock_ = time; }
    void charge(double seconds) { clock_ += costs().jittered(seconds); }
    void open_window(std::size_t words) { window_.expose(words); }

    /// Of the messages, receipts and puts that have not been taken.
    [[nodiscard]] double first_arrival() const {
      return std::min({inbox_.first_arrival(), receipts_.first_arrival(), window_.first_landing()});
    }

   private:
    friend virtual_fabric;

    struct letter {
      std::size_t from = 0;
      tag kind = tag::data;
      std::string bytes;
    };

    [[nodiscard]] virtual_costs& costs() const { return fabric_->costs_; }
    [[nodiscard]] std::size_t number() const { return static_cast<std::size_t>(this - fabric_->ports_.data()); }

    /// Returns when so many bytes arrive. They wait for both nodes' links.
    double transmit(std::size_t to, std::size_t bytes) {
      charge(costs().handling(bytes));
      const transport::machine_model::link& link = costs().machine.between_nodes;
      const double seconds = static_cast<double>(bytes) / link.bandwidth;
      outward_free_ = std::max(outward_free_, clock_) + seconds;
      double& inward_free = fabric_->ports_[to].inward_free_;
      inward_free = std::max(inward_free, clock_) + seconds;
      return std::max(outward_free_, inward_free) + costs().jittered(link.latency) + costs().stall();
    }

    virtual_fabric* fabric_ = nullptr;
    double clock_ = 0, outward_free_ = 0, inward_free_ = 0;
    virtual_inbox<letter> inbox_;
    virtual_inbox<std::size_t> receipts_;
    virtual_words<> window_;
    virtual_routes<> routes_;
    letter last_;
  };

  /// `announce` is told the node and time of each arrival, as it is sent.
  virtual_fabric(std::size_t nodes, virtual_costs& costs, std::function<void(std::size_t, double)> announce)
      : costs_(costs), announce_(std::move(announce)), ports_(nodes) {
    for (port& each : ports_) each.fabric_ = this;
  }

  port& port_of(std::size_t node) { return ports_[node]; }

 private:
  virtual_costs& costs_;
  std::function<void(std::size_t, double)> announce_;
  std::vector<port> ports_;
};

}  // namespace pdes::detail
