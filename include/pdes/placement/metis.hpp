#pragma once

#include <metis.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/placement/concept.hpp>
#include <pdes/placement/detail/capped_loads.hpp>
#include <pdes/placement/detail/muted_stdout.hpp>
#include <pdes/placement/detail/partition_repair.hpp>
#include <pdes/placement/metis_files.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Cuts pieces of one graph with METIS.
class metis_cutter {
 public:
  using piece = std::vector<std::uint32_t>;

  metis_cutter(const weighted_graph& graph, const whole_weights& weights)
      : graph_(graph), weights_(weights), places_(graph.size(), outside) {
    if (std::max(graph.size(), graph.edges.size()) > 1'000'000'000)
      throw setup_error("METIS takes at most 1,000,000,000 LPs, and half as many links");
  }

  /// Into pieces whose weights are about as `shares`. Where the vertices are few or uneven, some may be empty.
  std::vector<piece> cut(const piece& whole, const std::vector<std::size_t>& shares) {
    std::vector<idx_t> parts(whole.size());
    // METIS divides by zero on one part, and complains where it has few vertices for each.
    if (shares.size() > 1 && whole.size() > shares.size()) {
      partition(whole, shares, parts);
    } else if (shares.size() > 1) {
      std::iota(parts.begin(), parts.end(), 0);
    }
    std::vector<piece> pieces(shares.size());
    for (std::size_t at = 0; at < whole.size(); ++at) pieces[parts[at]].push_back(whole[at]);
    return pieces;
  }

  /// Into a piece for each of `workers`. Heavy LPs get the last pieces to themselves, as far as those go, since METIS
  /// cuts the others badly beside them.
  std::vector<piece> cut_for_workers(piece whole, std::size_t workers, const std::vector<bool>& is_heavy) {
    std::vector<piece> alone;
    std::erase_if(whole, [&](std::uint32_t lp) {
      if (!is_heavy[lp] || alone.size() + 1 >= workers) return false;
      alone.push_back({lp});
      return true;
    });
    std::vector<piece> pieces = cut(whole, std::vector<std::size_t>(workers - alone.size(), 1));
    pieces.insert(pieces.end(), alone.begin(), alone.end());
    return pieces;
  }

 private:
  static constexpr idx_t outside = -1;

  void partition(const piece& whole, const std::vector<std::size_t>& shares, std::vector<idx_t>& parts) {
    std::vector<idx_t> firsts{0};
    std::vector<idx_t> loads;
    std::vector<idx_t> neighbours;
    std::vector<idx_t> events;
    for (std::size_t at = 0; at < whole.size(); ++at) places_[whole[at]] = static_cast<idx_t>(at);
    for (const std::uint32_t vertex : whole) {
      loads.push_back(weights_.vertices[vertex]);
      for (std::size_t edge = graph_.firsts[vertex]; edge < graph_.firsts[vertex + 1]; ++edge) {
        if (places_[graph_.edges[edge].to] == outside) continue;
        neighbours.push_back(places_[graph_.edges[edge].to]);
        events.push_back(weights_.edges[edge]);
      }
      firsts.push_back(static_cast<idx_t>(neighbours.size()));
    }
    for (const std::uint32_t vertex : whole) places_[vertex] = outside;

    const auto total = static_cast<real_t>(std::accumulate(shares.begin(), shares.end(), std::size_t{0}));
    std::vector<real_t> targets;
    targets.reserve(shares.size());
    for (const std::size_t share : shares) targets.push_back(static_cast<real_t>(share) / total);
    auto vertices = static_cast<idx_t>(whole.size());
    auto count = static_cast<idx_t>(shares.size());
    std::array<idx_t, METIS_NOPTIONS> options{};
    METIS_SetDefaultOptions(options.data());
    options[METIS_OPTION_NCUTS] = 4;  // The best of so many tries.
    idx_t constraints = 1;
    idx_t cut_weight = 0;
    const muted_stdout muted;  // METIS prints a complaint whenever one of its own bisections leaves a side empty.
    const int status =
        METIS_PartGraphKway(&vertices, &constraints, firsts.data(), neighbours.data(), loads.data(), nullptr,
                            events.data(), &count, targets.data(), nullptr, options.data(), &cut_weight, parts.data());
    if (status != METIS_OK)
      throw setup_error(status == METIS_ERROR_MEMORY ? "METIS ran out of memory"
                                                     : "METIS could not cut the load graph");
  }

  const weighted_graph& graph_;
  const whole_weights& weights_;
  std::vector<idx_t> places_;
};

}  // namespace pdes::detail

