#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/loop/pending_events.hpp>
#include <pdes/detail/lp/lp_sets.hpp>
#include <pdes/queue/concept.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// Brings events to their LPs: into another worker's packet, or into a queue here after any rollback that they cause.
///
/// Invariant: between calls, no queued event is earlier than one that its receiver has run.
template <any_model Model, queue::policy Queue, recovery::policy Recovery, class Probe, engine_mode Mode>
class router {
  using stored = typename Model::shape_type::stored;

 public:
  using payload_store = typename Model::shape_type::payload_store;
  using sets_type = lp_sets<Model, Recovery, Probe, Mode>;
  using pending_type = pending_events<payload_store, typename Queue::template type<stored>>;

  /// Events for irreversible LPs wait in a queue of their own, so that the others can speculate past them.
  static constexpr bool has_safe_only_queue = Mode.speculates && sets_type::any_irreversible;

  PDES_COLD router(const lp_set_setup<Model, Recovery>& setup, outbox& outgoing)
      : lps_(setup),
        main_(setup.space.payloads, setup.counts.dropped_timers),
        safe_only_(make_safe_only_queue(setup)),
        payloads_(setup.space.payloads),
        outgoing_(outgoing),
        counts_(setup.counts) {}

  sets_type& lps() { return lps_; }
  [[nodiscard]] const sets_type& lps() const { return lps_; }
  pending_type& main_queue() { return main_; }

  /// A worker that runs alone never speculates, so it has no use for the second.
  [[nodiscard]] bool uses_one_queue() const { return !has_safe_only_queue || is_alone_; }

  /// The queue that holds the least event.
  [[gnu::always_inline]] pending_type& earliest() {
    if constexpr (has_safe_only_queue) {
      const stored* const waits = safe_only_.next();
      if (waits != nullptr && (main_.next() == nullptr || *waits < *main_.next())) return safe_only_;
    }
    return main_;
  }

  template <std::invocable<pending_type&> Action>
  void for_each_queue(Action action) {
    action(main_);
    if constexpr (has_safe_only_queue) action(safe_only_);
  }

  [[nodiscard]] std::size_t queued() const {
    if constexpr (has_safe_only_queue) {
      return main_.size() + safe_only_.size();
    } else {
      return main_.size();
    }
  }

  void note_speculation(const event_key& key) { speculation_end_ = std::max(speculation_end_, key.stamp + 1); }

  void route(std::span<const stored> events) { lps_.owns_all() ? accept(events) : divide(events); }

  /// As `route`, for events whose receivers are all here.
  [[gnu::noinline]] void accept(std::span<const stored> events) {
    main_.expect(events.first(std::min<std::size_t>(events.size(), 64)));
    for (const stored *at = events.data(), *const end = at + events.size(); at != end; keep(*at++)) {
      if (end - at < 4 || !uses_one_queue()) continue;
      for (const auto push = main_.quick_push(speculation_end()); push(*at);) {
        if (++at == end) return;
      }
    }
  }

  /// Rolls the receiver of `key` back to before it, and sends the anti-events. It counts as no rollback.
  void take_back(const event_key& key) {
    roll_back(key, rollback_cause::kernel);
    run_cascade();
  }

  /// At a cut, posts the pending events of LPs that have left, and returns their number.
  PDES_COLD std::size_t forward_after_migration(bool any_left) {
    const std::size_t forwarded = forward(any_left, false);
    counts_.sent += forwarded;
    return forwarded;
  }

  /// The same after tiles have changed their owners. Events that must change their queue are posted to this worker.
  PDES_COLD void forward_after_reassignment(bool is_alone) {
    const bool sorts_anew = std::exchange(is_alone_, is_alone) != is_alone && has_safe_only_queue;
    forward(!lps_.owns_all() || sorts_anew, sorts_anew);
    for_each_queue([](pending_type& events) {
      if (events.is_oversized()) events.compact(std::numeric_limits<std::uint64_t>::max());
    });
  }

 private:
  static auto make_safe_only_queue([[maybe_unused]] const lp_set_setup<Model, Recovery>& setup) {
    if constexpr (has_safe_only_queue) {
      return pending_type(setup.space.payloads, setup.counts.dropped_timers);
    } else {
      return nothing{};
    }
  }

