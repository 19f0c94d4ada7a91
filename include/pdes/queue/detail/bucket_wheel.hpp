#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/time.hpp>
#include <pdes/queue/detail/chunk_pool.hpp>
#include <pdes/queue/detail/copy_event.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// Cuts time into buckets of width 2^exponent.
template <virtual_time Time>
class time_grid {
  static constexpr bool integer = std::same_as<Time, ticks>;

 public:
  static constexpr int finest = integer ? 0 : -1000;
  static constexpr int coarsest = integer ? 63 : 900;

  explicit time_grid(int exponent = coarsest)
      : exponent_(std::clamp(exponent, finest, coarsest)),
        per_time_(std::ldexp(1.0, -exponent_)),
        width_(1 / per_time_) {}

  [[nodiscard]] int exponent() const { return exponent_; }

  /// Never falls as time rises.
  [[nodiscard]] std::uint64_t index(Time time) const {
    if constexpr (integer) {
      return static_cast<std::uint64_t>(time) >> static_cast<unsigned>(exponent_);
    } else {
      return static_cast<std::uint64_t>(static_cast<std::int64_t>(std::min(0x1p62, time * per_time_)));
    }
  }

  /// As `index`, for a time before the start of some bucket that has an `exact_start`.
  [[nodiscard]] std::uint64_t near_index(Time time) const {
    if constexpr (integer) {
      return index(time);
    } else {
      return static_cast<std::uint64_t>(static_cast<std::int64_t>(time * per_time_));
    }
  }

  /// The stamp of the least time with this index, or 0 if a double cannot hold the index.
  [[nodiscard]] std::uint64_t exact_start(std::uint64_t index) const {
    if constexpr (integer) {
      return std::countl_zero(index) >= exponent_ ? index << static_cast<unsigned>(exponent_) : UINT64_MAX;
    } else {
      const auto number = static_cast<double>(static_cast<std::int64_t>(index));
      return index <= std::uint64_t{1} << 53U ? std::bit_cast<std::uint64_t>(number * width_) : 0;
    }
  }

 private:
  int exponent_;
  double per_time_, width_;
};

/// The unsorted buckets of a bucket queue.
///
/// The buckets of the present *epoch* lie in an array. Later events lie in a radix heap: list k holds those whose
/// index first differs from the present one in bit k. An event only moves to lower lists, so it moves at most once for
/// each bit of its delay, however wide the range of delays is.
template <keyed_event Event>
class bucket_wheel {
  using time_type = typename Event::time_type;

 public:
  using list = typename chunk_pool<Event>::list;

  /// Adds the events for which that takes no more than a store. It has its own copy of all that it reads, since the
  /// compiler must assume that an event's store changes the wheel's.
  struct inserter {
    /// False, with no effect, for any other event.
    [[gnu::always_inline]] bool try_push(const Event& event) const {
      if (event.stamp < least_stamp || event.stamp >= end_stamp) [[unlikely]]
        return false;
      list& bucket = buckets[grid.near_index(event.time()) & mask];
      Event* const room = bucket.cursor;
      if (room == bucket.limit) [[unlikely]]
        return false;
      prefetch(reinterpret_cast<const std::byte*>(room) + cache_line);  // For the push after next.
      bucket.cursor = room + 1;
      copy_event(event, room);
      ++*size;
      return true;
    }

    time_grid<time_type> grid;
    std::uint64_t least_stamp, end_stamp;  // Within the epoch's buckets that are not yet taken.
    std::uint64_t mask;
    list* buckets;
    std::size_t* size;
  };

  PDES_COLD bucket_wheel() { reset(time_grid<time_type>(), 64, 0); }

