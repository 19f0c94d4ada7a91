#pragma once

#include <algorithm>
#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <pdes/observe/run_log.hpp>
#include <string>
#include <vector>

namespace pdes::analysis {

/// One thing that stands out in a run, with what to try.
struct advice {
  std::string topic;    ///< One of slow-worker, placement, window, stragglers, blocked, disk and checkpoints.
  std::string finding;  ///< What was measured, in whole sentences.
  std::string remedy;   ///< What to try, in whole sentences.
};

}  // namespace pdes::analysis

namespace pdes::detail {

inline std::string percent(double share) { return fixed(100 * share, 0) + "%"; }

/// Each rule looks at a few of a run's figures.
class adviser {
 public:
  explicit adviser(const observe::run_log& log) : log_(log), run_(log.totals) {
    for (const observe::run_log::worker& each : log.workers) {
      work_ += each.work_seconds();
      blocked_ += each.blocked_seconds;
      seconds_ += each.busy_seconds + each.blocked_seconds;
      kept_ += static_cast<double>(each.executed - each.undone);
    }
    // After long in the sequential loop, the workers' totals say little.
    if (log.workers.size() > 1 && kept_ > 0 && work_ > 0 &&
        4 * run_.sequential_seconds < seconds_ / static_cast<double>(log.workers.size())) {
      const bool lags = find_slow_worker();
      find_wide_window();
      find_poor_placement();
      find_stragglers();
      if (!lags) find_blocking();
    }
    find_disk_costs();
  }

  std::vector<analysis::advice> all;

 private:
  [[nodiscard]] std::string policy(const char* kind) const {
    const auto found = run_.policies.find(kind);
    return found == run_.policies.end() ? "" : found->second;
  }

  bool find_slow_worker() {
    const auto slowest = std::ranges::max_element(log_.workers, {}, &observe::run_log::worker::work_seconds);
    const auto others = static_cast<double>(log_.workers.size() - 1);
    const double usual_work = (work_ - slowest->work_seconds()) / others;
    if (slowest->work_seconds() < 1.5 * usual_work) return false;
    const auto kept = static_cast<double>(slowest->executed - slowest->undone);
    const bool is_crowded = kept > 1.25 * (kept_ - kept) / others;
    all.push_back(
        {"slow-worker",
         concat("Worker ", slowest - log_.workers.begin(), " lags. It did ", percent(slowest->work_seconds() / work_),
                " of the useful work, with ", percent(kept / kept_), " of the events; an even share is ",
                fixed(100 / (others + 1), others < 50 ? 0 : 2), "%."),
         concat(is_crowded ? "It has more events than the others. " : "Its events cost more, or its core is shared. ",
                policy("balance") == "none" && log_.can_migrate
                    ? concat("Try --balance greedy --load ", is_crowded ? "committed." : "cpu.")
                    : "Divide its heaviest LPs, or spread them over the workers.")});
    return true;
  }

  void find_wide_window() {
    if (run_.efficiency() >= 0.7 || policy("window") == "auto") return;
    all.push_back(
        {"window",
         concat("The window is too wide: ", percent(1 - run_.efficiency()), " of the events that ran were undone."),
         "Try --window auto, or a narrower fixed one."});
  }

  void find_poor_placement() {
    const auto crossing = static_cast<double>(run_.regional_events + run_.remote_events);
    const double share = crossing / (crossing + static_cast<double>(run_.local_events));
    const double at_random = 1 - 1 / static_cast<double>(log_.workers.size());
    if (!(share >= 0.6 * at_random) || run_.paging.bursts > 0) return;
    all.push_back(
        {"placement",
         concat(percent(share), " of the events go to another worker. With LPs placed at random, ", percent(at_random),
                " of those between LPs would."),
         "Give neighbours neighbouring indices, or use --record-load-graph and then --placement metis. No placement "
         "helps LPs that choose their receivers at random."});
  }

  void find_stragglers() {
    if (run_.efficiency() >= 0.9 || log_.culprits.empty()) return;
    std::string names;
    double share = 0;
    for (std::size_t at = 0; at < std::min<std::size_t>(log_.culprits.size(), 3); ++at) {
      names += concat(at > 0 ? ", " : "", log_.names(log_.culprits[at].first));
      share += static_cast<double>(log_.culprits[at].second) / static_cast<double>(run_.primary_rollbacks);
    }
    if (share < 0.2) return;
    all.push_back({"stragglers", concat("At least ", percent(share), " of the stragglers come from ", names, "."),
                   "Put those LPs beside their receivers, lighten their workers, or give their events more delay."});
  }

  void find_blocking() {
    if (blocked_ < 0.4 * seconds_ || run_.paging.bursts > 0) return;
    all.push_back(
        {"blocked",
         concat("The workers had nothing that they could run for ", percent(blocked_ / seconds_), " of their time."),
         policy("sync") == "conservative"
             ? "Declare the largest lookahead that holds, or try --sync mixed, which lets LPs speculate."
             : "Use fewer workers, a larger model or a larger lookahead."});
  }

  void find_disk_costs() {
    if (run_.paging.bursts > 0 && run_.paging.cpu_utilisation() < 0.5) {
      all.push_back({"disk",
                     concat("Events ran for only ", percent(run_.paging.cpu_utilisation()),
                            " of the time, and the disk was busy for ", percent(run_.paging.io_utilisation()), "."),
                     "Choose clusters with slower links between them, or give each worker a disk of its own."});
    }
    if (run_.checkpoint_seconds > 0.1 * run_.seconds && run_.checkpoints > 1) {
      all.push_back({"checkpoints",
                     concat(run_.checkpoints, " checkpoints took ", percent(run_.checkpoint_seconds / run_.seconds),
                            " of the time."),
                     "Lengthen --checkpoint-every."});
    }
  }

  const observe::run_log& log_;
  const result& run_;
  double work_ = 0, blocked_ = 0, seconds_ = 0, kept_ = 0;
};

}  // namespace pdes::detail

namespace pdes::analysis {

/// What stands out in a run, and what to try. It is empty if nothing does. The manual's page on slow runs gives the
/// rules.
inline std::vector<advice> advise(const observe::run_log& log) { return detail::adviser(log).all; }

}  // namespace pdes::analysis
