#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/loop/queue_compactor.hpp>
#include <pdes/detail/loop/router.hpp>
#include <pdes/detail/loop/summary_tracker.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <span>
#include <utility>

namespace pdes::detail {

/// The options that an event loop reads.
struct loop_settings {
  timeline stop_delay;
  std::uint64_t seed;
  std::size_t memory;
  std::uint32_t zero_delay_limit;
  bool checks;
};

/// The engine of one model, queue and recovery policy. Every protocol runs this one loop.
///
/// A handler's sends are *staged* in the workspace, and routed later. Invariant: none is staged between two calls, and
/// an event runs only if it is earlier than all that are staged.
template <any_model Model, queue::policy Queue, recovery::policy Recovery, class Probe, engine_mode Mode>
class event_loop final : public engine {  // NOLINT(*-special-member-functions): the base has them
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;

 public:
  using router_type = router<Model, Queue, Recovery, Probe, Mode>;
  using tracker_type = summary_tracker<router_type, Mode.pauses>;

  /// `model` must live until every LP is started. An engine that imports its LPs never reads it.
  PDES_COLD event_loop(const Model* model, const typename Model::shape_type& shape, const loop_settings& run,
                       const Recovery& recovery, const directory& owners, std::size_t worker, std::size_t workers,
                       shared_slots* slots, probe_list& probes)
      : engine(run.stop_delay, workers, event_format_of<payload_store>),
        space_(shape, effects(), run.zero_delay_limit),
        router_({space_, mutable_counts(), probes, recovery, owners, worker, slots, run.checks}, outgoing()),
        summary_(router_, counts()),
        compactor_(router_, counts(), saving()),
        probe_(probes),
        prefetches_(payload_store::any_boxed || router_type::sets_type::total_bytes(shape) > 16384),
        unstarted_(model),
        seed_(run.seed) {
    effects().saving.budget = run.memory;
  }

  PDES_COLD ~event_loop() override = default;

  // For the ways to its state at a cut.
  router_type& routing() { return router_; }
  tracker_type& summary() { return summary_; }
  void skip_start() { unstarted_ = nullptr; }

  void note_reassignment(std::size_t active_workers) {
    effects().saving.workers = active_workers;
    ++effects().saving.layouts;
    ++effects().saving.interruptions;
  }

  std::size_t execute(const quantum& allowed) override {
    if (failed()) return 0;
    if (unstarted_ != nullptr) return start(allowed.most_calls);
    if constexpr (Probe::is_attachable) router_.lps().for_each([](auto& type) { type.review_extra_work(); });
    const moment horizon = std::min(allowed.horizon, allowed.halt);
    std::size_t done = next() < allowed.safe ? run<false>(std::min(allowed.safe, horizon), allowed.most_calls) : 0;
    if constexpr (Mode.speculates) {
      deadline_ = allowed.deadline;
      if (allowed.safe < horizon && !failed()) done += run<true>(std::min(horizon, hold_), allowed.most_calls - done);
      if (copies_ > limits::speculative_sends_per_worker - (std::uint64_t{1} << 40U)) [[unlikely]]
        refuse_more_copies();
    }
    tidy_up();
    return done;
  }

  bool has_work(const quantum& allowed) override { return next() < std::min(allowed.horizon, allowed.halt); }

  void deliver(owned_events events) override {
    events.prefetch();
    transport::packet_ptr emptied =
        std::move(events).give_all<stored>([this](std::span<const stored> all) { space_.payloads.take_over(all); });
    in_parts(contents<const stored>(*emptied), emptied->bytes, &router_type::accept);
    outgoing().spares().recycle(std::move(emptied));
    tidy_up();
  }

  moment next() override {
    if (failed()) return moment::last();
    if (unstarted_ != nullptr) return {};
    const stored* const least = router_.earliest().next();
    return least != nullptr ? least->when() : moment::last();
  }

  void commit(const event_key& bound, bool thorough) override {
    router_.lps().for_each([&](auto& type) { type.commit(bound, thorough); });
    if (effects().recorder != nullptr) effects().recorder->commit(bound, thorough);
    effects().saving.committed = bound.when();
    hold_ = moment::last();
  }

