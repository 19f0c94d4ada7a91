#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/heap.hpp>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// An unsorted *top* holds the far future. It is spread over a *rung* of buckets when its turn comes, and a full
/// bucket over a finer rung. Only the *bottom*, one small bucket, is in order.
template <keyed_event Event>
class ladder_queue {
 public:
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }

  void push(const Event& event) {
    ++size_;
    if (event.stamp >= top_start_) return link(top_, store(event));
    for (std::size_t level = 0; level < height_; ++level) {
      if (bucket* const into = rungs_[level].open_bucket(event)) return link(*into, store(event));
    }
    bottom_.push(event);
    if (bottom_.size() > bottom_limit_ && height_ < most_rungs) lift_bottom();
  }

  const Event& top() {
    while (bottom_.empty()) descend(take_next_bucket());
    return bottom_.top();
  }

  void pop() {
    bottom_.pop();
    --size_;
  }

 private:
  static constexpr std::size_t threshold = 50;
  static constexpr std::size_t most_rungs = 8;
  static constexpr std::size_t none = std::numeric_limits<std::size_t>::max();

  struct node {
    Event event;
    std::size_t next;
  };

  struct bucket {
    std::size_t first = none, size = 0;
  };

  /// A rung of the first tier divides time. One of the second divides a single time, by depth and LP.
  struct rung {
    bool second_tier = false;
    event_key least{};
    unsigned shift = 0;
    std::size_t next = 0;
    std::vector<bucket> buckets;

    [[nodiscard]] std::uint64_t word(const event_key& key) const { return second_tier ? key.place : key.stamp; }

    /// None if the event belongs before the buckets that are left.
    bucket* open_bucket(const Event& event) {
      std::size_t index = buckets.size() - 1;
      if (event.stamp < least.stamp) return nullptr;
      if (!second_tier || event.stamp == least.stamp) {
        if (word(event) < word(least)) return nullptr;
        index = std::min<std::uint64_t>(index, (word(event) - word(least)) >> shift);
      }
      return index >= next ? &buckets[index] : nullptr;
    }
  };

  std::size_t store(const Event& event) {
    if (spare_ == none) {
      nodes_.push_back({event, none});
      return nodes_.size() - 1;
    }
    nodes_[spare_].event = event;
    return std::exchange(spare_, nodes_[spare_].next);
  }

  void link(bucket& into, std::size_t index) {
    nodes_[index].next = std::exchange(into.first, index);
    ++into.size;
  }

  template <std::invocable<std::size_t> Action>
  void for_each(const bucket& events, Action action) {
    for (std::size_t index = events.first; index != none;) action(std::exchange(index, nodes_[index].next));
  }

  bucket take_next_bucket() {
    for (; height_ > 0; --height_) {
      rung& lowest = rungs_[height_ - 1];
      while (lowest.next < lowest.buckets.size()) {
        if (const bucket found = lowest.buckets[lowest.next++]; found.size > 0) return found;
      }
    }
    top_start_ = 0;
    for_each(top_, [&](std::size_t index) { top_start_ = std::max(top_start_, nodes_[index].event.stamp + 1); });
    return std::exchange(top_, {});
  }

  void lift_bottom() {
    bucket lifted;
    for (const Event& event : bottom_.contents()) link(lifted, store(event));
    bottom_.clear();
    descend(lifted);
  }

  /// Moves the earliest events to a new rung if they are many and can be divided, else to the empty bottom.
  void descend(const bucket& events) {
    if (events.size <= threshold || height_ == most_rungs || !add_rung(events)) {
      for_each(events, [&](std::size_t index) {
        bottom_.push(nodes_[index].event);
        nodes_[index].next = std::exchange(spare_, index);
      });
    }
    bottom_limit_ = 2 * std::max(threshold, bottom_.size());
  }

  bool add_rung(const bucket& events) {
    event_key least = nodes_[events.first].event;
    event_key most = least;
    for_each(events, [&](std::size_t index) {
      least = std::min<event_key>(least, nodes_[index].event);
      most = std::max<event_key>(most, nodes_[index].event);
    });
    if (least.same_batch(most)) return false;
    if (height_ == rungs_.size()) rungs_.emplace_back();
    rung& added = rungs_[height_++];
    added.second_tier = least.stamp == most.stamp;
    added.least = least;
    const std::uint64_t range = added.word(most) - added.word(least);
    added.shift = static_cast<unsigned>(std::bit_width(range / (events.size / 4)));
    added.next = 0;
    added.buckets.assign((range >> added.shift) + 1, {});
    for_each(events, [&](std::size_t index) { link(*added.open_bucket(nodes_[index].event), index); });
    return true;
  }

  buffer<node> nodes_;
  std::size_t spare_ = none, size_ = 0;
  bucket top_;
  std::uint64_t top_start_ = 0;
  std::vector<rung> rungs_;
  std::size_t height_ = 0;
  dary_heap<Event> bottom_;
  std::size_t bottom_limit_ = 2 * threshold;
};

}  // namespace pdes::detail

namespace pdes::queue {

/// The ladder queue (Tang, Goh and Thng 2005), with a second tier by LP, after the one in Rao's simulator. There the
/// second tier speeds the search for cancelled events. Here nothing is searched, and it divides tied times instead.
struct ladder {
  using kind = queue::kind;
  static constexpr std::string_view name = "ladder";

  /// The container of one worker's events, which meets `pending_set`.
  template <detail::keyed_event Event>
  using type = detail::ladder_queue<Event>;
};

}  // namespace pdes::queue
