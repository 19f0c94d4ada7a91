#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/copy_event.hpp>
#include <pdes/queue/detail/event_sorter.hpp>
#include <pdes/queue/heap.hpp>
#include <span>

namespace pdes::detail {

/// The front of a bucket queue: one sorted bucket, and the events that came after it was sorted.
///
/// A late event that belongs near the front is inserted there. Others wait in a heap, which is merged into the run
/// once it is large enough to pay for that.
template <keyed_event Event>
class sorted_run {
 public:
  [[nodiscard]] bool empty() const { return next_ == end_ && late_.empty(); }
  [[nodiscard]] std::size_t size() const { return remaining() + late_.size(); }

  /// Whether `front` and `pop_front` may stand for `top` and `pop`.
  [[nodiscard]] bool is_plain() const { return next_ < plain_end_; }
  [[nodiscard]] const Event& front() const { return *next_; }
  void pop_front(std::size_t count = 1) { next_ += count; }

  /// If it is plain.
  [[nodiscard]] queue_front<Event> plain_front() const {
    return {next_, static_cast<std::size_t>(plain_end_ - next_), remaining()};
  }

  /// Nothing was taken or added since `assign`.
  [[nodiscard]] bool untouched() const { return untouched_ && next_ == events_.begin() + margin; }

  /// The event so many places from the front, late ones aside, or null.
  [[nodiscard]] const Event* ahead(std::size_t places) const { return remaining() > places ? next_ + places : nullptr; }

  [[gnu::noinline]] const Event& top() {
    if (late_.size() > near && late_.size() > remaining() / 8) merge_late();
    return is_plain() ? *next_ : late_.top();
  }

  [[gnu::noinline]] void pop() {
    if (is_plain()) return pop_front();
    late_.pop();
    if (late_.empty()) plain_end_ = end_;
    while (plain_end_ != end_ && *plain_end_ < late_.top()) ++plain_end_;
  }

  /// Returns the work that it took, in moves of an event.
  std::size_t push(const Event& event) {
    untouched_ = false;
    const bool before_heap = late_.empty() || event < late_.top();
    if (next_ == events_.begin() || !before_heap || (remaining() > near && !(event < next_[near]))) {
      if (before_heap) plain_end_ = std::lower_bound(next_, plain_end_, event);
      late_.push(event);
      return 2 * near;
    }
    Event* hole = --next_;
    for (; hole + 1 != plain_end_ && hole[1] < event; ++hole) *hole = hole[1];
    copy_fresh_event(event, hole);
    return static_cast<std::size_t>(hole - next_);
  }

  /// Replaces an empty run with `count` events, which `fill` adds to a sorter in any order.
  template <std::invocable<event_sorter<Event>&> Fill>
  void assign(std::size_t count, Fill fill) {
    sorter_.clear(count);
    fill(sorter_);
    next_ = events_.refill(margin + count) + margin;
    plain_end_ = end_ = next_ + count;
    sorter_.sort(next_);
    untouched_ = true;
  }

  template <std::invocable<const Event&> Take>
  void drain(Take take) {
    for (; next_ != end_; ++next_) take(*next_);
    for (const Event& event : late_.contents()) take(event);
    late_.clear();
    plain_end_ = end_;
    untouched_ = false;
  }

 private:
  static constexpr std::size_t near = 32;
  static constexpr std::size_t margin = 8;  // Room to insert before anything is popped.

  [[nodiscard]] std::size_t remaining() const { return static_cast<std::size_t>(end_ - next_); }

  [[gnu::noinline]] void merge_late() {
    const std::size_t count = late_.size();
    const std::size_t total = size();
    Event* const merged = scratch_.refill(margin + total + count) + margin;
    Event* const sorted = merged + total;
    sorter_.clear(count);
    sorter_.add(late_.contents());
    late_.clear();
    sorter_.sort(sorted);
    plain_end_ = end_ = std::merge(next_, end_, sorted, sorted + count, merged);
    next_ = merged;
    std::swap(events_, scratch_);
  }

  Event* next_ = nullptr;
  Event* plain_end_ = nullptr;  // Where the top of the heap belongs in the run.
  Event* end_ = nullptr;
  bool untouched_ = false;
  buffer<Event> events_, scratch_;
  dary_heap<Event> late_;
  event_sorter<Event> sorter_;
};

}  // namespace pdes::detail
