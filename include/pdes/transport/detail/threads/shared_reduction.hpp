#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/detail/reduction_post.hpp>
#include <vector>

namespace pdes::detail {

/// Reductions among threads, with no lock and no wait, in a tree whose leaves are the members.
///
/// A member posts its value. The last of a node's children to post merges their values, and posts that for the node.
/// The root is left out: each member reads the few nodes below it, so that a small team has one exchange and no more.
/// All merge in the same order, and so get the same bits.
///
/// Posts alternate between two slots. One is reused only after the reduction in between has ended, which every member
/// joins only after it has read that slot.
class shared_reduction {
 public:
  static constexpr std::size_t fan_in = 4;

  explicit shared_reduction(std::size_t members) : members_(members) {
    for (levels_.emplace_back(members); levels_.back().size() > fan_in;)
      levels_.emplace_back((levels_.back().size() + fan_in - 1) / fan_in);
  }

  void join(std::size_t self, const gvt::bounds& value) {
    member& me = members_[self];
    me = {.sequence = me.sequence + 1, .read = 0, .sum = {}};
    levels_[0][self].publish(me.sequence, value);
    for (std::size_t level = 1, at = self / fan_in; level < levels_.size(); ++level, at /= fan_in) {
      const std::vector<node>& below = levels_[level - 1];
      const std::size_t first = at * fan_in;
      const std::size_t children = std::min(fan_in, below.size() - first);
      node& parent = levels_[level][at];
      if (parent.arrivals.fetch_add(1, std::memory_order_acq_rel) + 1 != me.sequence * children) return;
      gvt::bounds sum;
      for (std::size_t child = first; child < first + children; ++child)
        sum.merge(below[child].posts[me.sequence % 2].value);
      parent.publish(me.sequence, sum);
    }
  }

  std::optional<gvt::bounds> result(std::size_t self) {
    member& me = members_[self];
    for (const std::vector<node>& top = levels_.back(); me.read < top.size(); ++me.read) {
      const reduction_post& theirs = top[me.read].posts[me.sequence % 2];
      prefetch(&theirs.value);  // It spans two lines, which should not be fetched in turn.
      if (!theirs.has(me.sequence)) return std::nullopt;
      me.sum.merge(theirs.value);
    }
    return me.sum;
  }

 private:
  struct node {
    void publish(std::uint64_t sequence, const gvt::bounds& value) { posts[sequence % 2].publish(value, sequence); }

    std::array<reduction_post, 2> posts;
    std::atomic<std::uint64_t> arrivals = 0;  // Of its children, in all reductions.
  };

  struct alignas(2 * cache_line) member {
    std::uint64_t sequence = 0;
    std::size_t read = 0;
    gvt::bounds sum;
  };

  std::vector<member> members_;
  std::vector<std::vector<node>> levels_;  // From the leaves up.
};

}  // namespace pdes::detail
