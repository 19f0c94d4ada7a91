#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/ring.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/detail/lp/step.hpp>
#include <span>

namespace pdes::detail {

template <event_type... Events>
struct event_traits {
  static constexpr std::size_t largest_box = std::max({std::size_t{0}, (inline_event<Events> ? 0 : sizeof(Events))...});
};

/// Events that one worker's LPs of one type have run, kept so that they can be run again. It shares their ownership.
///
/// All lie in one ring, since a log for each LP would cost two cache misses for each event. One LP's are chained from
/// the newest, by the distance to the one before. That stands where the key has the receiver.
template <any_model Model, logical_process LP>
class step_log {
  using step_type = step<Model, LP>;
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;
  using traits = unpacked<event_traits, typename LP::events::types>;

 public:
  /// The kernel's part of an LP before some step. A replay finds that of each later step as the one before left it.
  struct origin {
    lp_core core;
    lp_id lp;
  };

  /// Of an event in the log.
  static constexpr std::size_t event_bytes = sizeof(stored) + traits::largest_box;

  static origin origin_of(const step_type& first) { return {first.core_, first.events_.front().receiver()}; }

  [[nodiscard]] std::uint64_t begin() const { return events_.begin(); }
  [[nodiscard]] std::uint64_t end() const { return events_.end(); }
  [[nodiscard]] moment when(std::uint64_t position) const { return events_[position].when(); }

  /// `last` is the position of the LP's last event, or 0 to begin a chain. Returns the new one.
  [[gnu::always_inline]] std::uint64_t add(const step_type& next, std::uint64_t last) {
    space_ = &next.space_;
    for (const stored& event : next.events_) {
      const std::uint64_t position = end();
      set_receiver(events_.emplace_back(event), last == 0 ? 0 : static_cast<lp_id>(position - last));
      payload_store::retain(event);
      last = position;
    }
    return last;
  }

  /// Takes an LP's last step out of its chain. Returns the position before it, or 0.
  std::uint64_t remove(const step_type& newest, std::uint64_t last) {
    for (std::size_t left = newest.events_.size(); left > 0; --left) {
      stored& removed = events_[last];
      space_->payloads.release(removed);
      removed.tag = removed.anti().tag;  // It owns nothing any more.
      last = previous(last);
    }
    return last;
  }

  void drop_before(std::uint64_t position) {
    for (std::uint64_t at = begin(); traits::largest_box > 0 && at != position; ++at)
      space_->payloads.release(events_[at]);
    events_.drop_before(position);
  }

  void shrink() {
    events_.shrink();
    chain_ = {};
  }

  /// Runs the chain that ends at `last` on an LP as it was at `from`. It sends, writes and charges nothing. Returns the
  /// number of events.
  std::size_t replay(LP& lp, const origin& from, std::uint64_t last) {
    chain_.clear();
    for (; last != 0; last = previous(last)) set_receiver(chain_.extend() = events_[last], from.lp);
    std::reverse(chain_.begin(), chain_.end());

    const typename step_type::muting scope(*space_);
    const double charged = space_->effects.charged_seconds;
    lp_core core = from.core;
    for (std::span<const stored> rest(chain_.begin(), chain_.end()); !rest.empty();) {
      std::size_t count = 1;
      while (batched<LP> && count < rest.size() && rest[count].same_batch(rest.front())) ++count;
      nothing dropped;
      dispatch<Model, LP>::handle(*space_, rest.first(count), lp, core, dropped);
      space_->discard_staged();
      space_->effects.output.muted_text().clear();
      rest = rest.subspan(count);
    }
    space_->effects.charged_seconds = charged;
    return chain_.size();
  }

  /// Once there has been an event.
  [[nodiscard]] saving_state& saving() const { return space_->effects.saving; }

 private:
  static void set_receiver(event_key& key, lp_id value) { key.place = key.place >> 32U << 32U | value; }

  [[nodiscard]] std::uint64_t previous(std::uint64_t position) const {
    const lp_id distance = events_[position].receiver();
    return distance == 0 ? 0 : position - distance;
  }

  ring<stored> events_;
  buffer<stored> chain_;
  workspace<Model>* space_ = nullptr;
};

}  // namespace pdes::detail
