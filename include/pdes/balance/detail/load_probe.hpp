#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/core/options.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What one LP has done while its load was measured.
class lp_load_sample {
 public:
  /// Returns whether to time this call: the first two on an LP are timed, and then every eighth.
  bool count_call(std::size_t events) {
    executed_ += events;
    const std::uint32_t before = calls_++;
    return before < 2 || before % 8 == 0;
  }

  void count_undone(std::size_t events) { undone_ += events; }

  void add_time(double seconds, std::uint64_t events) {
    seconds_ += seconds;
    longest_ = std::max(longest_, seconds);
    timed_events_ += events;
    ++timed_calls_;
  }

  [[nodiscard]] double load(load_metric metric) const {
    const auto committed = static_cast<double>(executed_ - undone_);
    if (metric == load_metric::committed) return committed;
    return seconds_per_event() * (metric == load_metric::cpu ? static_cast<double>(executed_) : committed);
  }

 private:
  /// One timing may hold a while in which the thread did not run, so the longest counts as at most eight of the others.
  [[nodiscard]] double seconds_per_event() const {
    if (timed_events_ == 0) return 0;
    const double rest = seconds_ - longest_;
    const double longest = timed_calls_ > 1 ? std::min(longest_, 8 * rest / (timed_calls_ - 1)) : longest_;
    return (rest + longest) / static_cast<double>(timed_events_);
  }

  std::uint64_t executed_ = 0, undone_ = 0, timed_events_ = 0;
  std::uint32_t calls_ = 0, timed_calls_ = 0;
  double seconds_ = 0, longest_ = 0;
};

/// Measures the load of each of a worker's LPs, and if asked counts who sends to whom. It lasts from one cut to
/// another, with no migration between.
template <deferred = void>
class alignas(2 * cache_line) load_probe final : public probe {
 public:
  /// `ids` is by local index.
  load_probe(std::vector<lp_id> ids, bool counts_links)
      : ids_(std::move(ids)), samples_(ids_.size()), counts_links_(counts_links) {}

  [[nodiscard]] bool sees_events() const override { return true; }

  bool on_execute(std::size_t lp, const event_key& /*first*/, std::size_t events, worker_clock& clock) override {
    if (!samples_[lp].count_call(events)) return false;
    timed_ = &samples_[lp];
    timed_events_ = events;
    began_ = clock.read_after_events();
    return true;
  }

  void on_routed(worker_clock& clock) override {
    if (timed_ != nullptr) std::exchange(timed_, nullptr)->add_time(clock.read_after_events() - began_, timed_events_);
  }

  void on_undo(std::size_t lp, const event_key& /*first*/, std::size_t events) override {
    samples_[lp].count_undone(events);
  }

  /// Links are merged now and then, so that their memory grows only with the pairs.
  void on_send(const event_key& event) override {
    if (!counts_links_ || event.sender() == event.receiver()) return;
    links_.push_back({event.sender(), event.receiver(), 1});
    if (links_.size() < 2 * merged_ + 4096) return;
    weighted_graph::merge(links_);
    merged_ = links_.size();
  }

  PDES_COLD balance::worker_load take_loads(std::size_t worker, load_metric metric) {
    weighted_graph::merge(links_);
    balance::worker_load own{worker, 0, std::vector<balance::lp_load>(ids_.size()), std::move(links_)};
    for (std::size_t lp = 0; lp < ids_.size(); ++lp) {
      own.lps[lp] = {ids_[lp], static_cast<std::uint32_t>(worker), samples_[lp].load(metric)};
      own.load += own.lps[lp].load;
    }
    return own;
  }

 private:
  std::vector<lp_id> ids_;
  std::vector<lp_load_sample> samples_;
  std::vector<balance::link> links_;
  std::size_t merged_ = 0;
  bool counts_links_;
  lp_load_sample* timed_ = nullptr;
  std::size_t timed_events_ = 0;
  double began_ = 0;
};

}  // namespace pdes::detail
