#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/model/detail/statistics/accumulator.hpp>
#include <pdes/model/detail/statistics/catalog.hpp>
#include <pdes/model/detail/statistics/speculative_samples.hpp>
#include <pdes/model/detail/statistics/store.hpp>
#include <span>
#include <unordered_map>
#include <vector>

namespace pdes::detail {

/// One sample. Its stamp is that of its time.
struct timed_sample {
  std::uint64_t stamp;
  double time, value;
};

/// Leaves a sample in its buffer, if that is open for this time and has room.
template <bool IsChange>
[[gnu::always_inline]] inline bool try_to_buffer(sample_buffers& all, std::uint64_t key, timed_sample sample) {
  sample_buffer& into = all[key % all.size()];
  double* const room = into.next;
  if (into.key != key || room == into.end || sample.stamp - into.first_stamp >= into.stamps) [[unlikely]]
    return false;
  into.next = room + (IsChange ? 2 : 1);
  room[0] = sample.value;
  if constexpr (IsChange) room[1] = sample.time;
  return true;
}

/// Takes one worker's samples to their accumulators: through a buffer where one is free, and for a speculative event
/// only once that has committed.
template <deferred = void>
class alignas(2 * cache_line) worker_recorder final : public sample_recorder {
  using statistic = running_statistic<>;

 public:
  using by_group = std::unordered_map<std::uint32_t, accumulator<>>;

  worker_recorder(const statistic_catalog<>& catalog, bool is_ticks)
      : catalog_(catalog), accumulators_(catalog.all().size()), is_ticks_(is_ticks) {}

  [[nodiscard]] const statistic_catalog<>& catalog() const { return catalog_; }
  by_group& accumulators(const statistic& of) { return accumulators_[of.number]; }

  [[nodiscard]] double time_of(std::uint64_t stamp) const {
    return is_ticks_ ? static_cast<double>(stamp) : std::bit_cast<double>(stamp);
  }

  /// The value is finite, and `group` is one of the statistic's.
  [[gnu::always_inline]] void add(const statistic& to, std::uint32_t group, timed_sample sample) {
    const std::uint64_t key = to.is_labelled ? labelled_key(to.key, group) : to.key;
    const bool is_change = to.definition->kind() == statistic_kind::level;
    if (!(is_change ? try_to_buffer<true>(buffers(), key, sample) : try_to_buffer<false>(buffers(), key, sample)))
      add_slowly(to, group, key, sample.time, sample.value);
  }

  void add_speculatively(const statistic& to, std::uint32_t group, const event_key& event, double value) {
    speculative_.extend() = {event, value, to.number, group};
  }

  void retract(const event_key& event) override { speculative_.retract(event); }

  void commit(const event_key& bound, bool thorough) override {
    speculative_.commit(bound, thorough, [this](const auto& each) {
      add(catalog_.all()[each.statistic], each.group, {each.event.stamp, time_of(each.event.stamp), each.value});
    });
    for (std::size_t at = 0; thorough && at < sources_.size(); ++at) empty_buffer(at);
  }

  [[nodiscard]] std::size_t speculative_bytes() const override { return speculative_.bytes(); }

 private:
  /// Whose samples a buffer has.
  struct source {
    const statistic* of = nullptr;
    accumulator<>* into = nullptr;
    std::uint64_t point = 0;
    buffer<double> room;
  };

  [[gnu::noinline]] void add_slowly(const statistic& to, std::uint32_t group, std::uint64_t key, double time,
                                    double value) {
    const statistic_definition<>& rules = *to.definition;
    const bool is_change = rules.kind() == statistic_kind::level;
    if (time < catalog_.warm_up() && !is_change) return;
    const std::size_t at = key % sources_.size();
    sample_buffer& open = buffers()[at];
    const auto point =
        static_cast<std::uint64_t>(rules.options().series > 0 ? rules.point_of(std::max(time, catalog_.warm_up())) : 0);
    if (to.is_for_each_lp || (open.key != 0 && open.key != key)) {
      std::array sample{value, time};
      return add_all(rules, accumulators(to)[group], std::span(sample).first(is_change ? 2 : 1), point);
    }
    source& own = sources_[at];
    if (own.of == nullptr) {
      own.into = &accumulators(to)[group];
      open.next = own.room.refill(moments<>::most_at_once);
      open.end = own.room.end();
      open.key = key;
      own.of = &to;
    }
    if (open.next == open.end || point != own.point) empty_buffer(at);
    own.point = point;
    set_span(open, rules, static_cast<double>(point));
    *open.next++ = value;
    if (is_change) *open.next++ = time;
  }

  /// A little within the times that count for this point of the series, so that no rounding matters.
  void set_span(sample_buffer& open, const statistic_definition<>& rules, double point) const {
    const bool is_level = rules.kind() == statistic_kind::level;
    const double period = rules.options().series;
    const double start = is_level ? point - 1 : point;
    const double from = std::max(start * period * (1 + 0x1p-48), is_level ? 0 : catalog_.warm_up());
    const double until = period > 0 && point < rules.end_point() ? (start + 1) * period * (1 - 0x1p-48) : never<double>;
    open.first_stamp = is_level && start == 0 ? 1 : first_stamp_from(from);  // Time 0 has a point of its own.
    open.stamps = std::max(open.first_stamp, first_stamp_from(std::max(until, 0.0))) - open.first_stamp;
  }

  [[nodiscard]] std::uint64_t first_stamp_from(double time) const {
    return is_ticks_ ? static_cast<std::uint64_t>(std::ceil(std::min(time, 0x1p63))) : moment::at(time).stamp;
  }

  void empty_buffer(std::size_t at) {
    const source& own = sources_[at];
    double*& next = buffers()[at].next;
    if (next == own.room.begin()) return;
    add_all(*own.of->definition, *own.into, {own.room.begin(), next}, own.point);
    next = own.room.begin();
  }

  void add_all(const statistic_definition<>& rules, accumulator<>& into, std::span<double> samples,
               std::uint64_t point) {
    rules.kind() == statistic_kind::level ? into.add_changes(rules, samples, catalog_.warm_up(), point)
                                          : into.add_samples(rules, samples, point);
  }

  const statistic_catalog<>& catalog_;
  std::vector<by_group> accumulators_;  // By statistic.
  std::array<source, std::tuple_size_v<sample_buffers>> sources_;
  speculative_samples<> speculative_;
  bool is_ticks_;
};

}  // namespace pdes::detail
