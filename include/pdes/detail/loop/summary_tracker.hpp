#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/loop/cancellation_count.hpp>
#include <utility>

namespace pdes::detail {

/// Finds one worker's digest and number of pending events at a cut, in time that the events since the last cut pay for.
///
/// Counting afresh visits every LP, and every queued event if some are cancelled timers. So after a state_summary both
/// figures are kept up to date, at a few nanoseconds an event, for as long as that is the cheaper way.
template <class Router>
class summary_tracker {
 public:
  summary_tracker(Router& router, const counters& counts) : router_(router), counts_(counts) {}

  /// After each batch.
  void review() {
    if (counts_.executed > digest_until_) [[unlikely]]
      forget_digest();
    if (cancelled_ && cancelled_->size() > 2 * (router_.queued() + lps())) [[unlikely]]
      forget_cancellations();
  }

  /// For when LPs have come or gone.
  void forget() {
    forget_digest();
    forget_cancellations();
  }

  void forget_cancellations() {
    cancelled_.reset();
    router_.for_each_queue([](auto& events) { events.report_to(nullptr); });
  }

  [[gnu::noinline]] state_summary take() {
    const std::uint64_t cancelled = cancelled_timers();
    state_summary found;
    router_.for_each_queue([&](auto& events) { found.pending += events.events(); });
    found.pending -= cancelled;
    router_.lps.for_each([&](auto& type) { found.digest += type.digest(); });
    digest_until_ = counts_.executed + lps();
    cancellations_until_ = counts_.executed + router_.queued() / 2;
    return found;
  }

 private:
  [[nodiscard]] std::size_t lps() const {
    std::size_t count = 0;
    router_.lps.for_each([&](const auto& type) { count += type.lps.size(); });
    return count;
  }

  void forget_digest() {
    router_.lps.for_each([](auto& type) { type.forget_digest(); });
    digest_until_ = UINT64_MAX;
  }

  /// Those that are still in the queues. With no count to ask, it drops them all.
  std::uint64_t cancelled_timers() {
    if (cancelled_) {
      const std::uint64_t total = cancelled_->total([this](lp_id id) { return router_.lps.position_of(id); });
      return total - (counts_.dropped_timers - dropped_before_);
    }
    bool any = false;
    router_.for_each_queue([&](auto& events) { any = any || events.cancellations() > 0; });
    if (any) drop_cancelled_timers(counts_.executed < cancellations_until_);
    return 0;
  }

  [[gnu::cold, gnu::noinline]] void drop_cancelled_timers(bool counts_from_here) {
    auto count = counts_from_here ? std::make_unique<cancellation_count>() : nullptr;
    router_.for_each_queue([&](auto& events) {
      events.compact(UINT64_MAX, [&](const event_key& each) {
        if (count && each.sender() == each.receiver()) count->add_timer(each);
        return false;
      });
    });
    if (!count) return;
    router_.lps.for_each(
        [&](auto& type) { type.lps.for_each([&](const lp_ref& each) { count->add_lp(each.core->sends); }); });
    cancelled_ = std::move(count);
    dropped_before_ = counts_.dropped_timers;
    router_.for_each_queue([this](auto& events) { events.report_to(cancelled_.get()); });
  }

  Router& router_;
  const counters& counts_;
  // In executed events. Before the second, a state_summary has come so soon after the last that more will follow.
  std::uint64_t digest_until_ = 0, cancellations_until_ = 0;
  std::unique_ptr<cancellation_count> cancelled_;
  std::uint64_t dropped_before_ = 0;
};

}  // namespace pdes::detail
