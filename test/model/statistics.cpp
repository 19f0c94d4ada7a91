#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include "../support/folder.hpp"
#include "../support/script.hpp"
#include "../support/standard_error.hpp"

namespace statistics_test {
namespace {

using namespace support;

/// One LP, which calls `action` at the times 0 to `count` - 1.
script ticking(int count, const std::function<void(stage&)>& action,
               const std::function<void(script_model&)>& declare) {
  return {.actors = 1,
          .start = [](actor&, stage& sim) { sim.schedule(0, note{}); },
          .on_note =
              [=](actor&, note, stage& sim) {
                action(sim);
                if (sim.now() + 1 < count) sim.schedule(1, note{});
              },
          .declare = declare};
}

pdes::model_statistics statistics_of(const script& plot, double end = pdes::never<double>) {
  return start_script(plot, {}, {.end = end}).run().model_statistics;
}

script recording(int actors) {
  script plot = wandering(actors, 0.5);
  plot.on_note = [hop = plot.on_note](actor& self, note event, stage& sim) {
    hop(self, event, sim);
    sim.record("sample", sim.random().lognormal(0, 9));
    sim.count("own", event.value);
    sim.change("level", sim.random().uniform(-1, 1), sim.id() % 2);
  };
  plot.declare = [](script_model& model) {
    model.add_tally("sample", {.histogram = {4, 0, 8}, .quantiles = {0.9}});
    model.add_counter<actor>("own", {.series = 4});
    model.add_level("level", {.series = 1, .labels = {"even", "odd"}});
  };
  return plot;
}

TEST_SUITE("model") {
  TEST_CASE("a counter, a tally and a level have the values that a hand gets") {
    const auto record = [](stage& sim) {
      sim.count("steps");
      sim.count("cost", 0.25);
      sim.record("square", sim.now() * sim.now());
      sim.change("height", sim.now() < 3 ? 2 : -1);  // 2, 4, 6, 5, 4
    };
    const auto declare = [](double warm_up) {
      return [=](script_model& model) {
        model.add_counter("steps", {.series = 2});
        model.add_counter("cost");
        model.add_counter("never");
        model.add_tally("square", {.histogram = {2, 1, 9}, .quantiles = {0.5}, .series = 2});
        model.add_level("height", {.series = 2});
        model.set_warm_up(warm_up);
      };
    };
    const pdes::model_statistics all = statistics_of(ticking(5, record, declare(0)), 8);
    CHECK(all["steps"].sum == 5);
    CHECK(all["steps"].series.values == std::vector<double>{2, 2, 1, 0});
    CHECK(all["cost"].sum == 1.25);
    CHECK(all["never"].numbers() == std::vector{std::pair<std::string, double>("never", 0)});
    using numbers = std::vector<std::pair<std::string, double>>;
    CHECK(all["square"].numbers() == numbers{{"square.count", 5},
                                             {"square.mean", 6},
                                             {"square.variance", 43.5},
                                             {"square.least", 0},
                                             {"square.greatest", 16},
                                             {"square.p50", 4}});
    CHECK(all["square"].histogram == pdes::histogram_counts{{1, 5, 9}, {2, 0}, 1, 2});
    CHECK(all["square"].series.values[1] == 6.5);
    CHECK(std::isnan(all["square"].series.values[3]));
    CHECK(all["height"].mean == (2 + 4 + 6 + 5 + 4 * 4) / 8.0);
    CHECK(all["height"].sum == 4);
    CHECK(all["height"].series.values == std::vector<double>{2, 6, 4, 4, 4});

    const pdes::model_statistics late = statistics_of(ticking(5, record, declare(2.5)), 8);
    CHECK(late["steps"].sum == 2);
    CHECK(late["square"].least == 9);
    CHECK(late["height"].mean == (0.5 * 6 + 5 + 4 * 4) / 5.5);
    CHECK(late["height"].series.time(0) == 4);
    CHECK(late["height"].series.values == std::vector<double>{4, 4, 4});

    const pdes::model_statistics none = statistics_of(ticking(5, record, declare(100)), 8);
    CHECK((std::isnan(none["height"].mean) && std::isnan(none["square"].mean) &&
           std::isnan(none["square"].quantile(0.5))));
    CHECK(statistics_of(ticking(5, record, declare(0)))["height"].mean == 17 / 4.0);  // It ends with its last event.
  }

  TEST_CASE("a sample on the edge of a bin or a period counts for the one that begins there") {
    const auto record = [](stage& sim) {
      sim.record("whole", sim.now());
      sim.record("tenth", sim.now() / 10 - 5);
      sim.count("timed");
    };
    const pdes::model_statistics all = statistics_of(ticking(100, record, [](script_model& model) {
      model.add_tally("whole", {.histogram = {100, 0, 100}});
      model.add_tally("tenth", {.histogram = {10, -5, 5}});
      model.add_counter("timed", {.series = 0.1, .series_until = 50});
    }));
    CHECK(all["whole"].histogram.counts == std::vector<std::uint64_t>(100, 1));
    CHECK(all["tenth"].histogram.counts == std::vector<std::uint64_t>(10, 10));
    const pdes::sampled_series& series = all["timed"].series;
    REQUIRE(series.values.size() == 500);
    for (std::size_t at = 0; at < 500; ++at) CHECK(series.values[at] == (at % 10 == 0 ? 1 : 0));
    CHECK(series.time(3) == 0.3);
    CHECK(all["timed"].sum == 100);
  }

  TEST_CASE("a series has whole periods from the warm-up on, and ends at its limit") {
    const auto declare = [](script_model& model) {
      model.add_counter("steps", {.series = 4});
      model.set_warm_up(5);
    };
    const auto steps = statistics_of(ticking(16, [](stage& sim) { sim.count("steps"); }, declare), 16)["steps"].series;
    CHECK((steps.time(0) == 8 && steps.values == std::vector<double>{4, 4}));

    const script late{.actors = 1023,
                      .start = [](actor&, stage& sim) { sim.schedule(1e7, note{}); },
                      .declare = [](script_model& model) { model.add_counter<actor>("early", {.series = 1}); }};
    CHECK_CONTAINS(standard_error_of([&] { CHECK(statistics_of(late)["early"].series.values.size() == 4096); }),
                   "the series of 'early' has reached the limit");
  }

  TEST_CASE("a tick falls in its own period, however late") {
    const pdes::detail::statistic_definition<> counter("c", pdes::statistic_kind::counter, {.series = 1e15}, {}, false,
                                                       true);
    const pdes::detail::statistic_definition<> level("l", pdes::statistic_kind::level, {.series = 1e15}, {}, false,
                                                     true);
    CHECK((counter.point_of(2e15 - 1) == 1 && counter.point_of(2e15) == 2 && counter.point_of(9e15 - 1) == 8));
    CHECK((level.point_of(2e15) == 2 && level.point_of(2e15 + 1) == 3));
  }

  TEST_CASE("quantiles are within their stated error") {
    using law = std::function<double(pdes::random_stream&)>;
    const std::vector<law> laws{
        [](auto& random) { return random.exponential(3); }, [](auto& random) { return random.normal(0, 1e-200); },
        [](auto& random) { return random.lognormal(0, 40); }, [](auto& random) { return 1e9 + random.uniform(); },
        [](auto& random) { return static_cast<double>(random.poisson(2)); }};
    for (const law& draw : laws) {
      for (const double error : {0.01, 0.001}) {
        std::vector<double> exact;
        const auto record = [&](stage& sim) { sim.record("x", exact.emplace_back(draw(sim.random()))); };
        const auto declare = [=](script_model& model) {
          model.add_tally("x", {.quantiles = {0.5}, .quantile_error = error});
        };
        const pdes::statistic_summary found = statistics_of(ticking(10'000, record, declare))["x"];
        std::ranges::sort(exact);
        double worst = 0;
        for (std::size_t rank = 1; rank <= exact.size(); ++rank) {
          const double wanted = exact[rank - 1];
          worst = std::max(
              worst, std::abs(found.quantile(static_cast<double>(rank) / 10'000) - wanted) - error * std::abs(wanted));
        }
        CHECK(worst == 0);
        CHECK(found.quantile(0) == exact.front());
      }
    }
  }

  TEST_CASE("more statistics than there are buffers, by number, enumerator and text") {
    enum class colour : std::uint8_t { red, green };
    const auto record = [](stage& sim) {
      for (int each = 0; each < 200; ++each) sim.count("counter " + std::to_string(each), each);
      sim.count("cars", 1, colour::green);
      sim.count("cars", 2, "red");
      sim.count(std::string_view("cars"), 4, 0);
    };
    const pdes::model_statistics all = statistics_of(ticking(600, record, [](script_model& model) {
      for (int each = 0; each < 200; ++each) model.add_counter("counter " + std::to_string(each));
      model.add_counter("cars", {.labels = {"red", "green"}});
    }));
    for (int each = 0; each < 200; ++each) CHECK(all["counter " + std::to_string(each)].sum == 600 * each);
    CHECK(all["cars"].sum == 4200);
    CHECK(all.at("cars", "red").sum == 3600);
    CHECK(all.at("cars", "green").title() == "cars[green]");
  }

  TEST_CASE("statistics have the same bits on every layout, and for each LP") {
    perform_everywhere(recording(40), {.end = 60});
    for (const int actors : {5, 1500}) {
      auto simulation = start_script(recording(actors), {"optimistic", 3, rough_machine()}, {});
      simulation.run_until(9);
      const pdes::model_statistics all = simulation.statistics();
      for (const int index : {0, actors - 1}) {
        CHECK(simulation.statistic("own", actor_at(index)).sum ==
              static_cast<double>(simulation.at(actor_at(index)).value));
      }
      CHECK(all["own"].sum == simulation.reduce<actor>(0.0, &actor::value));
      CHECK(std::ranges::count(all, "own", &pdes::statistic_summary::name) == (actors == 5 ? 6 : 1));
      CHECK_CONTAINS(message_of([&] { return simulation.statistic("level", actor_at(0)); }), "is not kept for each LP");
      CHECK_CONTAINS(message_of([&] { return simulation.last_result().model_statistics["own"]; }),
                     "call `statistics()`");
    }
  }

  TEST_CASE("a wrong sample is named, with its LP and time") {
    const auto error_of = [](const std::function<void(stage&)>& record) {
      script plot = recording(3);
      plot.on_note = [=, usual = plot.on_note](actor& self, note event, stage& sim) {
        sim.now() > 20 ? record(sim) : usual(self, event, sim);
      };
      return perform_everywhere(plot).error;
    };
    CHECK_CONTAINS(error_of([](stage& sim) { sim.record("sample", std::nan("")); }),
                   "gave the tally 'sample' a value that is NaN");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.change("level", HUGE_VAL, 0); }), "] at time 20.");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.record("simple", 1); }),
                   "for 'simple', which the model has not declared");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.record("level", 1); }), "which is a level; call `change`");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.change("level", 1); }), "no label, but it has 2");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.change("level", 1, -1); }), "the label -1, which is not among the 2");
    CHECK_CONTAINS(error_of([](stage& sim) { sim.record("sample", 1, "odd"); }),
                   "the label 'odd', which is not among the 0");
    CHECK_CONTAINS(perform(ticking(1, [](stage& sim) { sim.count("x"); }, {}), {}, {}).said.error,
                   "call `add_counter`");
  }

  TEST_CASE("a wrong declaration is refused by name") {
    script_model model(script{});
    model.add_tally("taken");
    const auto refusal = [&](const std::string& name, const pdes::statistic_options& options) {
      return message_of<pdes::setup_error>([&] { model.add_tally(name, options); });
    };
    CHECK(refusal("taken", {}) == "the model has a statistic 'taken' already");
    CHECK_CONTAINS(refusal("a[1]", {}), "no square bracket");
    CHECK_CONTAINS(refusal("x", {.histogram = {10, 1, 1}}), "the tally 'x' needs a histogram of 1 to");
    CHECK_CONTAINS(refusal("x", {.histogram = {1'000'000'000, 0, 1}}), "1048576 bins");
    CHECK_CONTAINS(refusal("x", {.histogram = {1000, 1e15, 1e15 + 1}}), "too narrow");
    CHECK_CONTAINS(refusal("x", {.quantiles = {99}}), "has the quantile 99");
    CHECK_CONTAINS(refusal("x", {.quantile_error = 0}), "quantile_error");
    CHECK_CONTAINS(refusal("x", {.series = -1}), "period");
    CHECK_CONTAINS(refusal("x", {.labels = {"a", "a"}}), "the label 'a' twice");
    CHECK_CONTAINS(message_of([&] { model.add_level("x", {.quantiles = {0.5}}); }), "those are for a tally");

    auto simulation = start_script(recording(3), {}, {});
    CHECK_CONTAINS(message_of<pdes::setup_error>([&] { simulation.run_until(1e9); }),
                   "the series of 'own' would pass the limit");
    CHECK(simulation.run_until(5).committed > 0);
  }

  TEST_CASE("a resumed run leaves out a statistic that is new, and refuses to lose one") {
    const folder place;
    layout saving{.checkpoints = pdes::checkpoint::files{place.path(), 0, place.path()}};
    script plot = recording(9);
    perform(plot, saving, {.end = 5});
    const auto usual = plot.declare;
    plot.declare = [=](script_model& model) {
      usual(model);
      model.add_level("newer");
    };
    CHECK_CONTAINS(standard_error_of([&] { perform(plot, saving, {.end = 7}); }),
                   "does not have the statistic 'newer'");
    CHECK(perform(plot, saving, {.end = 9}).said == perform(recording(9), {}, {.end = 9}).said);
    plot.declare = [=](script_model& model) {
      usual(model);
      model.set_warm_up(1);
    };
    CHECK_CONTAINS(message_of([&] { perform(plot, saving, {.end = 11}); }),
                   "it has the statistic 'level', a level, sampled every 1");
  }
}

}  // namespace
}  // namespace statistics_test
