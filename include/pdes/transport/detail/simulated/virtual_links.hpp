#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <pdes/transport/packet.hpp>
#include <unordered_map>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The packets on their way to one virtual worker on one channel, by the time at which they arrive. Of those that tie,
/// the one sent first comes first.
template <deferred = void>
class virtual_inbox {
 public:
  void add(double arrival, transport::packet_ptr parcel) {
    heap_.push_back({arrival, added_++, std::move(parcel)});
    std::push_heap(heap_.begin(), heap_.end(), is_later);
  }

  /// Null if none has arrived by `now`.
  transport::packet_ptr take(double now) {
    if (heap_.empty() || heap_.front().arrival > now) return nullptr;
    std::pop_heap(heap_.begin(), heap_.end(), is_later);
    transport::packet_ptr parcel = std::move(heap_.back().parcel);
    heap_.pop_back();
    return parcel;
  }

  /// `never` if there is none.
  [[nodiscard]] double first_arrival_after(double time) const {
    if (!heap_.empty() && heap_.front().arrival > time) return heap_.front().arrival;
    double first = never<double>;
    for (const entry& each : heap_) first = each.arrival > time ? std::min(first, each.arrival) : first;
    return first;
  }

 private:
  struct entry {
    double arrival;
    std::uint64_t number;
    transport::packet_ptr parcel;
  };

  static constexpr auto is_later = [](const entry& a, const entry& b) {
    return a.arrival != b.arrival ? a.arrival > b.arrival : a.number > b.number;
  };

  std::vector<entry> heap_;
  std::uint64_t added_ = 0;
};

/// When one virtual worker's last packet on each of its routes arrives, so that no later one overtakes it.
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
