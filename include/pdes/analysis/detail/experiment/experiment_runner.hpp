#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <map>
#include <optional>
#include <pdes/analysis/detail/experiment/experiment_design.hpp>
#include <pdes/analysis/detail/experiment/point_totals.hpp>
#include <pdes/analysis/detail/experiment/results_codec.hpp>
#include <pdes/analysis/detail/experiment/run_journal.hpp>
#include <pdes/analysis/detail/experiment/side_by_side.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <span>
#include <string>
#include <thread>
#include <utility>
#include <vector>

namespace pdes::detail {

using run_function = function_ref<analysis::replication_results(const analysis::replication&)>;

/// Takes an experiment through its runs, a *group* at a time: the ranks share that out, and then all add up its results
/// in one order. Every rank has one.
class experiment_runner {
 public:
  experiment_runner(const analysis::experiment& plan, const collectives& ranks, run_function run)
      : plan_(plan),
        design_(plan),
        ranks_(ranks),
        run_(run),
        totals_(design_.points()),
        interval_(plan.confidence),
        threads_(static_cast<std::size_t>(plan.threads > 0 ? plan.threads : usable_cores())) {
    std::string grid = concat(plan.replications, " to ", plan.most_replications, " from the seed ", plan.seed, " at ",
                              plan.confidence);
    for (const analysis::precision_goal& each : plan.precision)
      grid += concat(", ", each.result, " within ", each.share);
    for (const analysis::sweep& each : plan.sweeps) {
      found_.swept.push_back(each.name());
      grid += ", " + each.name();
      for (const std::string& value : each.values()) grid += " " + value;
    }
    ranks.require_same({{"replications", grid}});
    ranks.throw_on_all([this] {
      if (plan_.journal.empty()) return;
      journal_.emplace(plan_.journal, concat(plan_.seed, " ", plan_.identity));
      if (ranks_.rank() == 0) kept_ = journal_->read();
    });
  }

  analysis::experiment_results run() {
    const double began = wall_seconds();
    std::vector<std::size_t> begun(design_.points());
    for (std::vector wanted(design_.points(), plan_.replications); wanted != begun && !found_.is_interrupted;) {
      run_up_to(wanted, begun);
      for (std::size_t point = 0; point < wanted.size() && !plan_.precision.empty(); ++point) {
        analysis::point_estimates so_far = totals_[point].numbers(interval_);
        wanted[point] = design_.review(so_far);
      }
    }
    for (std::size_t point = 0; point < totals_.size(); ++point) {
      analysis::point_estimates& added = found_.points.emplace_back(std::exchange(totals_[point], {}).all(interval_));
      for (auto& each : design_.replication(point, 0).settings) added.values.push_back(std::move(each.second));
      static_cast<void>(design_.review(added));
    }
    while (found_.seeds.size() < std::ranges::max(begun)) found_.seeds.push_back(plan_.seed_of(found_.seeds.size()));
    found_.confidence = plan_.confidence;
    found_.seconds = wall_seconds() - began;
    return std::move(found_);
  }

  /// Once no rank needs it any more.
  void remove_journal() const {
    if (journal_) journal_->remove();
  }

 private:
  using run_group = std::vector<analysis::replication>;

  /// It takes one replication of every point before the next, so that an interrupted experiment has all points.
  void run_up_to(const std::vector<std::size_t>& wanted, std::vector<std::size_t>& begun) {
    const std::size_t most_in_group = std::max<std::size_t>(1024, 32 * ranks_.reduce(threads_, std::plus<>()));
    for (std::size_t point = 0; point < wanted.size(); ++point) planned_ += wanted[point] - begun[point];
    run_group runs;
    while (wanted != begun && !found_.is_interrupted) {
      for (std::size_t point = 0; point < wanted.size() && !found_.is_interrupted; ++point) {
        if (begun[point] < wanted[point]) runs.push_back(design_.replication(point, begun[point]++));
        if (runs.size() == most_in_group) run_all(std::exchange(runs, {}));
      }
    }
    if (!runs.empty()) run_all(std::move(runs));
  }

  void run_all(run_group runs) {
    std::vector<std::string> results(runs.size());
    for (std::size_t at = 0; at < runs.size() && !kept_.empty(); ++at) {
      if (auto finished = kept_.extract(design_.key_of(runs[at]))) results[at] = std::move(finished.mapped());
    }
    share(results);
    std::vector<std::size_t> missing;
    for (std::size_t at = 0; at < runs.size(); ++at) {
      if (results[at].empty()) missing.push_back(at);
    }
    found_.resumed_runs += runs.size() - missing.size();
    std::vector<std::string> fresh = run_own_share(runs, missing);
    share(fresh);
    for (std::size_t at = 0; at < runs.size(); ++at) {
      const std::string& bytes = results[at].empty() ? fresh[at] : results[at];
      found_.is_interrupted = found_.is_interrupted || bytes.empty();
      if (bytes.empty()) continue;
      const analysis::replication_results one = decode_results(bytes);
      design_.require_goals_among(one);
      totals_[runs[at].point].add(one);
      found_.committed += one.committed;
      ++found_.runs;
    }
  }