  PDES_COLD void rewind([[maybe_unused]] moment cut) override {
    router_.lps().for_each([&]<class Type>([[maybe_unused]] Type& type) {
      if constexpr (Type::reversible) {
        for (auto at = type.history().begin(); at != type.history().end(); ++at) {
          const auto& entry = type.history()[at];
          if (entry.state != entry_state::undone && !entry.event.precedes(cut))
            router_.take_back(event_key(entry.event));
        }
      }
    });
  }

  [[nodiscard]] memory_use memory() const override {
    // Output is copied twice on its way to the stream.
    memory_use used{router_.queued() * sizeof(stored), 3 * effects().output.text().bytes()};
    router_.lps().for_each([&]<class Type>(const Type& type) {
      used.per_event = std::max(used.per_event, Type::step_bytes);
      used.base += type.store().bytes();
      used.speculative += type.history().bytes();
    });
    if (effects().recorder != nullptr) used.speculative += effects().recorder->speculative_bytes();
    return used;
  }

  PDES_COLD void release_memory() override {
    summary_.forget_cancellations();
    compactor_.compact_all();
    router_.lps().for_each([](auto& type) { type.release_memory(); });
    output().shrink();
    space_.staged = {};
    space_.batch_items = {};
    gathered_ = {};
  }

 private:
  using pending_type = typename router_type::pending_type;

  static constexpr std::size_t routed_together = 64, routed_at_once = huge_page / sizeof(stored),
                               saves_between_clocks = 8, prefetch_distance = 8;
  static constexpr bool any_batched = router_type::sets_type::any_batched,
                        any_logs_safe_events = router_type::sets_type::any_logs_safe_events;

  [[noreturn]] PDES_COLD void refuse_more_copies() const {
    throw error(concat("a worker has made ", copies_, " speculative sends, the most that it can tell apart"));
  }

  [[gnu::noinline]] std::size_t start(std::size_t budget) {
    std::size_t done = 0;
    bool complete = true;
    effects().set_speculating(false);
    router_.lps().for_each([&]<class Type>(Type& type) {
      for (; !type.store().complete() && done < budget && !failed(); ++done) {
        const auto key = event_key::make({}, type.store().next_id(), type.store().next_id(), 0, 0);
        type.start_next(*unstarted_, seed_, key);
        if (effects().needs_attention) handle_fault_or_stop(key, false, 0);
        route_staged();
      }
      complete = complete && type.store().complete();
    });
    if (complete) unstarted_ = nullptr;
    return std::max<std::size_t>(done, 1);
  }

  /// Sends are routed many at a time, which overlaps their cache misses. That waits only while the next event is
  /// earlier than all of them, so it changes no order.
  template <bool Speculative>
  std::size_t run(moment limit, const std::size_t budget) {
    limit_ = std::min(limit, stop());
    effects().set_speculating(Speculative);
    space_.fence = 0;
    std::size_t done = 0;
    while (done < budget) {
      pending_type* source = &router_.main_queue();
      const bool has_one_source = Speculative || router_.uses_one_queue();
      const stored* least = has_one_source ? source->peek() : nullptr;
      if (least == nullptr || least->stamp >= space_.fence || space_.staged.size() >= routed_together / 2) {
        route_staged();
        if constexpr (!Speculative) source = &router_.earliest();
        least = source->next();
        if (least == nullptr || !least->precedes(limit_)) break;
      }
      const std::size_t most = has_one_source && !probe_.is_watching() ? std::min(budget - done, routed_together) : 1;
      done += run_front<Speculative>(*source, *least, most);
    }
    route_staged();
    return done;
  }

