#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <pdes/analysis/autocorrelation.hpp>
#include <pdes/analysis/detail/correlation.hpp>
#include <pdes/analysis/fits.hpp>
#include <pdes/observe/profile_file.hpp>
#include <span>
#include <string>
#include <system_error>
#include <unordered_map>
#include <utility>
#include <vector>

// Steps 3 to 6 of Rao, section 5.
namespace pdes::analysis {

/// One of the things that are measured of a rollback.
struct measure {
  const char* name;              ///< Its name in reports and CSV files.
  std::uint32_t rollback::* of;  ///< The member of `rollback` that holds it.
};

/// The two measures, `cycles` and `length`. Arrays with an element for each measure have this order.
inline constexpr std::array measures{measure{"cycles", &rollback::cycles}, measure{"length", &rollback::length}};

/// The fewest rollbacks that an LP needs to be studied. It needs so many in one run for the autocorrelation, and in all
/// runs together for the fits.
inline constexpr std::size_t least_rollbacks = 20;

/// What a `study` has found for one measure of one LP.
struct lp_study {
  lp_id lp = 0;           ///< The id of the LP.
  sample values{};        ///< The measure of each of its rollbacks, in all runs.
  analysis::fits fits{};  ///< The distributions that were fitted to `values`.
  /// Its `autocorrelation::share_within`, as a mean over the runs. Empty if no run gave it an autocorrelation.
  std::optional<double> share_within{};
};

/// What a `study` has found for one measure, over the LPs.
struct measure_study {
  /// Adds an LP to `lps`, and to the counts and samples here. It leaves `p_fits` and `of_busiest` as they are.
  void add(lp_study each) {
    ++by_standard_error[each.fits.by_standard_error()];
    ++by_likelihood[each.fits.by_likelihood()];
    if (const fit& geometric = each.fits["geometric"]) geometric_p.add(geometric.parameters.front().value);
    if (each.share_within) shares_within.add(*each.share_within);
    lps.push_back(std::move(each));
  }

  std::vector<lp_study> lps;  ///< The LPs that were fitted, in the order of their ids.
  /// How many LPs have each family as their `fits::by_standard_error`.
  std::map<std::string, std::size_t> by_standard_error;
  /// How many LPs have each family as their `fits::by_likelihood`.
  std::map<std::string, std::size_t> by_likelihood;
  sample shares_within;  ///< The `share_within` of each LP that has one.
  sample geometric_p;    ///< The probability p of each LP's geometric fit, where it has one.
  fits p_fits;           ///< The distributions that were fitted to `geometric_p`: Rao's second level.
  std::optional<autocorrelation> of_busiest;  ///< The busiest LP's autocorrelation, in its first run that has one.
};

/// The statistics of the rollbacks of one configuration, from the profiles of one run or several replicates.
///
/// For each measure, it fits distributions to each LP's rollbacks and finds their autocorrelation, as in Rao, section
/// 5. For replications and sweeps of a model's own results, see `experiment`.
class study {
 public:
  /// Opens the profile in a folder, or else those in its subfolders, in the order of their names. Throws `error` if
  /// there is none, or one cannot be read.
  static std::vector<observe::profile> runs_in(const std::filesystem::path& folder) {
    std::vector<std::filesystem::path> found;
    std::error_code problem;
    for (const auto& each : std::filesystem::directory_iterator(folder, problem)) {
      if (observe::profile::is_in(each)) found.push_back(each);
    }
    if (problem) detail::fail_on(folder, "opened", problem.value());
    if (found.empty() || observe::profile::is_in(folder)) found = {folder};
    std::sort(found.begin(), found.end());
    return {found.begin(), found.end()};
  }

  /// Reads the profiles and analyses them. It fits at most `most_lps`, evenly spread, and the one that has most
  /// rollbacks. The autocorrelation takes up to `longest_series` of an LP's rollbacks in each run, and no more are
  /// held. Throws `error` if the runs differ in their LP types or counts.
  explicit study(std::span<const observe::profile> runs, std::size_t most_lps = SIZE_MAX,
                 std::size_t longest_series = 100'000) {
    std::map<lp_id, gathered> by_lp;
    for (const lp_id each : choose_lps(runs, most_lps)) by_lp[each];
    for (const observe::profile& run : runs) {
      run.for_each([&](std::size_t /*worker*/, const rollback& each) {
        if (const auto found = by_lp.find(each.lp); found != by_lp.end()) found->second.add(each, longest_series);
      });
      for (auto& [lp, own] : by_lp) correlate(lp, own);
    }
    for (std::size_t at = 0; at < measures.size(); ++at) {
      for (auto& [lp, own] : by_lp) {
        const auto within = own.shares[at].size() > 0 ? std::optional(own.shares[at].mean()) : std::nullopt;
        by_measure[at].add({lp, own.values[at], fits(own.values[at]), within});
      }
      by_measure[at].p_fits = fits(by_measure[at].geometric_p);
    }
    std::array<std::vector<double>, measures.size()> means;
    for (std::size_t at = 0; at < measures.size(); ++at) {
      for (const lp_study& each : by_measure[at].lps) means[at].push_back(each.values.mean());
    }
    correlation_of_means = detail::correlation(means[0], means[1]);
  }

