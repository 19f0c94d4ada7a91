#include <doctest/doctest.h>

#include <cmath>
#include <functional>
#include <pdes/core/random.hpp>
#include <pdes/detail/layout/layout_search.hpp>
#include <pdes/detail/layout/tile_plan.hpp>
#include <pdes/detail/run/bottleneck_rules.hpp>

namespace layout_search_test {
namespace {

using namespace pdes::detail;

struct pace {
  double cost;             // Seconds for an event.
  double utilisation = 1;  // Of the workers.
  double imbalance = 1;
};

/// A run on a virtual clock, in which each layout has a pace that the search cannot see.
struct imagined_run {
  explicit imagined_run(std::size_t workers) : search(workers, workers), now{workers} {}

  /// The mean speed over so many more seconds, as a share of that of `best`.
  double play(double seconds, layout best, const std::function<pace(layout)>& pace_of) {
    double events = 0;
    double clock = 0;
    while (clock < seconds) {
      const pace rate = pace_of(now);
      const double length = search.period_seconds();
      const double stall = now.workers > 1 && noise.bernoulli(stall_chance) ? 4e-3 : 0;
      const double done = length / rate.cost * noise.uniform(0.8, 1.2);
      events += done;
      clock += length + stall;
      const auto wish = search.review({.seconds = length + stall,
                                       .events = done,
                                       .useful_seconds = length * rate.utilisation * static_cast<double>(now.workers),
                                       .imbalance = rate.imbalance,
                                       .change_seconds = change_seconds,
                                       .remaining_seconds = has_end ? seconds - clock : pdes::never<double>});
      if (!wish) continue;
      now = *wish;
      const double hidden = now.workers > 1 ? seconds_to_go_parallel : 0;
      clock += change_seconds + hidden;
      ++changes;
      search.on_change(change_seconds + hidden);
    }
    return events * pace_of(best).cost / clock;
  }

