#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <memory>
#include <memory_resource>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/small_block_pool.hpp>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace pdes::detail {

template <keyed_event Event>
class three_tier_heap {
 public:
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] const Event& top() const { return tiers_->heap.front().lp->times.begin()->second.front(); }

  void push(const Event& event) {
    const auto [found, is_new] = tiers_->lps.try_emplace(event.receiver(), &tiers_->memory, tiers_->heap.size());
    lp_events& lp = found->second;
    if (is_new) tiers_->heap.push_back({moment::last(), event.receiver(), &lp});
    auto& simultaneous = lp.times[event.when()];
    simultaneous.push_back(event);
    std::ranges::push_heap(simultaneous, later);
    ++size_;
    if (event.when() < tiers_->heap[lp.position].first) sift_up(lp.position, {event.when(), event.receiver(), &lp});
  }

  void pop() {
    rank front = tiers_->heap.front();
    auto& times = front.lp->times;
    auto& simultaneous = times.begin()->second;
    std::ranges::pop_heap(simultaneous, later);
    simultaneous.pop_back();
    --size_;
    if (!simultaneous.empty()) return;
    times.erase(times.begin());
    front.first = times.empty() ? moment::last() : times.begin()->first;
    sift_down(front);
  }

 private:
  struct lp_events {
    lp_events(std::pmr::memory_resource* memory, std::size_t at) : times(memory), position(at) {}

    std::pmr::map<moment, std::pmr::vector<Event>> times;
    std::size_t position;  // In the heap, where an LP stays even while it has no events.
  };

  struct rank {
    moment first;
    lp_id id;
    lp_events* lp;

    bool operator<(const rank& other) const { return first != other.first ? first < other.first : id < other.id; }
  };

  struct tiers {
    small_block_pool memory;
    std::unordered_map<lp_id, lp_events> lps;
    std::vector<rank> heap;
  };

  static constexpr auto later = [](const Event& a, const Event& b) { return b < a; };

  void place(std::size_t position, const rank& entry) {
    tiers_->heap[position] = entry;
    entry.lp->position = position;
  }

  void sift_up(std::size_t hole, const rank& entry) {
    const std::vector<rank>& heap = tiers_->heap;
    for (; hole > 0 && entry < heap[(hole - 1) / 2]; hole = (hole - 1) / 2) place(hole, heap[(hole - 1) / 2]);
    place(hole, entry);
  }

  void sift_down(const rank& entry) {
    const std::vector<rank>& heap = tiers_->heap;
    std::size_t hole = 0;
    for (std::size_t child = 1; child < heap.size(); child = 2 * hole + 1) {
      if (child + 1 < heap.size() && heap[child + 1] < heap[child]) ++child;
      if (!(heap[child] < entry)) break;
      place(hole, heap[child]);
      hole = child;
    }
    place(hole, entry);
  }

  std::unique_ptr<tiers> tiers_ = std::make_unique<tiers>();
  std::size_t size_ = 0;
};

}  // namespace pdes::detail

namespace pdes::queue {

/// The three-tier heap of Rao's simulator: a heap of LPs, each with its times in order, each with its events.
/// The top tier moves once per batch of simultaneous events.
struct three_tier {
  using kind = queue::kind;
  static constexpr std::string_view name = "three-tier";

  /// The container of one worker's events, which meets `pending_set`.
  template <detail::keyed_event Event>
  using type = detail::three_tier_heap<Event>;
};

}  // namespace pdes::queue
