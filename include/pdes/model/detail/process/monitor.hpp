#pragma once

#include <array>
#include <cstdint>
#include <pdes/model/detail/process/scheduler.hpp>
#include <pdes/model/detail/statistics/record.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// Records the statistics of `basic_model::add_monitor` for one resource or the like. With no name it does nothing.
class monitor {
 public:
  explicit monitor(std::string name) : name_(std::move(name)) {
    if (name_.empty()) return;
    keys_ = {statistic_key(name_ + ".wait", statistic_kind::tally),
             statistic_key(name_ + ".abandoned", statistic_kind::counter),
             statistic_key(name_ + ".queue", statistic_kind::level),
             statistic_key(name_ + ".used", statistic_kind::level),
             statistic_key(name_ + ".utilisation", statistic_kind::level)};
  }

  [[nodiscard]] const std::string& name() const { return name_; }

  /// Before the first sample. A name that the model has not declared serves only for messages.
  void attach(const process_scheduler& scheduler) {
    const auto* const recorder = static_cast<const worker_recorder<>*>(scheduler.effects().recorder);
    is_on_ = !name_.empty() && recorder != nullptr && recorder->catalog().find(keys_.back()) != nullptr;
  }

  /// One that was made before the run has had these `since_start`.
  void begin_levels(const process_scheduler& at, bool since_start, double used, double capacity) const {
    if (!is_on_) return;
    event_key when = at.event();
    if (since_start) when.stamp = 0;
    sample_check<>::record(at.effects(), when, {keys_[3], name_, statistic_kind::level, used});
    sample_check<>::record(at.effects(), when, {keys_[4], name_, statistic_kind::level, capacity});
  }

  /// From here on the amount in use is not recorded.
  void detach_levels() { has_levels_ = false; }

  void note_wait(const process_scheduler& at, double span) const { add<statistic_kind::tally>(at, keys_[0], span); }
  void note_abandoned(const process_scheduler& at) const { add<statistic_kind::counter>(at, keys_[1], 1); }
  void change_queue(const process_scheduler& at, double by) const { add<statistic_kind::level>(at, keys_[2], by); }
  void change_used(const process_scheduler& at, double by) const {
    if (has_levels_) add<statistic_kind::level>(at, keys_[3], by);
  }
  void change_capacity(const process_scheduler& at, double by) const { add<statistic_kind::level>(at, keys_[4], by); }

 private:
  template <statistic_kind Kind>
  [[gnu::always_inline]] void add(const process_scheduler& at, std::uint64_t key, double value) const {
    if (!is_on_) return;
    if (!try_to_buffer < Kind ==
        statistic_kind::level > (*at.effects().buffers, key, {at.event().stamp, at.now(), value})) [[unlikely]]
      sample_check<>::record(at.effects(), at.event(), {key, name_, Kind, value});
  }

  bool is_on_ = false, has_levels_ = true;
  std::array<std::uint64_t, 5> keys_{};
  std::string name_;
};

}  // namespace pdes::detail
