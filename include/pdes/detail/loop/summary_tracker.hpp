#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/detail/loop/cancellation_count.hpp>

namespace pdes::detail {

/// Finds one worker's digest and number of pending events at a cut.
///
/// Counting afresh visits every LP, and every queued event if some are cancelled timers. So if the caller `Pauses`,
/// both figures are kept up to date after a summary, at a few nanoseconds an event, for as long as that is cheaper.
template <class Router, bool Pauses>
class summary_tracker {
 public:
  summary_tracker(Router& router, const engine_counts& counts)
      : router_(router), counts_(counts), digest_until_(router.lps().size()) {}

  /// After each quantum.
  void review() {
    if constexpr (Pauses) {
      if (counts_.executed > digest_until_) [[unlikely]]
        forget_digest();
      if (cancelled_ && cancelled_->size() > 2 * (router_.queued() + router_.lps().size())) [[unlikely]]
        forget_cancellations();
    }
  }

  /// For when LPs have come or gone.
  void forget() {
    forget_digest();
    forget_cancellations();
  }

  void forget_cancellations() {
    if constexpr (Pauses) {
      cancelled_.reset();
      router_.for_each_queue([](auto& events) { events.log_cancellations(nullptr); });
    }
  }

  state_summary summarize() {
    const std::uint64_t cancelled = cancelled_timers();
    state_summary found;
    router_.for_each_queue([&](auto& events) { found.pending += events.events(); });
    found.pending -= cancelled;
    router_.lps().for_each([&](auto& type) { found.digest += type.digest(); });
    digest_until_ = counts_.executed + router_.lps().size();
    cancellations_until_ = counts_.executed + router_.queued() / 2;
    return found;
  }

 private:
  void forget_digest() {
    router_.lps().for_each([](auto& type) { type.forget_digest(); });
    digest_until_ = UINT64_MAX;
  }

  /// Those that are still in the queues. With no count to ask, it drops them all.
  std::uint64_t cancelled_timers() {
    bool any = false;
    router_.for_each_queue([&](auto& events) { any = any || events.cancellations() > 0; });
    if constexpr (Pauses) {
      if (!cancelled_ && any && counts_.executed < cancellations_until_) begin_count();
      if (cancelled_) {
        const auto index_of = [this](lp_id id) {
          return router_.lps().with(id, [id](auto& type) { return type.local_index(id); });
        };
        return cancelled_->total(index_of) - (counts_.dropped_timers - dropped_before_);
      }
    }
    if (any) router_.for_each_queue([](auto& events) { events.compact(UINT64_MAX); });
    return 0;
  }

  PDES_COLD void begin_count() {
    auto count = std::make_unique<cancellation_count<>>();
    router_.for_each_queue([&](auto& events) {
      events.compact(UINT64_MAX, [&](const event_key& each) {
        if (each.sender() == each.receiver()) count->add_timer(each);
        return false;
      });
    });
    router_.lps().for_each([&](auto& type) {
      for (std::size_t at = 0; at < type.store().made(); ++at) count->add_lp(type.store().ref_at(at).core->sends);
    });
    cancelled_ = std::move(count);
    dropped_before_ = counts_.dropped_timers;
    router_.for_each_queue([this](auto& events) { events.log_cancellations(&cancelled_->log()); });
  }

  Router& router_;
  const engine_counts& counts_;
  // In executed events. A summary before `cancellations_until_` has come so soon after the last that more will follow.
  std::uint64_t digest_until_, cancellations_until_ = 0;
  member_if<Pauses, std::unique_ptr<cancellation_count<>>> cancelled_;
  std::uint64_t dropped_before_ = 0;
};

}  // namespace pdes::detail