  /// It annihilates all that was taken back too: a sender that has moved numbers its copies anew, so two copies could
  /// get the same key.
  PDES_COLD std::size_t forward(bool any_leave, bool all_leave) {
    std::size_t forwarded = 0;
    for_each_queue([&](pending_type& events) {
      if (!any_leave && !events.has_tombstones()) return;
      events.compact(std::numeric_limits<std::uint64_t>::max(), [&](const event_key& key) {
        if (!all_leave && lps_.owns(key.receiver())) return false;
        post<false>(static_cast<const stored&>(key));
        ++forwarded;
        return true;
      });
    });
    return forwarded;
  }

  /// No branch predictor can tell which events leave, so they are told apart by a mask, and not by a branch each.
  [[gnu::noinline]] void divide(std::span<const stored> events) {
    for (std::size_t first = 0; first < events.size(); first += 64) {
      const stored* const group = events.data() + first;
      const std::size_t count = std::min<std::size_t>(events.size() - first, 64);
      main_.expect({group, count});
      const std::uint64_t all = ~std::uint64_t{0} >> (64 - count);
      std::uint64_t local = lps_.owned_mask(std::span(group, count));
      for (std::uint64_t remote = all ^ local; remote != 0; remote &= remote - 1) {
        post<false>(group[std::countr_zero(remote)]);
      }
      for (; local != 0; local &= local - 1) {
        if (uses_one_queue()) {
          for (const auto push = main_.quick_push(speculation_end());
               local != 0 && push(group[std::countr_zero(local)]);)
            local &= local - 1;
          if (local == 0) break;
        }
        keep(group[std::countr_zero(local)]);
      }
    }
  }

  template <bool Anti>
  [[gnu::always_inline]] void post(const stored& event) {
    const auto owner = [&](auto& type) __attribute__((always_inline)) { return type.store().owner(event.receiver()); };
    outgoing_.add<Anti>(lps_.with(event.receiver(), owner), event);
    if constexpr (!Anti) payloads_.hand_over(event);
  }

  template <bool Anti>
  bool post_if_remote(const stored& event) {
    if (lps_.owns(event.receiver())) return false;
    post<Anti>(event);
    return true;
  }

  /// An event from this stamp on cannot be late, so its LP need not be touched.
  [[nodiscard]] std::uint64_t speculation_end() const { return Mode.speculates ? speculation_end_ : 0; }

  [[gnu::always_inline]] void keep(const stored& event) {
    if constexpr (Mode.speculates) {
      if (event.stamp < speculation_end_) [[unlikely]] {
        admit(event);
        return run_cascade();
      }
    }
    enqueue(event);
  }

  [[gnu::always_inline]] void enqueue(const stored& event) {
    if constexpr (has_safe_only_queue) {
      const bool reversible = lps_.with(event.receiver(), []<class Type>(Type&) { return Type::reversible; });
      (reversible || is_alone_ ? main_ : safe_only_).push(event);
    } else {
      main_.push(event);
    }
  }

  [[gnu::noinline]] void admit(const stored& event) {
    const rollback_result done =
        roll_back(event, event.is_anti() ? rollback_cause::anti_event : rollback_cause::straggler);
    if (done.steps > 0) {
      ++(event.is_anti() ? counts_.secondary_rollbacks : counts_.primary_rollbacks);
      counts_.zero_length_rollbacks += done.zero_length ? 1 : 0;
    }
    enqueue(event);
  }

  /// Sends the anti-events of a rollback, and of those that these cause here in turn.
  [[gnu::noinline]] void run_cascade() {
    while (!cascade_.empty()) {
      const stored anti{cascade_.back(), {}};
      cascade_.pop_back();
      ++counts_.anti_events;
      if (!post_if_remote<true>(anti)) admit(anti);
    }
  }

  rollback_result roll_back(const event_key& late, [[maybe_unused]] rollback_cause cause) {
    return lps_.with(late.receiver(), [&]<class Type>([[maybe_unused]] Type& type) {
      if constexpr (Type::reversible) {
        return type.roll_back(
            late, cause, [this](const stored& event) { main_.push_out_of_line(event); },
            [this](const event_key& anti) { cascade_.push_back(anti); });
      } else {
        return rollback_result{};
      }
    });
  }

  sets_type lps_;
  pending_type main_;
  member_if<has_safe_only_queue, pending_type> safe_only_;
  payload_store& payloads_;
  outbox& outgoing_;
  engine_counts& counts_;
  std::uint64_t speculation_end_ = 0;  // The stamp just past that of any speculative event.
  bool is_alone_ = false;
  buffer<event_key> cascade_;
};

}  // namespace pdes::detail
