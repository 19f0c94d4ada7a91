#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <pdes/core/event.hpp>
#include <pdes/queue/concept.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// A queue of pending events in which anti-events annihilate and cancelled timers do not pile up.
///
/// An anti-event's own event is always in the queue too, and comes next: packets arrive in order, and an event that
/// has run is rolled back before its anti-event is pushed.
template <class Payloads, queue::pending_set<typename Payloads::record> Queue>
class agenda {
  using record = typename Payloads::record;

 public:
  explicit agenda(Payloads& payloads) : payloads_(payloads) {}
  agenda(const agenda&) = delete;
  agenda(agenda&&) = delete;
  agenda& operator=(const agenda&) = delete;
  agenda& operator=(agenda&&) = delete;
  ~agenda() = default;

  [[nodiscard]] std::size_t size() const { return queue_.size(); }

  [[gnu::always_inline]] void push(const record& event) {
    if (!event.is_ordinary()) [[unlikely]]
      ++markers_;
    queue_.push(event);
  }

  [[gnu::noinline]] void push_rarely(const record& event) { push(event); }

  /// The least event or cancellation, or null.
  [[gnu::always_inline]] const record* next() {
    if (queue_.empty()) [[unlikely]]
      return nullptr;
    const record& top = queue_.top();
    return top.is_anti() ? annihilate(queue_) : &top;
  }

  /// The least event if it is an ordinary one, and at hand. Else null.
  [[nodiscard]] const record* peek() const {
    if constexpr (requires { queue_.peek(); }) {
      const record* const top = queue_.peek();
      return top != nullptr && top->is_ordinary() ? top : nullptr;
    } else {
      return nullptr;
    }
  }

  void expect([[maybe_unused]] std::span<const record> events) const {
    if constexpr (requires { queue_.expect(events); }) queue_.expect(events);
  }

  /// Removes what `next` or `peek` just gave, which is an ordinary event.
  [[gnu::always_inline]] void pop_ordinary() { queue_.pop(); }

  /// Removes what `next` just gave.
  void pop(const record& top) { pop(queue_, top); }

  [[nodiscard]] const record* upcoming() const {
    if constexpr (requires { queue_.upcoming(); }) {
      return queue_.upcoming();
    } else {
      return nullptr;
    }
  }

  [[nodiscard]] bool has_markers() const { return markers_ > 0; }

  /// Whether the new markers and what they void are most of the queue, so that they pay for `compact`.
  bool is_cluttered() {
    survivors_ = std::min(survivors_, markers_);
    return markers_ - survivors_ > 4096 && markers_ - survivors_ > size() / 3;
  }

  /// Drops annihilated events, and timers whose cancellation has a copy below `first_revocable`.
  /// It offers each of the rest to `take`, if there is one, which says whether it has taken that over.
  [[gnu::cold, gnu::noinline]] void compact(std::uint64_t first_revocable,
                                            const std::function<bool(const event_key&)>& take = {}) {
    Queue old = std::exchange(queue_, Queue());
    event_key cancelled{};
    while (const record* const top = annihilate(old)) {
      const record event = *top;
      pop(old, event);
      if (event.is_cancellation() && event.copy() < first_revocable) {
        cancelled = event.identity();
      } else if (event.is_ordinary() && event.identity() == cancelled) {
        payloads_.release(event);
      } else if (!take || !take(event)) {
        push_rarely(event);
      }
    }
    survivors_ = markers_;
  }

 private:
  void pop(Queue& from, const record& top) {
    markers_ -= top.is_ordinary() ? 0 : 1;
    from.pop();
  }

  [[gnu::noinline]] const record* annihilate(Queue& in) {
    while (!in.empty()) {
      const record& top = in.top();
      if (!top.is_anti()) return &top;
      pop(in, top);
      const record& victim = in.top();
      payloads_.release(victim);
      pop(in, victim);
    }
    return nullptr;
  }

  Queue queue_;
  Payloads& payloads_;
  std::size_t markers_ = 0;    // Anti-events and cancellations.
  std::size_t survivors_ = 0;  // Those that the last `compact` had to keep.
};

}  // namespace pdes::detail
