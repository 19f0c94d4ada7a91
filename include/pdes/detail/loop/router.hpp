#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/loop/pending_events.hpp>
#include <pdes/detail/lp/lp_sets.hpp>
#include <pdes/queue/concept.hpp>
#include <span>

namespace pdes::detail {

/// Brings events to their LPs: into another worker's packet, or into a queue here after any rollback that they cause.
template <any_model Model, queue::policy Queue, recovery::policy Recovery, engine_mode Mode>
class router {
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;

 public:
  using lp_types = lp_sets<Model, Recovery, Mode>;
  using pending_type = pending_events<payload_store, typename Queue::template type<stored>>;

  /// Events for irreversible LPs wait in a queue of their own, so that the others can speculate past them.
  static constexpr bool has_safe_only_queue = Mode.speculates && lp_types::any_irreversible;

  router(const lp_set_setup<Model, Recovery>& setup, engine& owner)
      : lps(setup),
        main(setup.space.payloads, setup.counts.dropped_timers),
        waiting_(make_safe_only_queue(setup)),
        payloads_(setup.space.payloads),
        outgoing_(owner.outgoing),
        watcher_(owner.watcher),
        counts_(setup.counts) {}

  /// The queue that holds the least event.
  [[gnu::always_inline]] pending_type& earliest() {
    if constexpr (has_safe_only_queue) {
      const stored* const waits = waiting_.next();
      if (waits != nullptr && (main.next() == nullptr || *waits < *main.next())) return waiting_;
    }
    return main;
  }

  template <std::invocable<pending_type&> Action>
  void for_each_queue(Action action) {
    action(main);
    if constexpr (has_safe_only_queue) action(waiting_);
  }

  [[nodiscard]] std::size_t queued() const {
    if constexpr (has_safe_only_queue) {
      return main.size() + waiting_.size();
    } else {
      return main.size();
    }
  }

  void note_speculation(const event_key& key) { frontier_ = std::max(frontier_, key.stamp); }

  /// No branch predictor can tell which events leave, so they are told apart by a mask, and not by a branch each.
  [[gnu::noinline]] void route(std::span<const stored> events) {
    for (std::size_t first = 0; first < events.size(); first += 64) {
      const stored* const group = events.data() + first;
      const std::size_t count = std::min<std::size_t>(events.size() - first, 64);
      main.expect({group, count});
      std::uint64_t local = 0;
      for (std::size_t at = count; at-- > 0;) local += local + lps.owns(group[at].receiver());
      for (std::uint64_t remote = ~local & (~std::uint64_t{0} >> (64 - count)); remote != 0; remote &= remote - 1) {
        post_if_remote<false>(group[std::countr_zero(remote)]);
      }
      for (; local != 0; local &= local - 1) keep(group[std::countr_zero(local)]);
    }
  }

  /// Rolls the receiver of `key` back to before it, and sends the anti-events. It counts as no rollback.
  void retreat(const event_key& key) {
    roll_back(key);
    run_cascade();
  }

  /// At a cut, posts the pending events of LPs that have left. It annihilates all that was taken back too: a sender
  /// that has moved numbers its copies anew, so a twin could get the same key.
  [[gnu::cold]] void forward_strays(bool any_left) {
    for_each_queue([&](pending_type& events) {
      if (!any_left && !events.has_tombstones()) return;
      events.compact(std::numeric_limits<std::uint64_t>::max(), [this](const event_key& key) {
        const auto& event = static_cast<const stored&>(key);
        if (!post_if_remote<false>(event)) return false;
        ++counts_.local_events;
        counts_.migrated_bytes += sizeof event;
        return true;
      });
    });
  }

  lp_types lps;
  pending_type main;

 private:
  static auto make_safe_only_queue([[maybe_unused]] const lp_set_setup<Model, Recovery>& setup) {
    if constexpr (has_safe_only_queue) {
      return pending_type(setup.space.payloads, setup.counts.dropped_timers);
    } else {
      return nothing{};
    }
  }

  template <bool Anti>
  [[gnu::always_inline]] bool post_if_remote(const stored& event) {
    return lps.with(event.receiver(), [&](auto& type) __attribute__((always_inline)) {
      if (type.lps.owns(event.receiver())) return false;
      outgoing_.add<Anti>(type.lps.owner(event.receiver()), event);
      if constexpr (!Anti) payloads_.hand_over(event);
      return true;
    });
  }

  /// An event past the frontier cannot be late, so its LP need not be touched.
  [[gnu::always_inline]] void keep(const stored& event) {
    if (Mode.speculates && event.stamp <= frontier_) [[unlikely]] {
      admit(event);
      run_cascade();
    } else {
      enqueue(event);
    }
  }

  [[gnu::always_inline]] void enqueue(const stored& event) {
    if constexpr (has_safe_only_queue) {
      const bool reversible = lps.with(event.receiver(), []<class Type>(Type&) { return Type::reversible; });
      (reversible ? main : waiting_).push(event);
    } else {
      main.push(event);
    }
  }

  [[gnu::noinline]] void admit(const stored& event) {
    if (const rollback_result done = roll_back(event); done.steps > 0) {
      ++(event.is_anti() ? counts_.secondary_rollbacks : counts_.primary_rollbacks);
      counts_.zero_length_rollbacks += done.zero_length ? 1 : 0;
      if constexpr (Mode.observed) {
        if (watcher_ != nullptr) tell_witness(event, done);
      }
    }
    enqueue(event);
  }

  [[gnu::noinline]] void tell_witness(const stored& late, const rollback_result& done) {
    const std::uint32_t cycles =
        lps.with(late.receiver(), [&](auto& type) { return type.take_cycles(late.receiver()); });
    watcher_->rolled_back({static_cast<double>(late.time()), late.receiver(), late.sender(), cycles, done.later_cycles,
                           0, late.is_anti() ? 1U : 0U});
  }

  [[gnu::noinline]] void run_cascade() {
    while (!cascade_.empty()) {
      const stored anti{cascade_.back(), {}};
      cascade_.pop_back();
      ++counts_.anti_events;
      if (!post_if_remote<true>(anti)) admit(anti);
    }
  }

  rollback_result roll_back(const event_key& late) {
    return lps.with(late.receiver(), [&]<class Type>([[maybe_unused]] Type& type) {
      if constexpr (Type::reversible) {
        return type.roll_back(
            late, [this](const stored& event) { main.push_rarely(event); },
            [this](const event_key& anti) { cascade_.push_back(anti); });
      } else {
        return rollback_result{};
      }
    });
  }

  member_if<has_safe_only_queue, pending_type> waiting_;
  payload_store& payloads_;
  outbox& outgoing_;
  witness* const& watcher_;
  counters& counts_;
  std::uint64_t frontier_ = 0;  // The latest time of any speculation.
  buffer<event_key> cascade_;
};

}  // namespace pdes::detail
