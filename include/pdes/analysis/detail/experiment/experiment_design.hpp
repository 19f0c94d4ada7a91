#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <pdes/analysis/experiment_plan.hpp>
#include <pdes/analysis/experiment_results.hpp>
#include <pdes/analysis/replication.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/limits.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// The runs that an experiment asks for. It decides on more from the results alone, so all layouts make the same runs.
class experiment_design {
 public:
  /// Refuses a plan that is wrong or too large.
  explicit experiment_design(const analysis::experiment& plan) : plan_(plan) {
    for (const analysis::sweep& each : plan.sweeps) {
      require(std::ranges::count(plan.sweeps, each.name(), &analysis::sweep::name) == 1,
              concat("'", each.name(), "' is swept twice"));
      points_ *= each.values().size();
      require(points_ <= limits::sweep_points,
              concat("with '", each.name(), "' the grid passes the limit of ", limits::sweep_points, " points"));
    }
    require(plan.replications >= (plan.precision.empty() ? 1U : 2U),
            "an experiment needs one replication at least, and two for a precision");
    require(most_replications() >= plan.replications,
            concat("it cannot begin with ", plan.replications, " replications and have at most ", most_replications()));
    require(most_replications() <= limits::experiment_runs / points_,
            concat(most_replications(), " replications at ", points_, " points pass the limit of ",
                   limits::experiment_runs, " runs"));
    require(plan.confidence > 0 && plan.confidence < 1,
            concat("the confidence is ", plan.confidence, ", but must lie between 0 and 1"));
    for (const analysis::precision_goal& each : plan.precision)
      require(each.share > 0 && each.share < 1,
              concat("the precision is ", each.share, ", but must lie between 0 and 1"));
    require(plan.threads >= 0 && plan.threads <= limits::threads,
            concat("there can be from 1 to ", limits::threads, " threads, not ", plan.threads));
  }

  [[nodiscard]] std::size_t points() const { return points_; }

  [[nodiscard]] analysis::replication replication(std::size_t point, std::size_t index) const {
    analysis::replication run{
        .settings = {}, .point = point, .index = index, .seed = plan_.seed_of(index), .interrupt = plan_.interrupt};
    for (std::size_t stride = points_; const analysis::sweep& each : plan_.sweeps) {
      stride /= each.values().size();
      run.settings.emplace_back(each.name(), each.values()[point / stride % each.values().size()]);
    }
    return run;
  }

  /// What a journal knows a run by. A grid may so gain values, or change its order, and keep its runs.
  [[nodiscard]] std::string key_of(analysis::replication run) const {
    const std::string identity = plan_.point_identity ? plan_.point_identity(run) : "";
    std::ranges::sort(run.settings);
    std::string key(bytes_of(std::uint64_t{run.index}));
    for (const auto& [name, value] : run.settings) append_field(key, concat(name, "=", value));
    if (!identity.empty()) append_field(key, identity);
    return key;
  }

  /// The start of a message about a run.
  [[nodiscard]] std::string where(const analysis::replication& run) const {
    std::string text = most_replications() > 1 ? concat("the run with the seed ", run.seed) : "";
    for (const auto& [name, value] : run.settings)
      text += concat(text.empty() ? "the run with " : ", ", name, "=", value);
    return text.empty() ? text : text + ": ";
  }

  /// As soon as a run has ended, since only that shows the names.
  void require_goals_among(const analysis::replication_results& run) const {
    for (const analysis::precision_goal& goal : plan_.precision) {
      if (goal.result.empty() ||
          std::ranges::any_of(run.numbers, [&](const auto& each) { return each.first == goal.result; }))
        continue;
      std::string known;
      for (std::size_t at = 0; at < std::min<std::size_t>(run.numbers.size(), 40); ++at)
        known += concat(at > 0 ? ", " : "", run.numbers[at].first);
      throw setup_error(concat("a precision is asked for '", goal.result, "', but the results are: ", known));
    }
  }

  /// Notes the imprecise numbers, and gives the replications that the point should have next. It at most doubles them,
  /// since a variance from few is rough.
  [[nodiscard]] std::size_t review(analysis::point_estimates& point) const {
    double growth = 0;
    for (const auto& [name, found] : point.numbers) {
      double excess = 0;
      for (const analysis::precision_goal& goal : plan_.precision) {
        if (goal.result.empty() ? found.replications == 0 : goal.result != name) continue;
        const double allowed = goal.share * std::abs(found.mean);
        if (!goal.result.empty() && allowed == 0) excess = 2;  // It may be of a rare event, which no run has had yet.
        if (!(found.half_width() <= allowed)) excess = std::max(excess, std::min(2.0, found.half_width() / allowed));
      }
      if (excess > 0) point.imprecise.push_back(name);
      growth = std::max(growth, excess * excess);
    }
    if (growth == 0) return point.replications;
    const double wanted = std::ceil(static_cast<double>(point.replications) * std::clamp(growth, 1.1, 2.0));
    return std::min(static_cast<std::size_t>(wanted), most_replications());
  }

 private:
  [[nodiscard]] std::size_t most_replications() const {
    return plan_.precision.empty() ? plan_.replications : plan_.most_replications;
  }

  static void require(bool holds, const std::string& cause) {
    if (!holds) throw setup_error(cause);
  }

  const analysis::experiment& plan_;
  std::size_t points_ = 1;
};

}  // namespace pdes::detail