  /// Runs the least event or batch, and those behind it while they come before the fence: `most` in all. They are read
  /// where they lie in the queue, which no handler can change, and are popped and counted together.
  template <bool Speculative>
  [[gnu::always_inline]] std::size_t run_front(pending_type& source, const stored& least, std::size_t most) {
    queue_front<stored> front = source.front(least);
    const bool is_plain = !source.has_tombstones();
    std::size_t size = step_size(front.first, front.first + front.size, is_plain);
    const bool is_queued = size > 0;
    if (!is_queued) [[unlikely]] {
      router_.lps().with(least.receiver(), [&]<class Type>(Type& type) {
        if constexpr (Type::reversible || !Speculative) gather<Speculative>(type, source);
      });
      if (!any_batched || gathered_.empty()) return 1;
      front = {gathered_.begin(), size = gathered_.size(), 0};
    }
    if (const stored* const soon = source.upcoming()) prefetch_lp(*soon);

    const stored* at = front.first;
    const stored* const end = at + (any_batched ? front.size : std::min(front.size, most));
    const stored* const prefetching_end =
        at + (prefetches_ ? std::max(front.readable, prefetch_distance) - prefetch_distance : 0);
    std::size_t steps = 0;
    std::size_t committed = 0;
    std::size_t first_send = 0;
    do {
      if (at < prefetching_end) [[likely]] {
        prefetch_lp(at[prefetch_distance]);
        if constexpr (payload_store::any_owns_heap) payload_store::prefetch_heap(at[prefetch_distance / 2]);
      }
      if constexpr (Speculative) first_send = space_.staged.size();
      committed += router_.lps().with(at->receiver(), [&]<class Type>(Type& type) __attribute__((always_inline)) {
        return step<Speculative>(type, {at, batched<typename Type::lp_type> ? size : 1}, first_send);
      });
      at += size;
      ++steps;
    } while (at != end && (!any_batched || steps < most) && !effects().needs_attention && at->stamp < space_.fence &&
             (size = step_size(at, end, is_plain)) > 0);

    const auto executed = static_cast<std::size_t>(at - front.first);
    count<Speculative>(executed, committed, at[-1]);
    const event_key last = effects().needs_attention ? last_step(front.first, at) : event_key{};
    if (is_queued) source.pop_front(executed);
    if (effects().needs_attention) [[unlikely]]
      handle_fault_or_stop(last, Speculative, first_send);
    return any_batched ? steps : executed;
  }

  /// The number of events in the step that begins at `first`. It is 0 if they must be gathered: if one is no ordinary
  /// event, or a batch may go on past `end`.
  [[gnu::always_inline]] std::size_t step_size(const stored* first, [[maybe_unused]] const stored* end, bool is_plain) {
    if (!is_plain && !first->is_ordinary()) [[unlikely]]
      return 0;
    if (!is_batched(first->receiver())) return 1;
    for (const stored* at = first + 1; at != end && at->is_ordinary(); ++at) {
      if (!at->same_batch(*first)) return static_cast<std::size_t>(at - first);
    }
    return 0;
  }

  [[gnu::always_inline]] bool is_batched(lp_id id) {
    return any_batched && router_.lps().with(id, []<class Type>(Type&) { return batched<typename Type::lp_type>; });
  }

  /// The key of the step that ends at `end`.
  PDES_COLD event_key last_step(const stored* first, const stored* end) {
    const stored* at = end - 1;
    while (at != first && is_batched(at->receiver()) && at[-1].same_batch(*at)) --at;
    return *at;
  }

  template <bool Speculative>
  [[gnu::always_inline]] void count(std::size_t executed, [[maybe_unused]] std::size_t committed, const stored& last) {
    mutable_counts().executed += executed;
    if constexpr (Speculative) {
      router_.note_speculation(last);
    } else {
      mutable_counts().committed += any_logs_safe_events ? committed : executed;
      mutable_counts().last_stamp = std::max(counts().last_stamp, last.stamp);
    }
  }

  [[gnu::always_inline]] void prefetch_lp(const stored& soon) {
    router_.lps().with(soon.receiver(), [&](const auto& type) { type.store().prefetch(soon.receiver()); });
    payload_store::prefetch_box(soon);
  }

  /// Sends are logged only now, since reading them right after their handler would stall on store forwarding.
  [[gnu::noinline]] void log_staged() {
    std::uint64_t copy = std::exchange(copies_, copies_ + space_.staged.size());
    for (stored& sent : space_.staged) {
      router_.lps().with(sent.sender(), [&](auto& type) { type.log_send(sent, ++copy); });
    }
  }

  /// The buffer that holds `events` gives up its memory as they reach the queues, so that a burst is not there twice.
  template <plain_data T>
  [[gnu::noinline]] void in_parts(std::span<const stored> events, const buffer<T>& holder,
                                  void (router_type::*route)(std::span<const stored>)) {
    for (; events.size() > routed_at_once; events = events.subspan(routed_at_once)) {
      (router_.*route)(events.first(routed_at_once));
      holder.discard_before(events.data() + routed_at_once);
    }
    (router_.*route)(events);
  }

