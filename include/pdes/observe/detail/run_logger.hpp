#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iterator>
#include <map>
#include <memory>
#include <optional>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/observe/concept.hpp>
#include <pdes/observe/detail/frequent_senders.hpp>
#include <pdes/observe/profile_file.hpp>
#include <pdes/observe/recorder.hpp>
#include <pdes/observe/run_log.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What one worker records. Only its own thread touches it while the run goes on.
struct alignas(2 * cache_line) worker_record final : witness {
  void rolled_back(rollback seen) override {
    if (seen.is_secondary == 0) culprits.add(seen.sender);
    seen.period = period;
    if (profile) profile->add(seen);
  }

  void sent(std::size_t to, std::uint64_t events) override { traffic[to / group_size] += events; }

  std::size_t group_size = 1;
  unshared_vector<std::uint64_t> traffic;
  frequent_senders culprits;
  std::optional<profile_writer> profile;
  std::uint32_t period = 0;
};

/// Keeps a simulation's `run_log`, and shows it whenever the run pauses. Every rank has one.
class run_logger final : public run_hook {
 public:
  using reader = std::function<void(const observe::run_log&)>;

  run_logger(runner& simulation, const run_plan& plan, const std::filesystem::path& profile,
             const profile_writer::failure_handler& on_profile_failure, reader on_pause)
      : simulation_(simulation),
        ranks_(simulation.collectives()),
        policies_(plan.policies),
        on_pause_(std::move(on_pause)) {
    log_.names = {plan.type_names, plan.firsts};
    log_.can_migrate = plan.all_movable && !plan.run.drift;
    log_.rollback_profile = profile;
    log_.group_size = (workers() + most_groups - 1) / most_groups;
    for (const auto& each : simulation.engines()) {
      worker_record& own = *records_.emplace_back(std::make_unique<worker_record>());
      own.group_size = log_.group_size;
      own.traffic.resize(groups());
      each->watcher = &own;
    }
    ranks_.require_same({{"a rollback profile:", profile.empty() ? "no" : "yes"}});
    if (!profile.empty()) begin_profile(profile, on_profile_failure);
  }

  /// A balancer has had its turn by now.
  segment next_segment(moment /*limit*/) override {
    std::uint64_t moved = 0;
    for (const auto& each : simulation_.engines()) moved += each->counts.migrations;
    moved = ranks_.reduce(moved, std::plus<>());
    if (moved > migrations_) note_migration(moved - std::exchange(migrations_, moved));
    return {};
  }

  /// The gap between samples doubles whenever there are too many.
  void end_round(const round_news& now) override {
    if (!began_) began_ = now.clock;
    latest_ = {now.clock - *began_, now.gvt, now.window, now.committed, now.executed, now.undone};
    std::vector<observe::run_log::sample>& kept = log_.samples;
    if (!kept.empty() && latest_.seconds < kept.back().seconds + gap_) return;
    kept.push_back(latest_);
    if (kept.size() < most_samples) return;
    gap_ = std::max(2 * gap_, 2 * latest_.seconds / most_samples);
    for (std::size_t at = 0; at < most_samples / 2; ++at) kept[at] = kept[2 * at];
    kept.resize(most_samples / 2);
  }

  void end_run(const result& sum) override {
    ranks_.throw_on_all([this] {
      for (const auto& each : records_) {
        if (each->profile) each->profile->flush();
      }
    });
    const observe::run_log whole = gather(sum);
    ranks_.throw_on_all([&] {
      if (ranks_.rank() == 0) call_back([&] { on_pause_(whole); });
    });
  }

 private:
  static constexpr std::size_t most_groups = 32, most_samples = 512, most_culprits = 10;

  [[nodiscard]] std::size_t workers() const { return simulation_.topology().workers(); }
  [[nodiscard]] std::size_t groups() const { return (workers() + log_.group_size - 1) / log_.group_size; }

