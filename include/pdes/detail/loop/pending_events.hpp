#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <pdes/detail/loop/cancelled_timers.hpp>
#include <pdes/queue/concept.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// A queue of pending events in which anti-events annihilate and cancelled timers do not pile up. A *tombstone* is an
/// anti-event or a cancellation: it sorts just before what it voids, so that the queue itself never erases.
///
/// Invariant: an anti-event's own event is in the queue too, and comes next. That holds since packets arrive in order,
/// and an event that has run is rolled back before its anti-event is pushed.
template <class Payloads, queue::pending_set<typename Payloads::stored> Queue>
class pending_events : immovable {
  using stored = typename Payloads::stored;

 public:
  pending_events(Payloads& payloads, std::uint64_t& dropped_timers)
      : payloads_(payloads), dropped_timers_(dropped_timers) {}

  [[nodiscard]] std::size_t size() const { return queue_.size(); }

  [[gnu::always_inline]] void push(const stored& event) {
    if (!event.is_ordinary()) [[unlikely]]
      note_tombstone(event);
    queue_.push(event);
  }

  [[gnu::noinline]] void push_out_of_line(const stored& event) { push(event); }

  /// Gives a function that pushes an ordinary event from `least_stamp` on if that is quick, and says whether it did. It
  /// is valid until another member is called.
  [[gnu::always_inline]] auto quick_push([[maybe_unused]] std::uint64_t least_stamp = 0) {
    if constexpr (is_bucket_queue<Queue>) {
      return quick_pusher<decltype(queue_.inserter(bulk_tag(), 0))>{queue_.inserter(bulk_tag(), least_stamp)};
    } else {
      return [](const stored& /*event*/) { return false; };
    }
  }

  /// The least event or cancellation, or null.
  [[gnu::always_inline]] const stored* next() {
    if (queue_.empty()) [[unlikely]]
      return nullptr;
    const stored& top = queue_.top();
    return top.is_anti() ? annihilate(queue_) : &top;
  }

  /// The least event if it is an ordinary one, and at hand. Else null.
  [[nodiscard]] const stored* peek() const {
    if constexpr (requires { queue_.peek(); }) {
      const stored* const top = queue_.peek();
      return top != nullptr && top->is_ordinary() ? top : nullptr;
    } else {
      return nullptr;
    }
  }

  void expect([[maybe_unused]] std::span<const stored> events) const {
    if constexpr (requires { queue_.expect(events); }) queue_.expect(events);
  }

  /// `top` is what `next` or `peek` just gave. The events stay where they are until the queue is changed.
  [[nodiscard, gnu::always_inline]] queue_front<stored> front(const stored& top) const {
    if constexpr (is_bucket_queue<Queue>) {
      return queue_.front(bulk_tag(), top);
    } else {
      return {&top};
    }
  }

  /// Removes so many of the `front`, at least one. They are ordinary events.
  [[gnu::always_inline]] void pop_front([[maybe_unused]] std::size_t count) {
    if constexpr (is_bucket_queue<Queue>) {
      queue_.pop(bulk_tag(), count);
    } else {
      queue_.pop();
    }
  }

  /// Removes what `next` just gave.
  void pop(const stored& top) { pop(queue_, top); }

  /// An event that will come soon, where the `front` shows none. It may be null.
  [[nodiscard]] const stored* upcoming() const {
    if constexpr (!is_bucket_queue<Queue> && requires { queue_.upcoming(); }) {
      return queue_.upcoming();
    } else {
      return nullptr;
    }
  }

  [[nodiscard]] bool has_tombstones() const { return tombstones_ > 0; }

  /// The cancellations that no anti-event has taken back.
  [[nodiscard]] std::size_t cancellations() const { return tombstones_ - anti_events_ - anti_cancellations_; }

  /// The events that no anti-event has taken back, cancelled timers among them.
  [[nodiscard]] std::size_t events() const { return size() - 2 * anti_events_ - cancellations(); }

  /// From here on `log`, unless it is null, gets each cancellation that is pushed.
  void log_cancellations(buffer<event_key>* log) { cancellations_ = log; }

  /// Whether there are over `least` new tombstones, and they and what they void are most of the queue, so that they pay
  /// for `compact`.
  bool has_many_tombstones(std::size_t least) {
    survivors_ = std::min(survivors_, tombstones_);
    return tombstones_ - survivors_ > least && tombstones_ - survivors_ > size() / 3;
  }

  /// Whether they and what they void are nearly all of it.
  [[nodiscard]] bool has_too_many_tombstones() const { return tombstones_ - survivors_ > size() / 7 * 3; }

  /// Whether the queue has room for many times its events. Its peak is as great as these calls have seen.
  bool is_oversized() {
    peak_ = std::max(peak_, size());
    return size() < peak_ / 4 && peak_ * sizeof(stored) >= huge_page;
  }

  [[nodiscard]] std::size_t peak() const { return peak_; }

