#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/rollback.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <pdes/observe/detail/frequent_senders.hpp>
#include <pdes/observe/profile_file.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Counts *cycles*: runs of events with one virtual time.
class cycle_count {
 public:
  void note(std::uint64_t stamp) {
    cycles_ += stamp != last_ ? 1 : 0;
    last_ = stamp;
  }

  [[nodiscard]] bool ends_at(std::uint64_t stamp) const { return last_ == stamp; }

  /// What comes next is a new cycle, even at the same time.
  std::uint32_t restart() {
    return static_cast<std::uint32_t>(std::min<std::uint64_t>(std::exchange(*this, {}).cycles_, UINT32_MAX));
  }

 private:
  std::uint64_t last_ = UINT64_MAX, cycles_ = 0;
};

/// What one worker adds to the run log: its traffic and the senders of its stragglers, and with a rollback profile
/// every rollback.
template <deferred = void>
class alignas(2 * cache_line) rollback_probe final : public probe {
 public:
  /// So many consecutive workers count as one in `traffic`.
  rollback_probe(const timeline& time, std::size_t group_size, std::size_t worker_groups)
      : time_(time), group_size_(group_size), traffic_(worker_groups) {}

  [[nodiscard]] std::uint64_t traffic(std::size_t group) const { return traffic_[group]; }
  [[nodiscard]] const frequent_senders<>& straggler_senders() const { return senders_; }

  /// Before it is attached.
  void begin_profile(profile_writer<> profile, std::size_t lps) {
    profile_.emplace(std::move(profile));
    cycles_.resize(lps);
  }

  void flush() {
    if (profile_) profile_->flush();
  }

  /// A migration changes the local indices.
  void after_migration(std::size_t lps) {
    ++period_;
    if (profile_) cycles_.assign(lps, {});
  }

  [[nodiscard]] bool sees_events() const override { return profile_.has_value(); }

  bool on_execute(std::size_t lp, const event_key& first, std::size_t /*events*/, worker_clock& /*clock*/) override {
    if (profile_) cycles_[lp].note(first.stamp);
    return false;
  }

  void on_undo(std::size_t /*lp*/, const event_key& first, std::size_t /*events*/) override {
    undone_.note(first.stamp);
  }

  void on_rollback(std::size_t lp, const event_key& late, rollback_cause cause) override {
    const std::uint32_t at_late_time = undone_.ends_at(late.stamp) ? 1 : 0;
    const std::uint32_t length = undone_.restart() - at_late_time;
    if (cause == rollback_cause::kernel) return;
    if (cause == rollback_cause::straggler) senders_.add(late.sender());
    if (!profile_) return;
    profile_->add({time_.time_of(late.when()), late.receiver(), late.sender(), cycles_[lp].restart(), length, period_,
                   cause == rollback_cause::anti_event ? 1U : 0U});
  }

  void on_packet(std::size_t to, std::uint64_t events) override { traffic_[to / group_size_] += events; }

 private:
  timeline time_;
  std::size_t group_size_;
  unshared_vector<std::uint64_t> traffic_;
  frequent_senders<> senders_;
  std::optional<profile_writer<>> profile_;
  unshared_vector<cycle_count> cycles_;  // Of each LP, since its last rollback.
  cycle_count undone_;                   // By the rollback that is under way.
  std::uint32_t period_ = 0;
};

}  // namespace pdes::detail
