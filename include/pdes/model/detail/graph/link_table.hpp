#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// The shape of a graph, without the user's attributes: 24 bytes for a link and 8 for a node.
///
/// A *half* is a link as seen from one end. Half 2n is link n from its source, and half 2n + 1 is that from its target.
/// Each node lists the halves by which it may send, in the order of their links, and then those of the directed links
/// that come to it.
template <virtual_time Time>
class link_table {
 public:
  [[nodiscard]] std::size_t nodes() const { return firsts_.size() / 2; }
  [[nodiscard]] std::size_t links() const { return latencies_.size(); }

  [[nodiscard]] std::uint32_t near_end(std::size_t half) const { return ends_[half]; }
  [[nodiscard]] std::uint32_t far_end(std::size_t half) const { return ends_[half ^ 1U]; }
  [[nodiscard]] Time latency(std::size_t link) const { return latencies_[link]; }
  [[nodiscard]] bool is_directed(std::size_t link) const { return directed_[link]; }
  [[nodiscard]] Time longest_latency() const { return longest_; }

  [[nodiscard]] std::span<const std::uint32_t> outgoing(std::size_t node) const { return halves(2 * node, 1); }
  [[nodiscard]] std::span<const std::uint32_t> incident(std::size_t node) const { return halves(2 * node, 2); }

  [[nodiscard]] std::uint64_t hash() const {
    std::uint64_t sum = nodes();
    for (std::size_t link = 0; link < links(); ++link) {
      sum = mix(sum + golden_gamma + (std::uint64_t{near_end(2 * link)} << 32U | far_end(2 * link)));
      sum = mix(sum + 2 * std::bit_cast<std::uint64_t>(latency(link)) + (is_directed(link) ? 1 : 0));
    }
    return sum;
  }

  // Until `index` is called.

  void add(std::uint32_t source, std::uint32_t target, Time latency, bool is_directed) {
    ends_.push_back(source);
    ends_.push_back(target);
    latencies_.push_back(latency + Time{});  // The sum turns -0.0 into 0.0.
    directed_.push_back(is_directed);
    longest_ = std::max(longest_, latency);
  }

  void direct_all() { directed_.assign(links(), true); }

  /// Sorts the halves by their nodes, by counting.
  void index(std::size_t node_count) {
    ends_.shrink_to_fit();
    latencies_.shrink_to_fit();
    firsts_.assign(2 * node_count + 1, 0);
    for_each_half([this](std::size_t list, std::uint32_t /*half*/) { ++firsts_[list]; });
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
    halves_.resize(firsts_.back());
    for_each_half([this](std::size_t list, std::uint32_t half) { halves_[--firsts_[list]] = half; });
  }

 private:
  [[nodiscard]] std::span<const std::uint32_t> halves(std::size_t first_list, std::size_t lists) const {
    return {halves_.data() + firsts_[first_list], halves_.data() + firsts_[first_list + lists]};
  }

  /// From the last link to the first. A link from a node to itself has one half.
  template <std::invocable<std::size_t, std::uint32_t> Action>
  void for_each_half(Action action) const {
    for (auto link = static_cast<std::uint32_t>(links()); link-- > 0;) {
      const std::uint32_t half = 2 * link;
      action(2 * std::size_t{near_end(half)}, half);
      if (far_end(half) != near_end(half))
        action(2 * std::size_t{far_end(half)} + (is_directed(link) ? 1 : 0), half + 1);
    }
  }

  std::vector<std::uint32_t> ends_;  // By half.
  std::vector<Time> latencies_;
  std::vector<bool> directed_;
  std::vector<std::uint32_t> firsts_{0};  // Where each node's two lists begin in `halves_`.
  std::vector<std::uint32_t> halves_;
  Time longest_{};
};

}  // namespace pdes::detail
