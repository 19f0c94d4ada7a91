#include <doctest/doctest.h>

#include <algorithm>
#include <functional>
#include <numeric>

#include "../support/script.hpp"

namespace balance_test {
namespace {

using namespace support;
namespace balance = pdes::balance;

/// A grid of 64 by 64 LPs in rows on 64 workers. A disc near one corner is ten times as heavy as the rest.
struct hot_grid {
  static constexpr std::uint32_t side = 64;

  hot_grid() {
    for (std::uint32_t row = 0; row < side; ++row) {
      balance::worker_load& own = loads.emplace_back(balance::worker_load{row, 0, {}, {}});
      for (std::uint32_t column = 0; column < side; ++column) {
        const std::uint32_t id = row * side + column;
        own.load +=
            own.lps.emplace_back(balance::lp_load{id, row, std::hypot(row - 9.0, column - 9.0) < 9 ? 10.0 : 1.0}).load;
        if (row > 0) own.links.push_back({id, id - side, 5});
        if (column > 0) own.links.push_back({id, id - 1, 5});
      }
    }
  }

  struct outcome {
    double imbalance, moved_share, cut_share;
  };

  template <class Strategy>
  [[nodiscard]] outcome after(const Strategy& strategy) const {
    std::vector<std::uint32_t> owners(side * side);
    for (std::uint32_t id = 0; id < owners.size(); ++id) owners[id] = id / side;
    const pdes::topology workers(side, 8);
    const pdes::detail::collectives alone;
    double moved = 0;
    pdes::detail::pause_meter meter(workers);
    for (const balance::move& each :
         strategy.plan({workers, alone, loads, 0, [](pdes::lp_id id) { return id / side; }, meter})) {
      REQUIRE(owners.at(each.lp.id) == each.lp.worker);
      moved += std::exchange(owners[each.lp.id], each.to) != each.to ? 1 : 0;
    }
    std::vector<double> sums(side);
    double cut = 0;
    for (const balance::worker_load& own : loads) {
      for (const balance::lp_load& lp : own.lps) sums.at(owners[lp.id]) += lp.load;
      for (const balance::link& each : own.links) cut += owners[each.from] != owners[each.to] ? 1 : 0;
    }
    const double mean = std::accumulate(sums.begin(), sums.end(), 0.0) / side;
    return {*std::max_element(sums.begin(), sums.end()) / mean, moved / (side * side), cut / (2 * side * (side - 1))};
  }

  std::vector<balance::worker_load> loads;
};

/// Tokens wander, and those at the first tenth of the actors cost `heavy` microseconds in place of 1.
script lopsided(double heavy) {
  script plot = wandering(2000, 1);
  plot.on_note = [hop = plot.on_note, heavy](actor& self, note event, stage& sim) {
    sim.charge(sim.id() < 200 ? heavy * 1e-6 : 1e-6);
    hop(self, event, sim);
  };
  return plot;
}

struct move_first_actor {
  using kind = balance::kind;
  static constexpr std::string_view name = "first-actor";

