#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/chunked_gatherer.hpp>
#include <pdes/sync/detail/paging/burst_protocol.hpp>
#include <pdes/sync/detail/paging/paged_engine.hpp>
#include <pdes/sync/detail/paging/paged_state.hpp>
#include <pdes/sync/detail/paging/paging_setup.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Adds the costs of paging to the result.
class paging_reporter final : public run_hook {
 public:
  paging_reporter(run_state& run, std::span<cluster_cache* const> workers) : run_(run), workers_(workers) {}

  PDES_COLD void report(result& sum) override {
    static constexpr result_part part{&summary, &figures};
    for (cluster_cache* const each : workers_) sum.paging += each->costs();
    sum.paging = run_.ranks().reduce(sum.paging, [](paging all, const paging& more) { return all += more; });
    sum.paging.total_seconds = (sum.seconds - run_.resumed().seconds) * static_cast<double>(sum.workers);
    if (sum.paging.bursts == 0) return;
    sum.parts.push_back(&part);
    if (sum.bottleneck.cause == bottleneck::kind::none && sum.paging.cpu_utilisation() < 0.5)
      sum.bottleneck = {bottleneck::kind::disk, sum.paging.cpu_utilisation()};
  }

 private:
  static std::string summary(const result& run) { return concat("paging      ", to_string(run.paging), "\n"); }

  PDES_COLD static void figures(const result& run, figure_sink& out) {
    out.add("paging", "bursts", run.paging.bursts);
    out.add("paging", "bytes_read", run.paging.bytes_read);
    out.add("paging", "bytes_written", run.paging.bytes_written);
    out.add("paging", "bytes_spilled", run.paging.bytes_spilled);
    out.add("paging", "cpu_utilisation", run.paging.cpu_utilisation());
    out.add("paging", "io_utilisation", run.paging.io_utilisation());
    out.add("paging", "wait_utilisation", run.paging.wait_utilisation());
  }

  run_state& run_;
  std::span<cluster_cache* const> workers_;
};

template <class OutOfCore>
class paged_factory final : public paging_setup {
 public:
  PDES_COLD paged_factory(OutOfCore chosen, run_plan& plan)
      : chosen_(std::move(chosen)),
        options_(plan.options),
        event_loops_(std::move(plan.partitions)),
        stored_(plan.model.stored),
        firsts_(plan.model.lps.firsts),
        links_(plan.model.links),
        images_(stored_->wire, firsts_),
        may_stop_(plan.model.clusters->count == 0 || plan.model.declares_stop_delay) {
    if (plan.model.clusters->count == 0) return;
    const auto stop_delay =
        plan.model.declares_stop_delay ? std::optional(options_.stop_delay.lookahead()) : std::nullopt;
    map_ = std::make_unique<cluster_map>(*plan.model.clusters, firsts_, stop_delay);
  }

  [[nodiscard]] bool holds_all_lps() const override { return false; }

  PDES_COLD void place(directory& owners, const topology& all) override {
    if (!map_ && links_) map_ = cut_graph(all);
    if (!map_) map_ = std::make_unique<cluster_map>(firsts_, usual_cluster_sizes(all), options_.time.lookahead());
    owners.assign(map_->place(all.workers()));
  }

  [[nodiscard]] std::unique_ptr<probe_list> make_probes(std::size_t worker, const topology& all) const override {
    return event_loops_->make_probes(worker, all);
  }

  [[nodiscard]] PDES_COLD partition make(const directory& /*owners*/, std::size_t worker, const topology& all,
                                         probe_list& probes) override {
    const paging_plan plan{*event_loops_, images_, *map_, firsts_, options_.time, options_.stop_delay, may_stop_};
    const paging_room room{budget_of_worker(all), allowance / all.hosted.count, chosen_.folder_for(worker),
                           chosen_.plain_io};
    auto made = std::make_unique<paged_engine>(plan, worker, all.workers(), room, probes);
    cluster_cache& clusters = *workers_.emplace_back(&made->clusters());
    return {std::move(made), std::make_unique<paged_reader>(clusters), std::make_unique<paged_transfer>(clusters),
            nullptr};
  }

