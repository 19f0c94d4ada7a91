#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What is on its way to one place, by the time at which it arrives. Of items that tie, the one sent first comes first.
template <std::movable Item>
class virtual_inbox {
 public:
  void add(double arrival, Item item) {
    heap_.push_back({arrival, added_++, std::move(item)});
    std::push_heap(heap_.begin(), heap_.end(), is_later);
  }

  /// `never` if there is none.
  [[nodiscard]] double first_arrival() const { return heap_.empty() ? never<double> : heap_.front().arrival; }

  [[nodiscard]] double first_arrival_after(double time) const {
    if (first_arrival() > time) return first_arrival();
    double first = never<double>;
    for (const entry& each : heap_) first = each.arrival > time ? std::min(first, each.arrival) : first;
    return first;
  }

  /// There must be one.
  Item take_first() {
    std::pop_heap(heap_.begin(), heap_.end(), is_later);
    Item item = std::move(heap_.back().item);
    heap_.pop_back();
    return item;
  }

 private:
  struct entry {
    double arrival;
    std::uint64_t number;
    Item item;
  };

  static constexpr auto is_later = [](const entry& a, const entry& b) {
    return a.arrival != b.arrival ? a.arrival > b.arrival : a.number > b.number;
  };

  std::vector<entry> heap_;
  std::uint64_t added_ = 0;
};

/// When one sender's last message on each of its routes arrives, so that no later one overtakes it.
template <deferred = void>
class virtual_routes {
 public:
  /// A time up to `now` may have been forgotten, if there are over `kept` routes.
  double& last_arrival(std::size_t route, double now, std::size_t kept) {
    if (arrivals_.size() > kept + 2 * survivors_) {
      std::erase_if(arrivals_, [now](const auto& each) { return each.second <= now; });
      survivors_ = arrivals_.size();
    }
    return arrivals_[route];
  }

 private:
  std::unordered_map<std::size_t, double> arrivals_;
  std::size_t survivors_ = 0;
};

}  // namespace pdes::detail
