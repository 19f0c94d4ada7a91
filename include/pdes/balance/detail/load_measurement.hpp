#pragma once

#include <cstddef>
#include <memory>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/detail/load_probe.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Keeps a `load_probe` attached to each worker of this process, from `begin` to `end`. Every rank calls both, at cuts.
template <deferred = void>
class load_measurement : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  explicit load_measurement(run_state& run) : run_(run) {}
  ~load_measurement() { detach(); }

  [[nodiscard]] bool is_on() const { return !probes_.empty(); }

  PDES_COLD void begin(bool counts_links) {
    run_.ranks().throw_on_all([&] {
      for (const worker_state& each : run_.workers())
        each.probes->attach(
            *probes_.emplace_back(std::make_unique<load_probe<>>(run_.owners().lps_of(each.number), counts_links)));
    });
  }

  PDES_COLD std::vector<balance::worker_load> end() {
    std::vector<balance::worker_load> all;
    run_.ranks().throw_on_all([&] {
      for (const auto& each : probes_)
        all.push_back(each->take_loads(run_.workers()[all.size()].number, run_.options().balancing.load));
    });
    detach();
    return all;
  }

 private:
  void detach() {
    for (std::size_t at = 0; at < probes_.size(); ++at) run_.workers()[at].probes->detach(*probes_[at]);
    probes_.clear();
  }

  run_state& run_;
  std::vector<std::unique_ptr<load_probe<>>> probes_;
};

/// The whole model's loads and links while `advance` runs it, on every rank. Several programs can share one explicit
/// instantiation.
template <deferred = void>
PDES_COLD weighted_graph measure_load_graph(run_state& run, function_ref<void()> advance) {
  if (run.has_balancer()) throw setup_error("a simulation with a balancer cannot record a load graph");
  if (!run.holds_all_lps()) throw setup_error("a run out of core cannot record a load graph");
  load_measurement<> measurement(run);
  measurement.begin(true);
  advance();
  std::vector<balance::lp_load> lps;
  std::vector<balance::link> links;
  for (const balance::worker_load& each : measurement.end()) {
    lps.insert(lps.end(), each.lps.begin(), each.lps.end());
    links.insert(links.end(), each.links.begin(), each.links.end());
  }
  std::vector<double> loads(run.owners().lps());
  for (const balance::lp_load& lp : run.ranks().concatenate(lps)) loads[lp.id] = lp.load;
  return {std::move(loads), run.ranks().concatenate(links)};
}

}  // namespace pdes::detail
