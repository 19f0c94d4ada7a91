#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <pdes/transport/detail/pause_work.hpp>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::balance {

struct kind {};

struct lp_load {
  lp_id id;
  std::uint32_t worker;
  double load;
};

/// Its weight is the number of events from one LP to another.
using link = weighted_graph::edge;

/// What one worker has measured.
struct worker_load {
  std::size_t worker = 0;
  double load = 0;
  std::vector<lp_load> lps;
  std::vector<link> links;  ///< From its LPs. Empty unless the strategy has `needs_links`.
};

struct move {
  lp_load lp;
  std::uint32_t to;
};

/// Where a strategy decides, while all workers are paused. Each process speaks for its own workers, and learns of the
/// others only by these calls, which all processes make in the same order.
class planning_context {
 public:
  planning_context(const pdes::topology& workers, const detail::collectives& ranks, std::vector<worker_load> hosted,
                   std::uint64_t number, std::function<std::size_t(lp_id)> owner, detail::pause_meter& meter)
      : topology_(workers),
        ranks_(ranks),
        hosted_(std::move(hosted)),
        number_(number),
        owner_(std::move(owner)),
        meter_(meter) {}

  [[nodiscard]] const pdes::topology& topology() const { return topology_; }
  [[nodiscard]] std::span<const worker_load> hosted() const { return hosted_; }

  /// How many came before this one. It can seed a random stream.
  [[nodiscard]] std::uint64_t number() const { return number_; }

  /// The worker that has any LP at present. It needs no other process.
  [[nodiscard]] std::size_t owner(lp_id id) const { return owner_(id); }

  [[nodiscard]] double sum(double here) const {
    meter_.count_collective();
    return ranks_.reduce(here, std::plus<>());
  }

  [[nodiscard]] double max(double here) const {
    meter_.count_collective();
    return ranks_.reduce(here, [](double a, double b) { return std::max(a, b); });
  }

  /// Takes messages with the workers that they are for. Gives those for each hosted worker. They go from process to
  /// process, and a barrier tells when all have come.
  template <detail::plain_data Message>
  [[nodiscard]] std::vector<std::vector<Message>> exchange(
      const std::vector<std::pair<std::size_t, Message>>& messages) const {
    detail::bytes_by_rank outgoing;
    for (const auto& [to, message] : messages) append_message(outgoing[rank_of(to)], to, message);
    meter_.count_collective();
    return unpack<Message>(ranks_.exchange(std::move(outgoing)));
  }

  /// Takes messages from each hosted worker, for the worker `distance` after it in a ring of all. Gives those for each
  /// hosted worker. All processes name the same distance, so it needs no barrier.
  template <detail::plain_data Message>
  [[nodiscard]] std::vector<std::vector<Message>> shift(std::size_t distance,
                                                        const std::vector<std::vector<Message>>& messages) const {
    const std::size_t workers = topology_.workers();
    detail::bytes_by_rank outgoing;
    std::set<std::size_t> senders;
    for (std::size_t at = 0; at < hosted_.size(); ++at) {
      const std::size_t to = (hosted_[at].worker + distance % workers) % workers;
      std::string& bytes = outgoing[rank_of(to)];
      for (const Message& each : messages.at(at)) append_message(bytes, to, each);
      senders.insert(rank_of((hosted_[at].worker + workers - distance % workers) % workers));
    }
    meter_.count_hop();
    return unpack<Message>(ranks_.exchange(std::move(outgoing), senders));
  }

 private:
  [[nodiscard]] std::size_t rank_of(std::size_t worker) const {
    if (worker >= topology_.workers())
      throw error(detail::concat("a balancer sends to worker ", worker, ", but there are ", topology_.workers()));
    return ranks_.size() == 1 ? 0 : topology_.ranks.group_of(worker);
  }

  template <detail::plain_data Message>
  static void append_message(std::string& bytes, std::size_t to, const Message& message) {
    bytes.append(detail::bytes_of(static_cast<std::uint32_t>(to))).append(detail::bytes_of(message));
  }

  template <detail::plain_data Message>
  [[nodiscard]] std::vector<std::vector<Message>> unpack(const detail::bytes_by_rank& arrived) const {
    std::vector<std::vector<Message>> delivered(hosted_.size());
    for (const auto& [from, bytes] : arrived) {
      for (detail::byte_reader next(bytes); !next.rest().empty();) {
        std::vector<Message>& inbox = delivered.at(next.take<std::uint32_t>() - topology_.hosted.first);
        inbox.push_back(next.take<Message>());
      }
    }
    meter_.count_items([&](std::size_t at) { return delivered[at].size(); }, sizeof(Message));
    return delivered;
  }

  const pdes::topology& topology_;
  const detail::collectives& ranks_;
  std::vector<worker_load> hosted_;
  std::uint64_t number_;
  std::function<std::size_t(lp_id)> owner_;
  detail::pause_meter& meter_;
};

/// A strategy. Any process may return any move, but an LP moves at most once. If `plan` throws, it must do so in every
/// process, or after its last call on the planning_context.
///
/// With `static constexpr bool needs_links = true` the workers also count who sends to whom.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& strategy, const planning_context& all) {
  { strategy.plan(all) } -> std::same_as<std::vector<move>>;
};

}  // namespace pdes::balance
