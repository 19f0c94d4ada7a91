#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/collectives.hpp>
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
                   std::uint64_t number)
      : topology_(workers), ranks_(ranks), hosted_(std::move(hosted)), number_(number) {}

  [[nodiscard]] const pdes::topology& topology() const { return topology_; }
  [[nodiscard]] std::span<const worker_load> hosted() const { return hosted_; }

  /// How many came before this one. It can seed a random stream.
  [[nodiscard]] std::uint64_t number() const { return number_; }

  [[nodiscard]] double sum(double here) const { return ranks_.reduce(here, std::plus<>()); }
  [[nodiscard]] double max(double here) const {
    return ranks_.reduce(here, [](double a, double b) { return std::max(a, b); });
  }

  /// Takes messages with the workers that they are for. Gives those for each hosted worker.
  template <detail::plain_data Message>
  [[nodiscard]] std::vector<std::vector<Message>> exchange(
      const std::vector<std::pair<std::size_t, Message>>& messages) const {
    std::vector<std::string> buffers(ranks_.size());
    for (const auto& [to, message] : messages) {
      std::string& bytes = buffers.at(buffers.size() == 1 ? 0 : topology_.ranks.group_of(to));
      bytes.append(detail::bytes_of(static_cast<std::uint32_t>(to))).append(detail::bytes_of(message));
    }
    std::vector<std::vector<Message>> delivered(hosted_.size());
    for (const std::string& bytes : ranks_.exchange(std::move(buffers))) {
      for (detail::byte_reader next(bytes); !next.rest().empty();) {
        std::vector<Message>& inbox = delivered.at(next.take<std::uint32_t>() - topology_.hosted.first);
        inbox.push_back(next.take<Message>());
      }
    }
    return delivered;
  }

 private:
  const pdes::topology& topology_;
  const detail::collectives& ranks_;
  std::vector<worker_load> hosted_;
  std::uint64_t number_;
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
