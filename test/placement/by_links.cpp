#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <pdes/core/random.hpp>
#include <pdes/placement/detail/latency_cut.hpp>
#include <vector>

namespace by_links_test {
namespace {

using pdes::detail::cut_request;

/// Its nodes have their numbers at random, so that no cut can follow from those.
class shuffled_graph {
 public:
  explicit shuffled_graph(std::uint32_t nodes) : weights(nodes, 1), numbers_(nodes) {
    std::iota(numbers_.begin(), numbers_.end(), 0U);
    for (std::uint32_t at = 1; at < nodes; ++at) std::swap(numbers_[at], numbers_[random.below(at + 1)]);
  }

  void link(std::uint32_t a, std::uint32_t b, double latency, bool is_directed = false) {
    table_.add(numbers_[a], numbers_[b], latency, is_directed);
  }

  void set_weight(std::uint32_t node, double weight) { weights[numbers_[node]] = weight; }

  struct quality {
    double imbalance, lookahead = pdes::never<double>;
    std::size_t crossing = 0;
  };

  quality cut(const cut_request& wanted) {
    table_.index(numbers_.size());
    const std::vector<std::uint32_t> parts =
        pdes::detail::latency_cut(table_, weights, wanted, table_.longest_latency()).parts();
    std::vector<double> loads(wanted.parts);
    for (std::size_t node = 0; node < parts.size(); ++node) loads.at(parts[node]) += weights[node];
    quality found{std::ranges::max(loads) * static_cast<double>(wanted.parts) /
                  std::reduce(loads.begin(), loads.end())};
    for (std::size_t each = 0; each < table_.links(); ++each) {
      if (parts[table_.near_end(2 * each)] == parts[table_.far_end(2 * each)]) continue;
      found.lookahead = std::min(found.lookahead, table_.latency(each));
      ++found.crossing;
    }
    return found;
  }

  pdes::random_stream random{1};
  std::vector<double> weights;

 private:
  std::vector<std::uint32_t> numbers_;
  pdes::detail::link_table<double> table_;
};

shuffled_graph grid(std::uint32_t side, double latency, bool is_directed = false) {
  shuffled_graph made(side * side);
  for (std::uint32_t node = 0; node < side * side; ++node) {
    if (node % side > 0) made.link(node - 1, node, latency, is_directed);
    if (node >= side) made.link(node - side, node, latency, is_directed);
  }
  return made;
}

/// Sites of these sizes, each a ring of quick links, with many slow links at random.
shuffled_graph sites(const std::vector<std::uint32_t>& sizes, double quick) {
  const std::uint32_t all = std::reduce(sizes.begin(), sizes.end());
  shuffled_graph made(all);
  for (std::uint32_t first = 0; const std::uint32_t size : sizes) {
    for (std::uint32_t at = 0; at < size; ++at) made.link(first + at, first + (at + 1) % size, quick);
    first += size;
  }
  for (int left = 100; left > 0; --left) made.link(made.random.below(all), made.random.below(all), 1);
  return made;
}

TEST_SUITE("graphs") {
  TEST_CASE("a grid is cut evenly, and nearly straight") {
    for (const bool is_directed : {false, true}) {
      for (const auto& [parts, best] : {std::pair{2U, 60U}, {4U, 120U}, {9U, 240U}}) {
        const auto found = grid(60, 1, is_directed).cut({parts, true});
        CHECK(found.imbalance < 1.03);
        CHECK(found.crossing < 1.8 * best);
      }
    }
  }

  TEST_CASE("a long lookahead is worth some imbalance, but not any") {
    CHECK(sites({100, 100, 100, 100}, 1e-3).cut({4, true}).imbalance == 1);
    CHECK(sites({100, 100, 100, 100}, 1e-3).cut({4, true}).lookahead == 1);
    CHECK(sites({160, 140, 100}, 1e-4).cut({2, true}).lookahead == 1);
    CHECK(sites({160, 140, 100}, 0.5).cut({2, true}).imbalance < 1.03);
    CHECK(sites({390, 10}, 1e-9).cut({2, true}).imbalance < 1.03);
  }

  TEST_CASE("a link with no latency is cut only for a protocol that speculates, and only to even the load") {
    CHECK(sites({110, 90}, 0).cut({2, false}).lookahead == 1);
    CHECK(sites({195, 5}, 0).cut({2, true}).lookahead == 1);
    CHECK(sites({195, 5}, 0).cut({2, false}).imbalance < 1.03);
    CHECK(grid(10, 0).cut({2, false}).imbalance < 1.03);
  }

  TEST_CASE("loads count, and there may be no links or more parts than nodes") {
    shuffled_graph uneven = grid(30, 1);
    for (std::uint32_t node = 0; node < 90; ++node) uneven.set_weight(node, 50);
    CHECK(uneven.cut({3, true}).imbalance < 1.05);
    CHECK(shuffled_graph(100).cut({4, true}).imbalance == 1);
    CHECK(grid(2, 1).cut({8, true}).imbalance == 2);
  }
}

}  // namespace
}  // namespace by_links_test