  std::unique_ptr<any_protocol> make_protocol(const sync::worker_port& port) override {
    return erase_type(burst_protocol(*map_, workers_[port.worker() - port.topology().hosted.first]->schedule()));
  }

  PDES_COLD void attach(runner& simulation) override {
    run_state& run = simulation.state();
    run.name_policy("io", workers_.front()->pager().store().method());
    run.set_gatherer(std::make_unique<chunked_gatherer<>>(run));
    simulation.add_hook(std::make_unique<paging_reporter>(run, workers_));
  }

 private:
  /// What a process may take beyond its budget.
  static constexpr std::size_t allowance = std::size_t{24} << 20U;

  /// With no budget, the workers of a node share half of its memory.
  [[nodiscard]] std::size_t budget_of_worker(const topology& all) const {
    if (options_.memory > 0) return options_.memory / all.hosted.count;
    return usable_memory() / 2 / std::max(all.hosted.count, all.nodes.count(all.nodes.group_of(all.hosted.first)));
  }

  /// How many LPs of each type make a cluster if the model does not say: enough for an efficient transfer, but few
  /// enough that every worker has several, and can hold many. Every rank finds the same.
  [[nodiscard]] std::vector<std::size_t> usual_cluster_sizes(const topology& all) const {
    constexpr std::size_t transfer = std::size_t{1} << 19U;
    constexpr std::size_t events_of_an_lp = 512;
    std::size_t most_workers = 1;
    for (std::size_t rank = 0; rank < all.ranks.size(); ++rank)
      most_workers = std::max(most_workers, all.ranks.count(rank));
    const std::size_t bytes = options_.memory > 0 ? std::min(transfer, options_.memory / most_workers / 32) : transfer;
    std::vector<std::size_t> sizes;
    for (const codec& type : stored_->wire.lps) {
      const std::size_t count = firsts_[sizes.size() + 1] - firsts_[sizes.size()];
      sizes.push_back(
          std::max<std::size_t>(1, std::min(bytes / (type.stride + events_of_an_lp), count / (4 * all.workers()))));
    }
    return sizes;
  }

  /// Each doubling of the latencies between clusters halves the disk's work (Poplawski and Nicol, section 5). That is
  /// worth clusters of up to four times the usual size.
  [[nodiscard]] std::unique_ptr<cluster_map> cut_graph(const topology& all) const {
    std::size_t count = 0;
    for (std::size_t type = 0; const std::size_t size : usual_cluster_sizes(all)) {
      count += (firsts_[type + 1] - firsts_[type] + size - 1) / size;
      ++type;
    }
    const cut_request wanted{.parts = std::max<std::size_t>(count, 1), .needs_lookahead = true, .doubling_gain = 0.15};
    return std::make_unique<cluster_map>(*links_, links_->cut(wanted), firsts_, options_.time,
                                         options_.stop_delay.lookahead());
  }

  OutOfCore chosen_;
  settings options_;
  std::unique_ptr<partition_factory> event_loops_;
  std::shared_ptr<const stored_model> stored_;
  std::vector<lp_id> firsts_;
  std::shared_ptr<const model_links> links_;
  image_codec<> images_;
  bool may_stop_;
  std::unique_ptr<cluster_map> map_;
  std::vector<cluster_cache*> workers_;  // Of this process.
};

template <class OutOfCore>
PDES_COLD std::unique_ptr<paging_setup> set_up_paging(const OutOfCore& chosen, run_plan& plan) {
  plan.model.require_fit_for_disk();
  if (plan.model.clusters->count == 0 && plan.options.time.lookahead() == 0)
    throw setup_error("to run out of core, a model needs a lookahead, or clusters and the latencies between them");
  return std::make_unique<paged_factory<OutOfCore>>(chosen, plan);
}

}  // namespace pdes::detail
