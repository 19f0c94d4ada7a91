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

/// The load of one LP over the last measurement.
struct lp_load {
  lp_id id;              ///< The LP that was measured.
  std::uint32_t worker;  ///< The worker that has it at present.
  double load;           ///< In events under `load_metric::committed`, and otherwise in seconds.
};

/// The traffic from one LP to another. Its weight is the number of events sent, with those that were taken back.
using link = weighted_graph::edge;

/// What one worker has measured of its LPs.
struct worker_load {
  std::size_t worker = 0;    ///< The worker's number, counted through all ranks.
  double load = 0;           ///< The sum of the loads of its LPs.
  std::vector<lp_load> lps;  ///< All of its LPs, with those that have no load.
  std::vector<link> links;   ///< The traffic from its LPs. Empty unless the strategy has `needs_links`.
};

/// A strategy's decision to give an LP to another worker.
struct move {
  lp_load lp;        ///< The LP, as it was measured.
  std::uint32_t to;  ///< Its new worker. A move to its present worker is ignored.
};

/// The measured loads, and the calls by which a strategy's processes talk, while all workers are paused.
///
/// Each process sees only its own workers' loads. It learns of the others by `sum`, `max`, `exchange` and `shift`,
/// which all processes must call in the same order. The context and all that it refers to are valid during `plan`.
class planning_context {
 public:
  /// @private
  planning_context(const pdes::topology& workers, const detail::collectives& ranks, std::vector<worker_load> hosted,
                   std::uint64_t number, std::function<std::size_t(lp_id)> owner, detail::pause_meter& meter)
      : topology_(workers),
        ranks_(ranks),
        hosted_(std::move(hosted)),
        number_(number),
        owner_(std::move(owner)),
        meter_(meter) {}

  /// The workers of the whole run, and which of them are in this process.
  [[nodiscard]] const pdes::topology& topology() const { return topology_; }
  /// The loads of this process's workers, in the order of their numbers.
  [[nodiscard]] std::span<const worker_load> hosted() const { return hosted_; }

  /// How many plans the run has asked for before this one. It can seed a random stream.
  [[nodiscard]] std::uint64_t number() const { return number_; }

  /// The worker that has an LP at present. It answers for any LP of the model, and needs no other process.
  [[nodiscard]] std::size_t owner(lp_id id) const { return owner_(id); }

  /// Takes a number from each process, and gives all of them the sum.
  [[nodiscard]] double sum(double here) const {
    meter_.count_collective();
    return ranks_.reduce(here, std::plus<>());
  }

  /// Takes a number from each process, and gives all of them the greatest.
  [[nodiscard]] double max(double here) const {
    meter_.count_collective();
    return ranks_.reduce(here, [](double a, double b) { return std::max(a, b); });
  }

  /// Sends each message to the worker that it is paired with, and returns those that came for each of `hosted()`.
  ///
  /// Messages go straight from process to process, and a barrier tells when all have come. A `Message` must be
  /// trivially copyable. Throws `pdes::error` if there is no such worker.
  template <detail::plain_data Message>
  [[nodiscard]] std::vector<std::vector<Message>> exchange(
      const std::vector<std::pair<std::size_t, Message>>& messages) const {
    detail::bytes_by_rank outgoing;
    for (const auto& [to, message] : messages) append_message(outgoing[rank_of(to)], to, message);
    meter_.count_collective();
    return unpack<Message>(ranks_.exchange(std::move(outgoing)));
  }

  /// Sends each hosted worker's messages to the worker `distance` after it, in a ring of all workers.
  ///
  /// `messages` and the result each have one list for each of `hosted()`. All processes must name the same distance, so
  /// it needs no barrier. A `Message` must be trivially copyable.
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

/// A load balancer, or *strategy*, whose `plan` returns the LPs to move.
///
/// Every process calls `plan`, and any may return any move, but at most one for an LP. If `plan` throws, it must do
/// so in every process, or after its last call on the `planning_context`.
///
/// With `static constexpr bool needs_links = true` the workers also count who sends to whom.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& strategy, const planning_context& all) {
  { strategy.plan(all) } -> std::same_as<std::vector<move>>;
};

}  // namespace pdes::balance
