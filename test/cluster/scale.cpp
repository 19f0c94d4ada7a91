// What the busiest of many loopback ranks sends and receives, with a fixed load on each.
#include <doctest/doctest.h>

#include <bit>
#include <cstdlib>
#include <iostream>
#include <map>

#include "../support/ranks.hpp"
#include "../support/script.hpp"

namespace scale_test {
namespace {

using namespace support;
using costs = std::map<std::string, link_counts>;

constexpr int lps_per_rank = 64;

/// Each LP ticks by itself, so all that passes between the ranks is the kernel's. Half of the first rank's tick twice
/// as often, and its first LP so often that gossip goes through all its phases.
script ticking(std::size_t ranks) {
  const auto tick = [](actor&, note, stage& sim) {
    const double usual = sim.id() < lps_per_rank / 2 ? 0.5 : 1;
    sim.schedule(sim.id() == 0 ? 1.0 / 256 : usual, note{});
    sim.count("ticks");
  };
  return {.actors = static_cast<int>(ranks) * lps_per_rank,
          .start = [tick](actor& self, stage& sim) { tick(self, {}, sim); },
          .on_note = tick,
          .finish = [](const actor&, auto&) {},
          .declare = [](script_model& model) { model.add_counter("ticks"); }};
}

/// Every eighth worker has twice the load of the others, and the first has an LP that fits nowhere.
std::vector<pdes::balance::move> plan_by_gossip(const rank& me) {
  pdes::topology layout(me.count, 1);
  layout.hosted = {me.index, 1};
  pdes::balance::worker_load own{me.index, 0, {}, {}};
  for (std::uint32_t at = 0; at < lps_per_rank; ++at) {
    const auto worker = static_cast<std::uint32_t>(me.index);
    own.load +=
        own.lps.emplace_back(pdes::balance::lp_load{worker * lps_per_rank + at, worker, worker % 8 == 0 ? 2.0 : 1.0})
            .load;
  }
  if (me.index == 0) own.load += own.lps.emplace_back(pdes::balance::lp_load{UINT32_MAX, 0, 256}).load;
  pdes::detail::pause_meter meter(layout);
  return pdes::balance::gossip::plan({layout, me.all, {own}, 0, {}, meter});
}

costs costs_of(const rank& me) {
  costs own;
  const auto measure = [&](const char* stage, const auto& action) {
    const link_counts before = me.counts();
    action();
    return own[stage] = {me.counts().messages - before.messages, me.counts().bytes - before.bytes};
  };
  layout how{.sync = "conservative", .transport = me.transport(), .placement = pdes::placement::round_robin()};
  std::optional<pdes::simulation<script_model>> simulation;
  measure("start-up", [&] { simulation.emplace(start_script(ticking(me.count), how, {})); });
  how.placement = {};
  simulation.emplace(start_script(ticking(me.count), how, {}));
  const std::uint64_t before = simulation->run_until(1).gvt_rounds;
  const link_counts pause = measure("a pause", [&] { simulation->run_until(2); });
  const std::uint64_t in_pause = simulation->last_result().gvt_rounds - before;
  const link_counts run = measure("a GVT round", [&] { simulation->run_until(11); });
  const std::uint64_t rounds = simulation->last_result().gvt_rounds - before - 2 * in_pause;
  own["a GVT round"] = {(run.messages - pause.messages) / rounds, (run.bytes - pause.bytes) / rounds};
  measure("the final statistics", [&] {
    simulation->finish();
    CHECK(simulation->last_result().model_statistics["ticks"].sum ==
          static_cast<double>(11 * (me.count * lps_per_rank + 31 + 255)));
    CHECK(simulation->reduce<actor>(0, [](const actor&) { return 1; }) == static_cast<int>(me.count) * lps_per_rank);
    CHECK(simulation->reduce<actor>(0.0, [](const actor&) { return 0.5; }) ==
          static_cast<double>(me.count) * lps_per_rank / 2);
  });

  measure("planning by gossip", [&] { CHECK((!plan_by_gossip(me).empty() || me.index % 8 != 0)); });
  how.balance = pdes::balance::gossip();
  simulation.emplace(start_script(ticking(me.count), how, {.balancing = {pdes::load_metric::committed, 2}}));
  simulation->run_until(2);
  measure("a gossip step", [&] { CHECK(simulation->run_until(3).migrations > 0); });
  return own;
}

costs of_the_busiest(std::size_t ranks) {
  costs most;
  std::mutex mutex;
  on_patient_loopback(ranks, [&](const rank& me) {
    const costs own = costs_of(me);
    const std::scoped_lock lock(mutex);
    for (const auto& [stage, cost] : own)
      most[stage] = {std::max(most[stage].messages, cost.messages), std::max(most[stage].bytes, cost.bytes)};
  });
  return most;
}

TEST_SUITE("scale") {
  TEST_CASE("the busiest rank's messages and bytes grow with the logarithm of the ranks") {
    // From 32 to 256 ranks that is 1.6 times, and anything that involves each rank is near 8. Gossip's first hops tell
    // of fewer workers than the rest, so its bytes grow a little faster at first.
    const costs few = of_the_busiest(32);
    for (const auto& [stage, many] : of_the_busiest(256)) {
      INFO(stage);
      CHECK(static_cast<double>(many.messages) <= 2 * static_cast<double>(few.at(stage).messages));
      CHECK(static_cast<double>(many.bytes) <=
            (contains(stage, "gossip") ? 3 : 2) * static_cast<double>(few.at(stage).bytes));
    }
  }
}

TEST_SUITE("scale_figures" * doctest::skip()) {
  TEST_CASE("for benchmarks/scale.py") {
    const char* const ranks = std::getenv("PDES_RANKS");  // NOLINT(concurrency-mt-unsafe): one thread runs
    REQUIRE(ranks != nullptr);
    for (const auto& [stage, cost] : of_the_busiest(std::stoul(ranks)))
      std::cout << "cost," << stage << ',' << cost.messages << ',' << cost.bytes << '\n';
  }
}

}  // namespace
}  // namespace scale_test