  /// Drops annihilated events, and timers whose cancellation has a copy below `first_revocable`.
  /// It offers each of the rest to `take`, which says whether that leaves the queue.
  /// An oversized queue is replaced, which frees its room.
  [[gnu::cold, gnu::noinline]] void compact(std::uint64_t first_revocable, function_ref<bool(const event_key&)> take) {
    const bool in_place = is_bucket_queue<Queue> && !is_oversized();
    cancelled_ = {};
    std::optional<Queue> old;
    if (!in_place) replace_queue(old);
    Queue& source = old ? *old : queue_;
    event_key cancelled{};
    while (const stored* const top = annihilate(source)) {
      const stored event = *top;
      if (event.is_cancellation() && event.copy() < first_revocable) {
        cancelled = event.identity();
        pop(source, event);
      } else if (event.is_ordinary() && event.identity() == cancelled) {
        payloads_.release(event);
        ++dropped_timers_;
        pop(source, event);
      } else if (take(event)) {
        pop(source, event);
      } else {
        source.pop();
        keep(event, in_place);
      }
    }
    if constexpr (is_bucket_queue<Queue>) queue_.put_back(in_place_tag());
    if (!in_place) peak_ = size();
    survivors_ = tombstones_;
  }

  void compact(std::uint64_t first_revocable) {
    compact(first_revocable, [](const event_key& /*event*/) { return false; });
  }

  /// As `compact`, but where it can it leaves the events in their places, and only erases distant cancelled timers.
  [[gnu::noinline]] void thin_out(std::uint64_t first_revocable) {
    if constexpr (is_bucket_queue<Queue>) {
      const std::size_t before = tombstones_;
      if (8 * anti_events_ < before && before <= cancelled_timers::most) erase_cancelled(first_revocable);
      survivors_ = tombstones_;
      if (4 * tombstones_ < 3 * before) return;
    }
    compact(first_revocable);
  }

 private:
  template <class Inserter>
  struct quick_pusher {
    [[gnu::always_inline]] bool operator()(const stored& event) const {
      return event.is_ordinary() && into.try_push(event);
    }

    Inserter into;
  };

  [[gnu::noinline]] void note_tombstone(const stored& tombstone) {
    ++tombstones_;
    anti_events_ += tombstone.is_anti() ? 1 : 0;
    anti_cancellations_ += tombstone.is_anti() && tombstone.is_cancellation() ? 1 : 0;
    if (cancellations_ != nullptr && tombstone.is_cancellation()) cancellations_->push_back(tombstone);
  }

  void erase_cancelled(std::uint64_t first_revocable) {
    cancelled_timers& found = cancelled_;
    found.reset(tombstones_);
    queue_.scan_distant(in_place_tag(), [&](std::span<const stored> chunk) {
      for (const stored& each : chunk) {
        if (!each.is_ordinary() && each.sender() == each.receiver())
          found.add(each, !each.is_anti() && each.copy() < first_revocable);
      }
    });
    const auto prefetch_chains = [&](std::span<const stored> chunk) {
      for (const stored& each : chunk) found.prefetch_head(each);
      for (const stored& each : chunk) found.prefetch_chain(each);
    };
    queue_.erase_distant_if(in_place_tag(), prefetch_chains, [&](const stored& each) {
      if (each.sender() != each.receiver() || !found.contains(each)) return false;
      dropped_timers_ += each.is_ordinary() ? 1 : 0;
      tombstones_ -= each.is_ordinary() ? 0 : 1;
      payloads_.release(each);
      return true;
    });
  }

  PDES_COLD void replace_queue(std::optional<Queue>& old) {
    old.emplace(std::move(queue_));
    queue_ = Queue();
  }

  void keep(const stored& event, [[maybe_unused]] bool in_place) {
    if constexpr (is_bucket_queue<Queue>) {
      if (in_place) return queue_.set_aside(in_place_tag(), event);
    }
    queue_.push(event);
  }

  void pop(Queue& from, const stored& top) {
    tombstones_ -= top.is_ordinary() ? 0 : 1;
    from.pop();
  }

  [[gnu::noinline]] const stored* annihilate(Queue& in) {
    while (!in.empty()) {
      const stored& top = in.top();
      if (!top.is_anti()) return &top;
      --anti_events_;
      anti_cancellations_ -= top.is_cancellation() ? 1 : 0;
      pop(in, top);
      const stored& victim = in.top();
      payloads_.release(victim);
      pop(in, victim);
    }
    return nullptr;
  }

  Queue queue_;
  Payloads& payloads_;
  std::size_t tombstones_ = 0;
  std::size_t survivors_ = 0;  // Those that the last `compact` had to keep.
  std::size_t anti_events_ = 0, anti_cancellations_ = 0, peak_ = 0;
  std::uint64_t& dropped_timers_;
  buffer<event_key>* cancellations_ = nullptr;
  cancelled_timers cancelled_;  // Kept for its room.
};

}  // namespace pdes::detail