  layout_search<> search;
  layout now;
  pdes::random_stream noise{1};
  double change_seconds = 200e-6, stall_chance = 0, seconds_to_go_parallel = 0;
  int changes = 0;
  bool has_end = false;
};

pace no_parallelism(layout how) { return how.workers == 1 ? pace{40e-9} : pace{900e-9, 0.1}; }
pace ample_parallelism(layout how) { return how.workers == 1 ? pace{1e-6} : pace{0.52e-6, 0.97}; }

TEST_SUITE("layout") {
  TEST_CASE("a run goes sequential and back as the model changes, and its trials cost little") {
    imagined_run run(2);
    for (int turn = 0; turn < 3; ++turn) {
      CHECK(run.play(1, {1}, no_parallelism) > 0.93);
      CHECK(run.play(1, {2}, ample_parallelism) > 0.85);
    }
    CHECK(run.play(60, {2}, ample_parallelism) > 0.99);
    CHECK(imagined_run(2).play(0.05, {1}, no_parallelism) > 0.9);
  }

  TEST_CASE("workers that are busy but no faster give way to the sequential loop") {
    const auto crowded = [](layout how) { return how.workers == 1 ? pace{50e-9} : pace{70e-9, 0.98}; };
    CHECK(imagined_run(2).play(1, {1}, crowded) > 0.93);
  }

  TEST_CASE("the first routine trial is of the sequential loop") {
    imagined_run run(2);
    run.play(0.04, {1}, [](layout how) { return how.workers == 1 ? pace{175e-9} : pace{290e-9, 0.85, 1.22}; });
    CHECK(run.now.workers == 1);
  }

  TEST_CASE("a tie goes to the sequential loop") {
    imagined_run run(2);
    run.play(1, {1}, [](layout how) { return how.workers == 1 ? pace{100e-9} : pace{100e-9, 0.95}; });
    CHECK(run.now.workers == 1);
  }

  TEST_CASE("a costly trial is not repeated in a short run") {
    imagined_run run(2);
    run.has_end = true;
    run.seconds_to_go_parallel = 0.06;
    CHECK(run.play(2.8, {1}, no_parallelism) > 0.97);
  }

  TEST_CASE("a layout that is fast only between stalls is not taken up again and again") {
    imagined_run run(2);
    run.stall_chance = 0.3;
    CHECK(run.play(3, {1}, ample_parallelism) > 0.93);
    run.stall_chance = 0;
    run.play(5, {2}, ample_parallelism);
    CHECK(run.play(1, {2}, ample_parallelism) > 0.95);
  }

  TEST_CASE("a stall in a trial does not keep the run from the better layout") {
    int periods_alone = 0;
    const auto stalling_once = [&](layout how) {
      if (how.workers > 1) return pace{150e-9, 0.3, 1.3};
      return ++periods_alone == 1 ? pace{2e-6} : pace{50e-9};
    };
    CHECK(imagined_run(2).play(0.5, {1}, stalling_once) > 0.9);
  }

  TEST_CASE("with many cores it finds how many to use") {
    for (const std::size_t best : {2U, 8U, 64U}) {
      CAPTURE(best);
      const auto with_rounds = [best](layout how) {
        const auto workers = static_cast<double>(how.workers);
        const double cost = 1e-6 * (1 / workers + workers / static_cast<double>(best * best));
        return pace{cost, 1e-6 / workers / cost};
      };
      CHECK(imagined_run(64).play(3, {best}, with_rounds) > 0.9);
    }
  }

  TEST_CASE("work that wanders is interleaved") {
    const auto wandering = [](layout how) {
      if (how.workers == 1) return pace{1e-6};
      return how.tiles == arrangement::interleaved ? pace{0.55e-6, 0.95} : pace{1.02e-6, 0.5, 2};
    };
    CHECK(imagined_run(2).play(0.5, {2, arrangement::interleaved}, wandering) > 0.9);
  }

  TEST_CASE("a change that takes long is not tried in a short run") {
    imagined_run run(2);
    run.change_seconds = 0.1;
    run.play(2, {2}, ample_parallelism);
    CHECK(run.changes == 0);
    CHECK(run.play(200, {2}, ample_parallelism) > 0.95);
    CHECK(run.changes > 0);
  }

  TEST_CASE("tiles are shared out by their loads") {
    const std::vector<pdes::lp_id> firsts{0, 100'000, 100'000, 100'003};
    const tiling tiles(firsts, 4);
    const auto greatest_share = [&](arrangement how, const std::vector<double>& known,
                                    const std::vector<double>& real) {
      const std::vector<tile_owner> owners = tile_plan<>(tiles, known, {4, how}).take();
      std::vector<double> sums(4);
      for (std::size_t tile = 0; tile < tiles.size(); ++tile) sums.at(owners.at(tile)) += real[tile];
      return std::ranges::max(sums) / (sums[0] + sums[1] + sums[2] + sums[3]);
    };
    const auto loads = [&](auto load_of) {
      std::vector<double> all;
      while (all.size() < tiles.size()) all.push_back(load_of(all.size()));
      return all;
    };
    const std::vector<double> none(tiles.size());
    const auto falling = loads([](std::size_t tile) { return tile < 100 ? 10.0 : 1.0; });
    CHECK(greatest_share(arrangement::even_blocks, falling, falling) > 0.6);
    CHECK(greatest_share(arrangement::weighted_blocks, falling, falling) < 0.28);
    const auto band = loads([](std::size_t tile) { return tile / 40 == 7 ? 1.0 : 0.0; });
    const auto stripes = loads([](std::size_t tile) { return tile % 4 == 0 ? 1.0 : 0.0; });
    CHECK(greatest_share(arrangement::interleaved, none, band) < 0.28);
    CHECK(greatest_share(arrangement::interleaved, none, stripes) < 0.33);
    const auto two_hot = loads([](std::size_t tile) { return tile == 4 || tile == 8 ? 390.0 : 1.0; });
    CHECK(greatest_share(arrangement::interleaved, two_hot, two_hot) < 0.27);
  }

  TEST_CASE("each bottleneck has its rule") {
    const auto cause = [](const auto& change, double busiest = 0) {
      parallel_costs run{.workers = 2,
                         .busy_seconds = 1.9,
                         .blocked_seconds = 0.1,
                         .events = 1e7,
                         .crossing = 5e6,
                         .rounds = 1e3,
                         .pending = 1e4};
      change(run);
      return bottleneck_of(run, busiest).name();
    };
    const auto blocked = [](parallel_costs& run) { run.blocked_seconds = 2; };
    CHECK(cause([](parallel_costs&) {}, 0.9) == "none");
    CHECK(cause(blocked) == "waiting");
    CHECK(cause(blocked, 0.9) == "hot_lp");
    CHECK(cause([](parallel_costs& run) { run.saving_seconds = 1; }) == "state_copies");
    CHECK(cause([](parallel_costs& run) { run.undone = 5e6; }) == "rollbacks");
    CHECK(cause([](parallel_costs& run) { run.sequential_seconds = 9; }) == "communication");
    for (const double pending : {2.0, 1e4}) {
      CHECK(cause([&](parallel_costs& run) {
              blocked(run);
              run.rounds = 5e6;
              run.pending = pending;
            }) == (pending == 2 ? "no_parallelism" : "rounds"));
    }
    const parallel_costs undoing{
        .workers = 2, .busy_seconds = 1, .events = 1e4, .undone = 3e3, .rounds = 2e3, .pending = 2};
    CHECK(bottleneck_of(undoing, 0).name() == "no_parallelism");
    CHECK(pdes::bottleneck{pdes::bottleneck::kind::hot_lp, 0.72, "hub[3]"}.finding() ==
          "one hot LP: hub[3] takes 72% of the time in handlers");
  }
}

}  // namespace
}  // namespace layout_search_test