  std::uint64_t rollbacks = 0;                            ///< The rollbacks of all LPs, in all runs.
  std::size_t lps_rolled_back = 0;                        ///< The number of LPs that have any rollback.
  std::size_t lps_with_enough = 0;                        ///< The number of LPs that have at least `least_rollbacks`.
  lp_id busiest = 0;                                      ///< The LP with most rollbacks, or 0 if none has enough.
  std::array<measure_study, measures.size()> by_measure;  ///< The findings for each of `measures`.

  /// Pearson's correlation of cycles with lengths over one LP's rollbacks, for each LP and run that has one (Rao,
  /// section 8.1).
  sample correlations;
  /// Pearson's correlation of the LPs' mean cycles with their mean lengths. Empty with fewer than three LPs, or if
  /// either mean is the same for all.
  std::optional<double> correlation_of_means;

 private:
  struct gathered {
    void add(const rollback& each, std::size_t longest_series) {
      for (std::size_t at = 0; at < measures.size(); ++at) values[at].add(each.*measures[at].of);
      if (held++ < longest_series) series[each.period].push_back(each);
    }

    std::array<sample, measures.size()> values, shares;
    std::map<std::uint32_t, std::vector<rollback>> series;  // Of one run. An LP that migrates is in several files.
    std::size_t held = 0;
  };

  std::vector<lp_id> choose_lps(std::span<const observe::profile> runs, std::size_t most) {
    std::unordered_map<lp_id, std::size_t> counts;
    for (const observe::profile& run : runs) {
      if (run.names().firsts != runs.front().names().firsts || run.names().types != runs.front().names().types) {
        throw error(detail::concat(run.folder().string(), ": is of another model than ", runs.front().folder().string(),
                                   ", so it is no replicate; name each configuration's folder by itself"));
      }
      run.for_each([&](std::size_t /*worker*/, const rollback& each) {
        ++counts[each.lp];
        ++rollbacks;
      });
    }
    std::vector<lp_id> enough;
    for (const auto& [lp, count] : counts) {
      if (count >= least_rollbacks) enough.push_back(lp);
    }
    lps_rolled_back = counts.size();
    lps_with_enough = enough.size();
    if (enough.empty()) return {};
    std::sort(enough.begin(), enough.end());
    busiest = *std::ranges::max_element(enough, {}, [&](lp_id each) { return counts[each]; });
    most = std::min(most, enough.size());
    std::vector<lp_id> chosen{busiest};
    for (std::size_t at = 0; at < most; ++at) chosen.push_back(enough[at * enough.size() / most]);
    return chosen;
  }

  /// At the end of a run.
  void correlate(lp_id lp, gathered& own) {
    std::array<std::vector<double>, measures.size()> series;
    for (std::size_t at = 0; at < measures.size() && own.held >= least_rollbacks; ++at) {
      for (const auto& period : own.series) {
        for (const rollback& each : period.second) series[at].push_back(each.*measures[at].of);
      }
      const std::optional<autocorrelation> found = autocorrelation::of(series[at]);
      if (found) own.shares[at].add(found->share_within());
      if (lp == busiest && !by_measure[at].of_busiest) by_measure[at].of_busiest = found;
    }
    if (const std::optional<double> found = detail::correlation(series[0], series[1])) correlations.add(*found);
    own.series.clear();
    own.held = 0;
  }
};

/// Gathers each configuration's mean of the LPs' geometric p, to be fitted in turn: Rao's third level.
class cross_study {
 public:
  /// Adds a configuration's mean for each measure. One is left out unless the LPs have at least two distinct p.
  void add(const study& configuration) {
    for (std::size_t at = 0; at < measures.size(); ++at) {
      if (const fit& normal = configuration.by_measure[at].p_fits["normal"])
        means[at].add(normal.parameters.front().value);
    }
  }

  std::array<sample, measures.size()> means;  ///< For each of `measures`, the means of the configurations.
};

}  // namespace pdes::analysis
