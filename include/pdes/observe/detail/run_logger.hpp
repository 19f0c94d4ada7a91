#pragma once

#include <algorithm>
#include <chrono>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <iterator>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/observe/concept.hpp>
#include <pdes/observe/detail/rollback_probe.hpp>
#include <pdes/observe/profile_file.hpp>
#include <pdes/observe/recorder.hpp>
#include <pdes/observe/run_log.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Keeps a simulation's `run_log`, and shows it whenever the run pauses. Every rank has one.
template <deferred = void>
class run_logger final : public run_hook {
 public:
  using reader = std::function<void(const observe::run_log&)>;
  using failure_handler = profile_writer<>::failure_handler;

  PDES_COLD run_logger(runner& simulation, const std::filesystem::path& profile,
                       const failure_handler& on_profile_failure, reader on_pause)
      : simulation_(simulation), run_(simulation.state()), ranks_(run_.ranks()), on_pause_(std::move(on_pause)) {
    for (const std::type_info* const type : run_.model().lps.types) log_.names.types.push_back(readable_name(*type));
    log_.names.firsts = run_.model().lps.firsts;
    log_.can_migrate = run_.model().all_movable && run_.holds_all_lps();
    log_.rollback_profile = profile;
    log_.group_size = (workers() + most_groups - 1) / most_groups;
    while (probes_.size() < run_.workers().size())
      probes_.push_back(std::make_unique<rollback_probe<>>(run_.options().time, log_.group_size, worker_groups()));
    ranks_.require_same({{"a rollback profile:", profile.empty() ? "no" : "yes"}});
    if (!profile.empty()) begin_profile(profile, on_profile_failure);
    for (std::size_t at = 0; at < probes_.size(); ++at) run_.workers()[at].probes->attach(*probes_[at]);
  }

  PDES_COLD segment next_segment() override {
    if (run_.migrated_lps() > migrations_)
      note_migration(run_.migrated_lps() - std::exchange(migrations_, run_.migrated_lps()));
    return {};
  }

  /// The gap between samples doubles whenever there are too many.
  void end_round(const round_report& now) override {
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

  PDES_COLD void end_run(const result& sum) override {
    ranks_.throw_on_all([this] {
      for (const auto& each : probes_) each->flush();
    });
    const observe::run_log whole = gather(sum);
    ranks_.throw_on_all([&] {
      if (ranks_.rank() == 0) call_back([&] { on_pause_(whole); });
    });
  }

 private:
  static constexpr std::size_t most_groups = 32, most_samples = 512, most_senders = 10;

  [[nodiscard]] std::size_t workers() const { return run_.topology().workers(); }
  [[nodiscard]] std::size_t worker_groups() const { return (workers() + log_.group_size - 1) / log_.group_size; }

  PDES_COLD void begin_profile(const std::filesystem::path& folder, const failure_handler& on_failure) {
    ranks_.throw_on_all([&] {
      make_folder(folder);
      if (ranks_.rank() == 0) remove_profile(folder);
    });
    const auto now = static_cast<std::uint64_t>(std::chrono::system_clock::now().time_since_epoch().count());
    const std::string heading = profile_heading(ranks_.reduce(now, std::bit_xor<>()), workers(), log_.names);
    ranks_.throw_on_all([&] {
      for (std::size_t at = 0; at < probes_.size(); ++at) {
        const std::size_t worker = run_.workers()[at].number;
        probes_[at]->begin_profile({profile_path(folder, worker), heading, on_failure},
                                   run_.owners().lps_of(worker).size());
      }
    });
  }

  PDES_COLD void note_migration(std::uint64_t lps) {
    for (std::size_t at = 0; at < probes_.size(); ++at)
      probes_[at]->after_migration(run_.owners().lps_of(run_.workers()[at].number).size());
    std::vector<observe::run_log::move>& kept = log_.migrations;
    kept.push_back({run_.options().time.time_of(run_.position().when), lps});
    if (kept.size() < most_samples) return;
    for (std::size_t at = 0; at < most_samples / 2; ++at)
      kept[at] = {kept[2 * at + 1].time, kept[2 * at].lps + kept[2 * at + 1].lps};
    kept.resize(most_samples / 2);
  }

  [[nodiscard]] PDES_COLD observe::run_log gather(const result& sum) const {
    struct flow {
      std::uint64_t from, to, events;
    };
    std::vector<observe::run_log::worker> times;
    std::vector<flow> flows;
    std::vector<frequent_senders<>::entry> senders;
    for (std::size_t at = 0; at < probes_.size(); ++at) {
      const worker_state& own = run_.workers()[at];
      times.push_back({own.engine().counts().executed, own.engine().counts().undone, own.counts.busy_seconds,
                       own.counts.blocked_seconds});
      for (std::size_t to = 0; to < worker_groups(); ++to) {
        const std::uint64_t events = probes_[at]->traffic(to);
        if (events > 0) flows.push_back({own.number / log_.group_size, to, events});
      }
      std::ranges::copy(probes_[at]->straggler_senders().top(4 * most_senders), std::back_inserter(senders));
    }

    observe::run_log whole = log_;
    whole.totals = sum;
    whole.totals.model_statistics = simulation_.read_statistics();
    whole.totals.seconds -= run_.resumed().seconds;
    for (const auto& each : statistics_by_name) whole.totals.*each.second -= run_.resumed().counts.*each.second;
    if (!whole.samples.empty() && whole.samples.back().seconds < latest_.seconds) whole.samples.push_back(latest_);
    whole.workers = ranks_.concatenate(times);
    whole.traffic.assign(worker_groups(), std::vector<std::uint64_t>(worker_groups()));
    for (const flow& each : ranks_.concatenate(flows)) whole.traffic[each.from][each.to] += each.events;
    for (const auto& each : frequent_senders<>::top_of(ranks_.concatenate(senders), most_senders)) {
      whole.culprits.emplace_back(static_cast<lp_id>(each.lp), each.count);
    }
    return whole;
  }

  runner& simulation_;
  run_state& run_;
  const collectives& ranks_;
  reader on_pause_;
  std::vector<std::unique_ptr<rollback_probe<>>> probes_;

  observe::run_log log_;
  observe::run_log::sample latest_;
  std::optional<double> began_;
  double gap_ = 0;
  std::uint64_t migrations_ = 0;
};

template <observe::reads_run_log Observer>
PDES_COLD void attach_run_logger(const Observer& chosen, runner& simulation) {
  std::filesystem::path profile;
  if constexpr (requires { chosen.rollback_profile; }) profile = chosen.rollback_profile;
  profile_writer<>::failure_handler on_failure;
  if constexpr (std::same_as<Observer, observe::recorder>) on_failure = chosen.on_profile_failure;
  simulation.add_hook(std::make_unique<run_logger<>>(simulation, profile, on_failure,
                                                     [chosen](const observe::run_log& log) { chosen.paused(log); }));
}

}  // namespace pdes::detail
