#pragma once

#include <memory>
#include <pdes/balance/none.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/worker/parallel_runner.hpp>
#include <pdes/placement/block.hpp>
#include <pdes/placement/by_links.hpp>
#include <pdes/sync/concept.hpp>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// Makes a process's paged engines, and what goes with them.
class paging_setup : public partition_factory {
 public:
  virtual void place(directory& owners, const topology& all) = 0;
  virtual std::unique_ptr<any_protocol> make_protocol(const sync::worker_port& port) = 0;

  /// Once the engines are made.
  virtual void attach(runner& simulation) = 0;
};

/// Takes over the plan's event loops, which then serve one cluster each. Several programs can share one explicit
/// instantiation.
template <class OutOfCore>
std::unique_ptr<paging_setup> set_up_paging(const OutOfCore& chosen, run_plan& plan);

template <class OutOfCore>
struct paging_launcher {
  using is_library_launcher = void;

  template <class RuntimePolicies>
  PDES_COLD static std::unique_ptr<runner> launch(const OutOfCore& chosen, run_plan&& plan,
                                                  const RuntimePolicies& others) {
    std::unique_ptr<paging_setup> made = set_up_paging(chosen, plan);
    const std::string_view placing = name_of(others.placement);
    const bool is_usual =
        placing == placement::block::name || (placing == placement::by_links::name && plan.model.links);
    if (!is_usual || name_of(others.balance) != balance::none::name)
      throw setup_error("the out-of-core protocol places its LPs itself, so it takes no placement or balancer");
    paging_setup& setup = *made;
    plan.partitions = std::move(made);
    plan.name_policy("balance", balance::none::name);
    std::unique_ptr<runner> simulation = launch_workers(
        std::move(plan), others.transport, others.rounds,
        [&setup](sync::worker_port& port) { return setup.make_protocol(port); },
        [&setup](directory& owners, const placement::request& wanted, const collectives& ranks) {
          ranks.throw_on_all([&] { setup.place(owners, wanted.workers); });
        });
    setup.attach(*simulation);
    return simulation;
  }
};

}  // namespace pdes::detail