  /// Throws on all ranks the error of the first run that has failed.
  std::vector<std::string> run_own_share(run_group& runs, const std::vector<std::size_t>& missing) {
    std::vector<std::string> results(runs.size());
    const std::size_t own = share_of(missing.size());
    const auto place_of = [&](std::size_t task) { return missing[task * ranks_.size() + ranks_.rank()]; };
    const std::size_t slots = std::min(threads_, own);
    const auto work = [&](std::size_t task, std::size_t slot) {
      analysis::replication& one = runs[place_of(task)];
      one.slot = slot;
      one.threads = static_cast<int>(threads_ / slots);
      return !(results[place_of(task)] = run_one(one)).empty();
    };
    side_by_side tasks(own, work);
    tasks.start(slots);
    watch(tasks, own, found_.runs + runs.size() - missing.size());
    std::optional<failure> mine;
    if (const auto& failed = tasks.failed())
      mine = {{failed->task * ranks_.size() + ranks_.rank(), 0, 0, 0}, failed->error};
    if (const std::optional<failure> first = ranks_.earliest(mine)) std::rethrow_exception(first->error);
    return results;
  }

  /// Until all ranks have ended their tasks. They take the missing runs in turn, and none begins a run that is later
  /// than one that has failed anywhere. So the first failure is the same on any ranks.
  void watch(side_by_side& tasks, std::size_t own, std::size_t finished_before) const {
    constexpr std::chrono::milliseconds period(100);
    struct state {
      std::size_t finished, end;
      bool has_ended;
    };
    const auto combine = [](const state& a, const state& b) {
      return state{a.finished + b.finished, std::min(a.end, b.end), a.has_ended && b.has_ended};
    };
    for (state mine{}, all{}; !all.has_ended;) {
      if (mine.has_ended) std::this_thread::sleep_for(period);  // MPI would spin.
      mine.has_ended = tasks.wait_for(period);
      mine.finished = tasks.finished();
      mine.end = tasks.end() < own ? tasks.end() * ranks_.size() + ranks_.rank() : SIZE_MAX;
      all = ranks_.reduce(mine, combine);
      if (all.end < SIZE_MAX) tasks.end_before(share_of(all.end));
      try {
        if (plan_.on_progress && ranks_.rank() == 0)
          plan_.on_progress({finished_before + all.finished, planned_, found_.resumed_runs});
      } catch (...) {
        tasks.fail(0);
      }
    }
  }

  /// How many of the first so many missing runs are this rank's.
  [[nodiscard]] std::size_t share_of(std::size_t runs) const {
    return (runs + ranks_.size() - 1 - ranks_.rank()) / ranks_.size();
  }

  /// Nothing if it was interrupted.
  std::string run_one(const analysis::replication& one) {
    if (plan_.interrupt != nullptr && plan_.interrupt->load()) return {};
    analysis::replication_results results;
    try {
      results = run_(one);
    } catch (...) {
      std::throw_with_nested(error(design_.where(one) + current_message()));
    }
    if (results.is_interrupted) return {};
    std::string bytes = encode_results(results);
    if (journal_) journal_->add(design_.key_of(one), bytes);
    design_.require_goals_among(results);
    return bytes;
  }

  /// Gives every rank the results that any has.
  void share(std::vector<std::string>& results) const {
    if (ranks_.size() == 1) return;
    std::string mine;
    for (std::uint64_t at = 0; at < results.size(); ++at) {
      if (!results[at].empty()) append_field(mine += bytes_of(at), results[at]);
    }
    for (const std::string& theirs : ranks_.all_gather(std::move(mine))) {
      for (byte_reader next(theirs); !next.rest().empty();) {
        const auto at = next.take<std::uint64_t>();
        results[at] = next.take_field();
      }
    }
  }

  const analysis::experiment& plan_;
  experiment_design design_;
  collectives ranks_;
  run_function run_;
  std::optional<run_journal> journal_;
  std::map<std::string, std::string> kept_;  // The journal's runs that have not been asked for yet, on rank 0.
  std::vector<point_totals> totals_;
  student_intervals interval_;
  std::size_t threads_, planned_ = 0;
  analysis::experiment_results found_;
};

}  // namespace pdes::detail
