#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/detail/run/chunked_gatherer.hpp>
#include <pdes/detail/run/runner.hpp>

namespace pdes::detail {

/// Makes sure that several ranks run the same simulation.
template <deferred = void>
class rank_agreement final : public run_hook {
 public:
  /// Before any LP is placed.
  PDES_COLD static void require_same(const run_plan& plan, const collectives& ranks) {
    const balancing& when = plan.options.balancing;
    named_values all = plan.model.stored->identity;
    const auto add = [&all](std::string name, std::string value) {
      all.emplace_back(std::move(name), std::move(value));
    };
    add("balancing", concat("at ", when.at, " every ", when.every, " or ", when.every_rounds, " rounds by ",
                            load_metric_names[static_cast<std::size_t>(when.load)]));
    add("the memory budget", concat(plan.options.memory));
    add("output", plan.options.rank_output != nullptr ? "of its own" : "through rank 0");
    add("the zero-delay limit", concat(plan.options.zero_delay_limit));
    for (const auto& [kind, name] : plan.policies) add(concat("the ", kind, " policy"), name);
    if (plan.statistics)
      plan.statistics->describe([&](const std::string& each) { add(std::string(statistic_entry), each); });
    ranks.require_same(all);
    const std::string& unfit = plan.model.stored->wire.unfit_event;
    if (!unfit.empty()) throw setup_error(how_to_serialize(concat("the event type ", unfit), between_ranks));
  }

  PDES_COLD static void attach(runner& simulation) {
    run_state& run = simulation.state();
    run.ranks().require_same({{"a placement with the hash", hexadecimal(run.owners().hash())}});
    run.set_gatherer(std::make_unique<chunked_gatherer<>>(run));
    simulation.add_hook(std::make_unique<rank_agreement>(run));
  }

  explicit rank_agreement(const run_state& run) : run_(run) {}

  PDES_COLD void begin_run(moment limit) override {
    run_.ranks().require_same({{"the end time", concat(run_.options().time.time_of(limit))}});
  }

 private:
  const run_state& run_;
};

}  // namespace pdes::detail