  [[nodiscard]] const time_grid<time_type>& grid() const { return grid_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  chunk_pool<Event>& pool() { return pool_; }

  /// The index of the bucket that `take_next` gave last.
  [[nodiscard]] std::uint64_t taken() const { return next_ - 1; }

  void expect(std::span<const Event> events) const {
    if (buckets_.size() <= 2048) return;  // They stay in the cache.
    for (const Event& event : events) prefetch(&buckets_[grid_.index(event.time()) & mask_]);
  }

  /// It takes no event before `least_stamp`, and is valid until a bucket is taken or reopened.
  inserter make_inserter(std::uint64_t least_stamp) {
    return {grid_, std::max(least_stamp, next_stamp_), epoch_end_stamp_, mask_, buckets_.data(), &size_};
  }

  /// False if the event's bucket is already taken.
  [[gnu::always_inline]] bool try_push(const Event& event) {
    const std::uint64_t index = grid_.index(event.time());
    if (index - next_ >= epoch_end_ - next_) [[unlikely]]
      return index >= next_ && push_far(event, index);
    list& bucket = buckets_[index & mask_];
    if (bucket.full()) [[unlikely]]
      grow(index & mask_);
    prefetch(reinterpret_cast<const std::byte*>(bucket.cursor) + cache_line);
    copy_fresh_event(event, bucket.cursor++);
    ++size_;
    return true;
  }

  /// Takes events for the buckets from `index` on again, if that is in the present epoch.
  bool reopen(std::uint64_t index) {
    if (epoch_end_ - index > buckets_.size()) return false;
    set_next(index);
    return true;
  }

  /// Removes the first bucket that has events. The wheel may not be empty.
  [[gnu::noinline]] list take_next() {
    std::size_t slot = first_occupied();
    for (; slot == buckets_.size(); slot = first_occupied()) begin_next_epoch();
    occupied_[slot / 64] &= ~(std::uint64_t{1} << slot % 64);
    set_next(epoch_end_ - buckets_.size() + slot + 1);
    size_ -= buckets_[slot].size();
    return std::exchange(buckets_[slot], {});
  }

  /// Removes every event.
  PDES_COLD std::vector<list> take_all() {
    std::vector<list> all;
    const auto take = [&](list& from) {
      if (!from.empty()) all.push_back(std::exchange(from, {}));
    };
    for (list& bucket : buckets_) take(bucket);
    for (far_list& far : far_) take(far.events);
    return all;
  }

  template <std::invocable<std::span<const Event>> Read>
  void scan(Read read) {
    for_each_list([&](const list& events) { chunk_pool<Event>::scan(events, read); });
  }

  /// As that of `chunk_pool`. Neither function may throw.
  template <std::invocable<std::span<const Event>> Prepare, std::predicate<const Event&> Predicate>
  void erase_if(Prepare prepare, Predicate predicate) {
    for_each_list([&](list& events) { size_ -= pool_.erase_if(events, prepare, predicate); });
    for (std::size_t slot = 0; slot < buckets_.size(); ++slot) {
      if (buckets_[slot].empty()) occupied_[slot / 64] &= ~(std::uint64_t{1} << slot % 64);
    }
  }

  /// Starts afresh at time `from`, with a power of two of buckets in an epoch, at least 64.
  [[gnu::cold, gnu::noinline]] void reset(time_grid<time_type> grid, std::size_t buckets, time_type from) {
    grid_ = grid;
    buckets_.assign(buckets, {});
    occupied_.assign(buckets / 64, 0);
    mask_ = buckets - 1;
    size_ = 0;
    start_at(grid_.index(from));
  }

  [[gnu::noinline]] void push_all(list& events) {
    pool_.drain(events, [this](std::span<const Event> chunk) {
      for (const Event& event : chunk) {
        if (!try_push(event)) throw error("the bucket queue was rebuilt from a time past one of its events");
      }
    });
  }

 private:
  struct far_list {
    list events;
    std::uint64_t least = 0;  // That event may have been erased since.
  };

  template <std::invocable<list&> Action>
  void for_each_list(Action action) {
    for (std::size_t at = 0; at < buckets_.size() + far_.size(); ++at) {
      list& events = at < buckets_.size() ? buckets_[at] : far_[at - buckets_.size()].events;
      if (!events.empty()) action(events);
    }
  }

  void start_at(std::uint64_t index) {
    set_next(index);
    epoch_end_ = (index | mask_) + 1;
    epoch_end_stamp_ = grid_.exact_start(epoch_end_);
  }

  void set_next(std::uint64_t index) {
    next_ = index;
    next_stamp_ = grid_.exact_start(index);
  }

  [[gnu::noinline]] void grow(std::size_t slot) {
    occupied_[slot / 64] |= std::uint64_t{1} << slot % 64;
    pool_.grow(buckets_[slot]);
  }

  [[gnu::noinline]] bool push_far(const Event& event, std::uint64_t index) {
    far_list& far = far_[static_cast<std::size_t>(std::bit_width(index ^ (epoch_end_ - 1))) - 1];
    far.least = far.events.empty() ? index : std::min(far.least, index);
    pool_.append(far.events, event);
    ++size_;
    return true;
  }

  [[nodiscard]] std::size_t first_occupied() const {
    std::size_t word = (buckets_.size() - (epoch_end_ - next_)) / 64;
    while (word < occupied_.size() && occupied_[word] == 0) ++word;
    if (word == occupied_.size()) return buckets_.size();
    return 64 * word + static_cast<std::size_t>(std::countr_zero(occupied_[word]));
  }

  [[gnu::noinline]] void begin_next_epoch() {
    far_list& nearest =
        *std::find_if(far_.begin(), far_.end(), [](const far_list& far) { return !far.events.empty(); });
    start_at(nearest.least);
    size_ -= nearest.events.size();
    push_all(nearest.events);
  }

  time_grid<time_type> grid_;
  std::uint64_t next_ = 0, epoch_end_ = 0, mask_ = 0;
  std::uint64_t next_stamp_ = 0, epoch_end_stamp_ = 0;  // Their exact starts.
  std::size_t size_ = 0;
  unshared_vector<list> buckets_;
  unshared_vector<std::uint64_t> occupied_;
  chunk_pool<Event> pool_;
  std::array<far_list, 64> far_{};
};

}  // namespace pdes::detail
