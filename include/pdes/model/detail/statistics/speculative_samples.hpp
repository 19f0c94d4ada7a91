#pragma once

#include <algorithm>
#include <bitset>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/event.hpp>

namespace pdes::detail {

/// The samples of one worker's speculative events, until those commit. A rollback only notes its event, and a later
/// pass over all samples leaves that one's out. So neither an LP nor the history knows of them.
template <deferred = void>
class speculative_samples {
 public:
  struct sample {
    event_key event;
    double value;
    std::uint32_t statistic, group;
  };

  [[nodiscard]] std::size_t bytes() const {
    return samples_.size() * sizeof(sample) + undone_.size() * sizeof(retraction);
  }

  sample& extend() { return samples_.extend(); }

  void retract(const event_key& event) {
    if (!samples_.empty()) undone_.push_back({event.identity(), samples_.size()});
  }

  /// Passes those before `bound` to `take`. Unless `thorough`, that waits until there are enough to pay for a pass.
  template <std::invocable<const sample&> Take>
  void commit(const event_key& bound, bool thorough, Take take) {
    if (!thorough && samples_.size() + undone_.size() < 2 * kept_ + 256) return;
    if (!undone_.empty()) drop_undone();
    sample* kept = samples_.begin();
    for (const sample& each : samples_) each.event < bound ? take(each) : static_cast<void>(*kept++ = each);
    samples_.truncate(kept_ = static_cast<std::size_t>(kept - samples_.begin()));
  }

 private:
  /// The event may run again, so it voids only the samples before `end`.
  struct retraction {
    friend bool operator<(const retraction& a, const retraction& b) {
      return a.event == b.event ? a.end < b.end : a.event < b.event;
    }

    event_key event;
    std::size_t end;
  };

  static constexpr unsigned filter_bits = 12;

  static std::size_t hash(const event_key& event) {
    return (event.stamp + event.place) * golden_gamma >> (64 - filter_bits);
  }

  void drop_undone() {
    std::sort(undone_.begin(), undone_.end());
    std::bitset<std::size_t{1} << filter_bits> may_be_undone;
    for (const retraction& each : undone_) may_be_undone[hash(each.event)] = true;
    std::size_t kept = 0;
    for (std::size_t at = 0; at < samples_.size(); ++at) {
      const event_key event = samples_[at].event.identity();
      if (may_be_undone[hash(event)]) [[unlikely]] {
        const retraction* const later = std::upper_bound(undone_.begin(), undone_.end(), retraction{event, at});
        if (later != undone_.end() && later->event == event) continue;
      }
      samples_[kept++] = samples_[at];
    }
    samples_.truncate(kept);
    undone_.clear();
  }

  buffer<sample> samples_;
  buffer<retraction> undone_;
  std::size_t kept_ = 0;  // By the last pass.
};

}  // namespace pdes::detail