  void begin_profile(const std::filesystem::path& folder, const profile_writer::failure_handler& on_failure) {
    ranks_.throw_on_all([&] {
      make_folder(folder);
      if (ranks_.rank() == 0) remove_profile(folder);
    });
    const auto now = static_cast<std::uint64_t>(std::chrono::system_clock::now().time_since_epoch().count());
    const std::string heading = profile_heading(ranks_.reduce(now, std::bit_xor<>()), workers(), log_.names);
    ranks_.throw_on_all([&] {
      for (std::size_t at = 0; at < records_.size(); ++at) {
        records_[at]->profile.emplace(profile_path(folder, simulation_.topology().hosted.first + at), heading,
                                      on_failure);
        simulation_.engines()[at]->count_cycles();
      }
    });
  }

  void note_migration(std::uint64_t lps) {
    for (const auto& each : records_) ++each->period;
    std::vector<observe::run_log::move>& kept = log_.migrations;
    kept.push_back({simulation_.options().time.time_of(simulation_.position().when), lps});
    if (kept.size() < most_samples) return;
    for (std::size_t at = 0; at < most_samples / 2; ++at)
      kept[at] = {kept[2 * at + 1].time, kept[2 * at].lps + kept[2 * at + 1].lps};
    kept.resize(most_samples / 2);
  }

  [[nodiscard]] observe::run_log gather(const result& sum) const {
    struct flow {
      std::uint64_t from, to, events;
    };
    std::vector<observe::run_log::worker> times;
    std::vector<flow> flows;
    std::vector<frequent_senders::entry> culprits;
    for (std::size_t at = 0; at < records_.size(); ++at) {
      const counters& counts = simulation_.engines()[at]->counts;
      times.push_back({counts.executed, counts.undone, counts.busy_seconds, counts.blocked_seconds});
      for (std::size_t to = 0; to < groups(); ++to) {
        const std::uint64_t events = records_[at]->traffic[to];
        if (events > 0) flows.push_back({(simulation_.topology().hosted.first + at) / log_.group_size, to, events});
      }
      std::ranges::copy(records_[at]->culprits.top(4 * most_culprits), std::back_inserter(culprits));
    }

    observe::run_log whole = log_;
    whole.totals = sum;
    whole.totals.seconds -= simulation_.inherited().seconds;
    for (const auto& each : statistics_by_name)
      whole.totals.*each.second -= simulation_.inherited().counts.*each.second;
    whole.totals.policies = policies_;
    if (!whole.samples.empty() && whole.samples.back().seconds < latest_.seconds) whole.samples.push_back(latest_);
    whole.workers = ranks_.concatenate(times);
    whole.traffic.assign(groups(), std::vector<std::uint64_t>(groups()));
    for (const flow& each : ranks_.concatenate(flows)) whole.traffic[each.from][each.to] += each.events;
    for (const auto& each : frequent_senders::top_of(ranks_.concatenate(culprits), most_culprits)) {
      whole.culprits.emplace_back(static_cast<lp_id>(each.lp), each.count);
    }
    return whole;
  }

  runner& simulation_;
  const collectives& ranks_;
  std::map<std::string, std::string> policies_;
  reader on_pause_;
  std::vector<std::unique_ptr<worker_record>> records_;

  observe::run_log log_;
  observe::run_log::sample latest_;
  std::optional<double> began_;
  double gap_ = 0;
  std::uint64_t migrations_ = 0;
};

template <observe::policy Observer>
[[gnu::cold, gnu::noinline]] void attach_run_logger(const Observer& chosen, runner& simulation, const run_plan& plan) {
  std::filesystem::path profile;
  if constexpr (requires { chosen.rollback_profile; }) profile = chosen.rollback_profile;
  profile_writer::failure_handler on_failure;
  if constexpr (std::same_as<Observer, observe::recorder>) on_failure = chosen.on_profile_failure;
  simulation.add_hook(std::make_unique<run_logger>(simulation, plan, profile, on_failure,
                                                   [chosen](const observe::run_log& log) { chosen.paused(log); }));
}

}  // namespace pdes::detail
