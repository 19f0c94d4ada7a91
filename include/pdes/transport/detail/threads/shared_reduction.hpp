#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/gvt/concept.hpp>
#include <vector>

namespace pdes::detail {

/// Reductions among threads, with no lock and no wait: each posts its value and reads those of the others.
///
/// Posts alternate between two slots. A thread can reuse one only after the reduction in between has ended, which
/// every other thread joins only after it has read that slot.
class shared_reduction {
 public:
  explicit shared_reduction(std::size_t members) : members_(members) {}

  void join(std::size_t self, const gvt::bounds& value) {
    member& me = members_[self];
    post& mine = me.posts[++me.sequence % 2];
    mine.value = value;
    mine.sequence.store(me.sequence, std::memory_order_release);
    me.sum = value;
    me.read = 0;
  }

  std::optional<gvt::bounds> result(std::size_t self) {
    member& me = members_[self];
    for (; me.read < members_.size(); ++me.read) {
      if (me.read == self) continue;
      const post& theirs = members_[me.read].posts[me.sequence % 2];
      prefetch(&theirs.value);  // It spans two lines, which should not be fetched in turn.
      if (theirs.sequence.load(std::memory_order_acquire) != me.sequence) return std::nullopt;
      me.sum.merge(theirs.value);
    }
    return me.sum;
  }

 private:
  struct alignas(2 * cache_line) post {
    gvt::bounds value;
    std::atomic<std::uint64_t> sequence = 0;
  };

  struct member {
    std::array<post, 2> posts;
    std::uint64_t sequence = 0;
    std::size_t read = 0;
    gvt::bounds sum;
  };

  std::vector<member> members_;
};

}  // namespace pdes::detail