namespace pdes::placement {

/// A placement that cuts a *load graph*, of the LPs' loads and the events between them, with METIS.
///
/// It cuts across the nodes, then across each node's ranks, and then across each rank's workers (after Wang, section
/// 3.3). An LP with more than a worker's share of the load gets a worker to itself, and no worker is left empty while
/// there are LPs enough.
///
/// Rank 0 cuts, and only that needs the graph. It needs the CMake component `pdes::metis`. METIS reseeds `rand`.
struct metis {
  using kind = placement::kind;
  static constexpr std::string_view name = "metis";

  weighted_graph profile;  ///< The load graph, as from `simulation::load_graph_until` or `read_metis_graph`.
  bool flat = false;       ///< Whether to make one cut across all workers, with no regard to nodes and ranks.

  /// Returns a worker for each LP. Throws `setup_error` if the graph's size is not the model's, if a load is negative
  /// or not finite, or if METIS fails.
  [[nodiscard]] std::vector<std::uint32_t> owners(const request& wanted) const {
    if (profile.size() != wanted.lps()) {
      throw setup_error(
          detail::concat("the load graph has ", profile.size(), " LPs, but the model has ", wanted.lps()));
    }
    const std::size_t workers = wanted.workers.workers();
    topology layout = flat ? topology(workers, workers) : wanted.workers;
    if (!has_whole_ranks_in_nodes(layout)) layout.nodes = layout.ranks;
    std::vector<std::uint32_t> all(profile.size());
    std::iota(all.begin(), all.end(), 0U);

    const detail::capped_loads capped(profile.weights, workers);
    const detail::whole_weights weights(profile, capped.loads);
    detail::metis_cutter cutter(profile, weights);
    std::vector<detail::metis_cutter::piece> by_rank;
    for (std::size_t node = 0; const auto& own : cutter.cut(all, sizes_within(layout.nodes, {0, workers}))) {
      const worker_range range{layout.nodes.first(node), layout.nodes.count(node)};
      for (auto& piece : cutter.cut(own, sizes_within(layout.ranks, range))) by_rank.push_back(std::move(piece));
      ++node;
    }
    std::uint32_t worker = 0;
    for (std::size_t rank = 0; rank < by_rank.size(); ++rank) {
      for (const auto& piece : cutter.cut_for_workers(by_rank[rank], layout.ranks.count(rank), capped.is_heavy)) {
        for (const std::uint32_t lp : piece) all[lp] = worker;
        ++worker;
      }
    }
    return detail::partition_repair(profile, weights.vertices, capped.is_heavy, workers).repaired(all);
  }

 private:
  /// A user's transport may leave the nodes out.
  static bool has_whole_ranks_in_nodes(const topology& layout) {
    for (std::size_t node = 0; node < layout.nodes.size(); ++node) {
      if (layout.rank_around(layout.nodes.first(node)).first != layout.nodes.first(node)) return false;
    }
    return layout.nodes.members() == layout.workers();
  }

  /// Of the groups that begin among these workers.
  static std::vector<std::size_t> sizes_within(const index_ranges& groups, worker_range workers) {
    std::vector<std::size_t> sizes;
    for (std::size_t group = groups.group_of(workers.first); workers.contains(groups.first(group)); ++group)
      sizes.push_back(groups.count(group));
    return sizes;
  }
};

}  // namespace pdes::placement

template <>
inline constexpr bool pdes::detail::is_placed_by_first_rank<pdes::placement::metis> = true;