  static std::vector<balance::move> plan(const balance::planning_context& all) {
    if (all.number() > 0) return {};
    return {{all.hosted().front().lps.front(), 1}};
  }
};

pdes::result run(const script& plot, const any_balance& strategy, const pdes::balancing& when, double end = 200,
                 std::uint64_t seed = 0) {
  return perform(plot,
                 {.sync = "optimistic", .workers = 8, .transport = pdes::transport::simulated(), .balance = strategy},
                 {.end = end, .seed = seed, .balancing = when})
      .run;
}

TEST_SUITE("balance") {
  TEST_CASE("every strategy evens the load, each in its own way") {
    const hot_grid grid;
    CHECK(grid.after(balance::none()).imbalance > 2);
    const auto greedy = grid.after(balance::greedy());
    const auto refine = grid.after(balance::refine());
    const auto gossip = grid.after(balance::gossip());
    const auto locality = grid.after(balance::locality());
    CHECK((greedy.imbalance < 1.02 && greedy.moved_share > 0.9));
    CHECK(refine.imbalance < 1.1);
    CHECK(refine.moved_share < 0.1);
    CHECK(gossip.imbalance < 1.1);
    CHECK(gossip.moved_share < 0.15);
    CHECK(locality.imbalance < 1.1);
    CHECK(locality.cut_share < 0.2);
    CHECK(locality.cut_share < greedy.cut_share / 3);
    const auto regions = grid.after(balance::gossip_locality());
    const double cut_before = grid.after(balance::none()).cut_share;
    CHECK(regions.imbalance < 1.1);
    CHECK(regions.cut_share - cut_before < 0.7 * (gossip.cut_share - cut_before));
  }

  TEST_CASE("by default LPs move only when that pays") {
    const pdes::result before = run(lopsided(10), balance::none(), {});
    const pdes::result after = run(lopsided(10), balance::refine(), {});
    CHECK(after.digest == before.digest);
    CHECK(after.virtual_seconds.value_or(0) < 0.6 * before.virtual_seconds.value_or(0));
    // Loads are measured on a few events for each LP, so what is left varies with the seed.
    double left = 0;
    for (std::uint64_t seed = 0; seed < 5; ++seed) {
      const pdes::result each = run(lopsided(10), balance::refine(), {}, 200, seed);
      CHECK((each.imbalance_before > 3 && each.imbalance_after < 1.25));
      left += each.imbalance_after / 5;
    }
    CHECK(left < 1.2);
    CHECK((after.migrations > 100 && after.migrated_bytes > after.migrations * sizeof(actor) &&
           after.balance_seconds > 0));
    CHECK(run(lopsided(1), balance::greedy(), {}).migrations == 0);
    CHECK(run(lopsided(10), balance::greedy(), {.load = pdes::load_metric::committed}).migrations == 0);
  }

  TEST_CASE("on virtual workers balancing takes time, and more where one rank plans it") {
    const auto seconds = [](const any_balance& strategy, double at) {
      const pdes::transport::simulated machine{.workers = 64, .machine = {.workers_per_node = 2, .jitter = 0}};
      const layout how{.sync = "conservative", .transport = machine, .balance = strategy};
      const script quiet{.actors = 64'000, .start = [](actor&, stage& sim) { sim.schedule(1.5, note{}); }};
      return perform(quiet, how, {.end = 3, .balancing = {pdes::load_metric::committed, at}})
          .run.virtual_seconds.value_or(0);
    };
    const double without = seconds(balance::refine(), 100);
    CHECK(seconds(balance::refine(), 2) - without > 64'000 * 100e-9);
    CHECK(seconds(balance::gossip(), 2) - without > 2000 * 100e-9);
    CHECK(seconds(balance::gossip(), 2) - without < 8000 * 100e-9);
  }

  TEST_CASE("a schedule says when") {
    CHECK(run(lopsided(1), balance::greedy(), {.at = 20}, 19).balance_steps == 0);
    CHECK(run(lopsided(1), balance::greedy(), {.at = 20}, 50).balance_steps == 1);
    CHECK(run(lopsided(1), balance::greedy(), {.every = 10}, 45).balance_steps == 4);
    CHECK(run(lopsided(1), balance::greedy(), {.at = 25, .every = 10}, 40).balance_steps == 2);
    CHECK_THROWS_AS(run(lopsided(1), balance::greedy(), {.every = -1}), pdes::setup_error);
  }

  TEST_CASE("an interrupt ends a run whose periods are shorter than the lookahead") {
    std::atomic<bool> interrupt = false;
    const pdes::options chosen{.end = 50,
                               .on_progress = [&](const pdes::progress& now) { interrupt = now.time > 3; },
                               .interrupt = &interrupt,
                               .balancing = {.every = 0.5}};
    CHECK(perform(wandering(40, 1), {.sync = "optimistic", .workers = 2, .balance = balance::greedy()}, chosen)
              .said.stop_reason == "interrupted");
  }

  TEST_CASE("a send that was taken back is not confused with its twin from the sender's new worker") {
    // Actor 0 makes the first speculative send of each worker in turn, while actor 2 holds back GVT.
    const script plot{.actors = 4,
                      .lookahead = 0.1,
                      .start =
                          [](actor&, stage& sim) {
                            if (sim.id() == 0) sim.schedule(10, note{1});
                            for (int tick = 1; sim.id() == 2 && tick < 100; ++tick) sim.schedule(tick / 10.0, note{});
                          },
                      .on_note =
                          [](actor&, note event, stage& sim) {
                            if (sim.id() == 2) sim.charge(1e-3);
                            if (event.value == 1) sim.send(actor_at(3), 1, note{});
                          }};
    script_model model(plot);
    model.add<actor>(plot.actors);
    model.set_lookahead(plot.lookahead);
    const pdes::transport::simulated far_apart{.machine = {.workers_per_node = 1, .between_nodes = {2e-3, 1e12}}};
    const pdes::result run = pdes::run<move_first_actor, pdes::trigger::eager, pdes::window::none>(
        model, {.threads = 2, .balancing = {.every_rounds = 2}}, far_apart);
    CHECK((run.migrations == 1 && run.anti_events >= 2));
    CHECK(run.committed == 101);
  }

  TEST_CASE("a period skips idle time, and a run with no end still ends") {
    const script sparse{.start = [](actor&, stage& sim) { sim.schedule(1e15, note{}); }};
    CHECK(run(sparse, shuffle(), {.every = 1e-3}, pdes::never<double>).committed == 2);
  }

  TEST_CASE("a load graph has each LP's load and links, whatever rolled back") {
    const script ring{.actors = 6,
                      .start = [](actor&, stage& sim) { sim.schedule(0.5, note{}); },
                      .on_note =
                          [](actor&, note event, stage& sim) {
                            if (event.value == 1) return;
                            sim.schedule(1, note{});
                            if (sim.id() > 0) sim.send(actor_at(0), 1, note{1});
                          }};
    const pdes::options counted{.balancing = {.load = pdes::load_metric::committed}};
    const pdes::weighted_graph graph = start_script(ring, {}, counted).profile_until(10);
    CHECK(graph.weights == std::vector<double>{55, 10, 10, 10, 10, 10});
    CHECK((graph.edges_of(0).size() == 5 && graph.edges_of(3).size() == 1 && graph.edges_of(3)[0].weight == 10));
    auto wild = start_script(ring, {"optimistic", 3, rough_machine(), {}, {}, pdes::window::none()}, counted);
    CHECK(wild.profile_until(10).weights == graph.weights);
    CHECK(wild.last_result().efficiency() < 1);
  }
}

}  // namespace
}  // namespace balance_test
