#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/model/clustering.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/paging/paged_engine.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// With no budget, the workers of a node share half of its memory.
inline std::size_t budget_of_worker(std::size_t budget, const topology& all) {
  if (budget > 0) return budget / all.hosted.count;
  return usable_memory() / 2 / std::max(all.hosted.count, all.nodes.count(all.nodes.group_of(all.hosted.first)));
}

/// How many LPs of each type make a cluster if the model does not say: enough for an efficient transfer, but few enough
/// that every worker has several, and can hold many. Every rank finds the same.
inline std::vector<std::size_t> usual_cluster_sizes(const run_plan& plan, const topology& all) {
  constexpr std::size_t transfer = std::size_t{1} << 19U;
  constexpr std::size_t events_of_an_lp = 512;
  std::size_t most_workers = 1;
  for (std::size_t rank = 0; rank < all.ranks.size(); ++rank)
    most_workers = std::max(most_workers, all.ranks.count(rank));
  const std::size_t bytes = plan.run.memory > 0 ? std::min(transfer, plan.run.memory / most_workers / 32) : transfer;
  std::vector<std::size_t> sizes;
  for (const codec& type : plan.wire.lps) {
    const std::size_t count = plan.firsts[sizes.size() + 1] - plan.firsts[sizes.size()];
    sizes.push_back(
        std::max<std::size_t>(1, std::min(bytes / (type.stride + events_of_an_lp), count / (4 * all.workers()))));
  }
  return sizes;
}

/// Puts each worker's event loop inside a paged engine. A template, so that several programs can share one explicit
/// instantiation.
template <sync::policy Protocol>
[[gnu::cold, gnu::noinline]] void page_engines(const Protocol& chosen, run_plan& plan, const clustering& named,
                                               bool has_stop_delay) {
  plan.require_fit_for_disk();
  const settings& run = plan.run;
  if (named.count == 0 && run.time.lookahead() == 0) {
    throw setup_error("to run out of core, a model needs a lookahead, or clusters and the latencies between them");
  }
  const auto shared = std::make_shared<paging_plan>(paging_plan{std::move(plan.make_engine),
                                                                {plan.wire, plan.firsts},
                                                                plan.firsts,
                                                                run.time,
                                                                run.stop_time,
                                                                named.count == 0 || has_stop_delay,
                                                                nullptr});
  if (named.count > 0) {
    const auto stop_delay = has_stop_delay ? std::optional(run.stop_time.lookahead()) : std::nullopt;
    shared->clusters = std::make_unique<cluster_map>(named, plan.firsts, stop_delay);
  }
  plan.run.drift = shared->clusters ? shared->clusters->drift() : 0;
  plan.lp_bytes = 0;
  plan.owns_heap = false;
  plan.place = [shared, &plan](directory& owners, const topology& all) {
    if (!shared->clusters) {
      shared->clusters =
          std::make_unique<cluster_map>(plan.firsts, usual_cluster_sizes(plan, all), plan.run.time.lookahead());
    }
    owners.assign(shared->clusters->place(all.workers()));
  };
  plan.make_engine = [shared, &plan, chosen](const directory& /*owners*/, std::size_t worker, const topology& all) {
    auto made = std::make_unique<paged_engine>(shared, worker, all, budget_of_worker(plan.run.memory, all),
                                               chosen.folder_for(worker), chosen.plain_io);
    plan.policies.emplace("io", made->io_method());
    return std::unique_ptr<engine>(std::move(made));
  };
}

}  // namespace pdes::detail
