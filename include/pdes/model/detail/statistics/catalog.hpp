#pragma once

#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/model/detail/statistics/definition.hpp>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// A statistic in a simulation. Its samples fall into *groups*: one for each label or LP, or else only one.
template <deferred = void>
struct running_statistic {
  /// Those whose summaries are listed beside that of the whole.
  [[nodiscard]] std::size_t listed_groups() const {
    if (!definition->owner()) return definition->options().labels.size();
    return groups <= limits::listed_lps ? groups : 0;
  }

  [[nodiscard]] std::string label_of(std::size_t group) const {
    return definition->owner() ? concat(group) : definition->options().labels[group];
  }

  [[nodiscard]] PDES_COLD std::string too_many_points(double time) const {
    return concat("the series of '", definition->name(), "' would pass the limit of ", limits::series_points,
                  " points by time ", time, "; give it a `series_until`, or a longer period than ",
                  definition->options().series);
  }

  std::shared_ptr<const statistic_definition<>> definition;
  std::uint64_t key;
  std::uint32_t number;
  std::size_t groups = 1;
  lp_id first_lp = 0;
  double end_of_series = never<double>;  // The time from which it would have too many points.
  bool is_labelled = false, is_for_each_lp = false;
};

/// The statistics of one simulation, by number and by key. Its workers share it, and only read it.
template <deferred = void>
class statistic_catalog {
 public:
  using entry = running_statistic<>;

  statistic_catalog(std::span<const std::shared_ptr<const statistic_definition<>>> declared,
                    std::span<const lp_id> firsts, double warm_up)
      : by_key_(std::bit_ceil(4 * declared.size())), mask_(by_key_.size() - 1), warm_up_(warm_up) {
    all_.reserve(declared.size());
    for (const auto& each : declared) {
      entry& added = all_.emplace_back(
          entry{each, statistic_key(each->name(), each->kind()), static_cast<std::uint32_t>(all_.size())});
      added.is_labelled = !each->options().labels.empty();
      added.is_for_each_lp = each->owner().has_value();
      if (added.is_labelled) added.groups = each->options().labels.size();
      if (const auto& owner = each->owner()) {
        added.first_lp = firsts[owner->type];
        added.groups = firsts[owner->type + 1] - added.first_lp;
      }
      if (const double period = each->options().series; period > 0) {
        const std::size_t points = limits::series_points / (1 + added.listed_groups());
        added.end_of_series = std::min(warm_up + period * static_cast<double>(points), period * 0x1p40);
        if (each->options().series_until < added.end_of_series) added.end_of_series = never<double>;
        if (warm_up >= added.end_of_series) throw setup_error(added.too_many_points(warm_up));
      }
      by_key_[slot_of(added.key)] = &added;
    }
  }

  [[nodiscard]] const std::vector<entry>& all() const { return all_; }
  [[nodiscard]] double warm_up() const { return warm_up_; }

  /// Null if there is none.
  [[nodiscard]] const entry* find(std::uint64_t key) const { return by_key_[slot_of(key)]; }

  [[nodiscard]] const entry* find(std::string_view name) const {
    for (const statistic_kind kind : {statistic_kind::counter, statistic_kind::tally, statistic_kind::level}) {
      if (const entry* const found = find(statistic_key(name, kind))) return found;
    }
    return nullptr;
  }

 private:
  [[nodiscard]] std::size_t slot_of(std::uint64_t key) const {
    std::size_t slot = key & mask_;
    while (by_key_[slot] != nullptr && by_key_[slot]->key != key) slot = (slot + 1) & mask_;
    return slot;
  }

  std::vector<entry> all_;
  std::vector<const entry*> by_key_;  // Open addressing.
  std::size_t mask_;
  double warm_up_;
};

}  // namespace pdes::detail