  void route_staged() {
    const std::span<const stored> sent(space_.staged.begin(), space_.staged.end());
    const bool is_watched = probe_.on_send(sent);
    if constexpr (Mode.speculates) {
      if (effects().is_speculating) log_staged();
    }
    if (!sent.empty())
      sent.size() <= routed_at_once ? router_.route(sent) : in_parts(sent, space_.staged, &router_type::route);
    mutable_counts().sent += sent.size();
    if (is_watched) [[unlikely]]
      probe_.on_routed();
    space_.staged.clear();
    space_.fence = limit_.stamp;
  }

  /// Takes the least batch, or for an LP with no batches the least identity, and leaves out what is cancelled.
  template <bool Speculative, class Type>
  [[gnu::noinline]] void gather(Type& type, pending_type& source) {
    gathered_.clear();
    const event_key first = source.next()->identity();
    event_key cancelled{};
    while (const stored* const least = source.next()) {
      if (batched<typename Type::lp_type> ? !least->same_batch(first) : least->identity() != first) break;
      const stored event = *least;
      source.pop(event);
      if (event.is_cancellation()) cancelled = event.identity();
      if (event.identity() != cancelled) {
        gathered_.push_back(event);
      } else if constexpr (Speculative) {
        router_.note_speculation(event);
        type.skip_speculatively(event);
      } else {
        mutable_counts().dropped_timers += event.is_ordinary() ? 1 : 0;
        space_.payloads.release(event);
      }
    }
  }

  /// One call of a handler. Returns the number of events that it has committed.
  template <bool Speculative, class Type>
  [[gnu::always_inline]] std::size_t step([[maybe_unused]] Type& type, [[maybe_unused]] std::span<const stored> events,
                                          [[maybe_unused]] std::size_t first_send) {
    if constexpr (!Speculative) {
      return type.run_safely(events);
    } else if constexpr (Type::reversible) {
      type.speculate(events);
      if (!effects().needs_attention || !effects().fault) [[likely]]
        type.expect_sends(space_.staged.size() - first_send);
      if constexpr (Type::saves_to_heap) {
        if (deadline_ < never<double> && --saves_until_clock_ == 0) [[unlikely]]
          end_quantum_after(deadline_);
      }
    }
    return 0;
  }

  /// Slow saves are large, so the clock is then read after each.
  [[gnu::noinline]] void end_quantum_after(double deadline) {
    const double before = std::exchange(clock_read_at_, wall_seconds());
    saves_until_clock_ = clock_read_at_ - before < 20e-6 ? saves_between_clocks : 1;
    if (clock_read_at_ < deadline) return;
    limit_ = {};
    space_.fence = 0;
  }

  /// A speculative fault may come from a state that never was. So its event is undone, and speculation holds there
  /// until the next GVT round. If it happens again once it is safe, it is real.
  PDES_COLD void handle_fault_or_stop(const event_key key, bool speculative, std::size_t first_send) {
    effects().needs_attention = false;
    const std::exception_ptr fault = std::exchange(effects().fault, nullptr);
    limit_ = fault ? moment{} : std::min(limit_, stop());
    space_.fence = 0;
    if (!fault) return;
    if (!speculative) {
      router_.lps().with(key.receiver(), [&]<class Type>(Type& /*type*/) {
        note_failure({key.identity(), lp_error_at<typename Type::lp_type, Model>(space_.shape, key, fault)});
      });
    } else if constexpr (Mode.speculates) {
      space_.discard_staged(first_send);
      hold_ = key.when();
      route_staged();
      router_.take_back(key);
    }
  }

  [[gnu::noinline]] void tidy_up() {
    summary_.review();
    compactor_.review();
  }

  workspace<Model> space_;
  router_type router_;
  tracker_type summary_;
  queue_compactor<router_type> compactor_;
  Probe probe_;
  moment limit_;
  moment hold_ = moment::last();  // Where speculation waits for the next GVT round, after a fault.
  double deadline_ = never<double>, clock_read_at_ = 0;
  std::uint64_t copies_ = 0, saves_until_clock_ = 1;
  bool prefetches_;  // Not if all LPs fit the first cache, and events point to nothing.
  buffer<stored> gathered_;
  const Model* unstarted_;
  std::uint64_t seed_;
};

}  // namespace pdes::detail
