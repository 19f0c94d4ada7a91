#include <atomic>
#include <bit>
#include <chrono>
#include <pdes/analysis/experiment.hpp>
#include <pdes/analysis/experiment_csv.hpp>
#include <set>
#include <sstream>
#include <stdexcept>
#include <thread>

#include "../support/folder.hpp"
#include "../support/script.hpp"
#include "../support/standard_error.hpp"

#ifdef PDES_WITH_MPI
#include "../support/ranks.hpp"
#endif

namespace experiments_test {
namespace {

using namespace support;
using namespace pdes::analysis;

/// An M/M/1 queue with a mean service time of 1. Its LP keeps the time at which the server is next free.
pdes::result run_queue(const replication& run, double load, double end) {
  const auto next = [load](actor& /*self*/, stage& sim) { sim.schedule(sim.random().exponential(1 / load), note{}); };
  const auto arrive = [next](actor& self, note, stage& sim) {
    const double served_from = std::max(std::bit_cast<double>(self.value), sim.now());
    sim.record("wait", served_from - sim.now());
    self.value = std::bit_cast<std::int64_t>(served_from + sim.random().exponential(1));
    next(self, sim);
  };
  const auto declare = [](script_model& model) {
    model.add_tally("wait");
    model.set_warm_up(100);
  };
  return start_script({.actors = 1, .start = next, .on_note = arrive, .declare = declare}, {}, run.options(end)).run();
}

replication_results draw(const replication& run) {
  replication_results found;
  found.add("x", pdes::random_stream(run.seed).normal(10, run.number("spread")));
  return found;
}

std::string csv_of(const experiment_results& found) {
  std::ostringstream text;
  write_results_csv(text, found);
  write_series_csv(text, found);
  return text.str();
}

TEST_SUITE("analysis") {
  TEST_CASE("the 95% interval covers the mean wait of an M/M/1 queue in 92 to 98% of 400 studies" *
            doctest::skip(sanitized)) {
    int covered = 0;
    for (std::uint64_t seed = 0; seed < 400; ++seed) {
      const auto found =
          run_experiment({.seed = seed}, [](const replication& run) { return run_queue(run, 0.5, 3000); });
      covered += found.points.at(0)["wait.mean"].covers(1) ? 1 : 0;
    }
    MESSAGE("covered: ", covered);
    CHECK((covered >= 368 && covered <= 392));
  }

  TEST_CASE("an interval is Student's, and a number that is absent does not count") {
    const auto found =
        run_experiment({.replications = 4, .sweeps = {{"mean", {"a,b", "=1"}}}}, [](const replication& run) {
          replication_results numbers;
          numbers.add("x", std::array{1.0, 2.0, 6.0, std::nan("")}[run.index]);
          if (run.index == 3) numbers.add("once \"only\"", 0.5);
          return numbers;
        });
    CHECK(found.points[0]["x"].half_width() ==
          doctest::Approx(4.302652729749 * std::sqrt(7.0 / 3)));  // t from the tables.
    const std::string csv = csv_of(found);
    CHECK(csv.starts_with("swept_mean,result,mean,ci_low,ci_high,replications\n\"a,b\",x,3,-3.572410"));
    CHECK_CONTAINS(csv, ",3\n\"'=1\",\"once \"\"only\"\"\",0.5,,,1\n");
  }

  TEST_CASE("a grid has common random numbers, and the same results on any threads") {
    experiment plan{.replications = 3, .sweeps = {{"load", {0.3, 0.6}}, sweep::parse("end=200:400:100")}, .seed = 7};
    const auto run = [](const replication& one) { return run_queue(one, one.number("load"), one.number("end")); };
    plan.threads = 1;
    const experiment_results alone = run_experiment(plan, run);
    plan.threads = 5;
    CHECK(csv_of(run_experiment(plan, run)) == csv_of(alone));
    CHECK(alone.name_of(alone.points.at(4)) == "load=0.6 end=300");
    double sum = 0;
    for (const std::uint64_t seed : alone.seeds)
      sum += run_queue({.settings = {}, .seed = seed}, 0.6, 300).model_statistics["wait"].mean;
    CHECK(alone.points[4]["wait.mean"].mean == doctest::Approx(sum / 3));

    std::set<std::uint64_t> seeds;
    for (std::uint64_t at = 0; at < 10'000; ++at) seeds.insert(experiment{.seed = at / 100}.seed_of(at % 100));
    CHECK(seeds.size() == 10'000);
  }

  TEST_CASE("each point is replicated until it has its precision") {
    experiment plan{.sweeps = {{"spread", {0.0, 2.0, 50.0}}}, .precision = {{0.02, "x"}}, .threads = 3};
    const experiment_results found = run_experiment(plan, draw);
    CHECK(found.points[0].replications == 10);
    CHECK((found.points[1].replications > 300 && found.points[1].replications < 500));  // (1.96 * 2 / 0.2)^2 is 384.
    CHECK(found.points[1]["x"].half_width() <= 0.02 * found.points[1]["x"].mean);
    CHECK(found.points[1].imprecise.empty());
    CHECK(found.points[2].replications == 1000);
    CHECK(found.points[2].imprecise == std::vector<std::string>{"x"});
    plan.threads = 1;
    CHECK(csv_of(run_experiment(plan, draw)) == csv_of(found));
    plan.precision = {{0.02, "y"}};
    CHECK(message_of([&] { run_experiment(plan, draw); }) == "a precision is asked for 'y', but the results are: x");
  }

  TEST_CASE("a named result that has been 0 so far is not yet precise") {
    const auto rare = [](const replication& run) {
      replication_results found;
      found.add("lost", run.index % 50 == 49 ? 1 : 0);
      return found;
    };
    CHECK(run_experiment({.precision = {{0.5, "lost"}}}, rare).points[0]["lost"].covers(0.02));
    CHECK(run_experiment({.precision = {{0.5, "lost"}}, .most_replications = 40}, rare).points[0].imprecise.size() ==
          1);
  }

  TEST_CASE("a series counts a run that was out of events early") {
    const auto found = run_experiment({.replications = 3}, [](const replication& run) {
      const script plot{.actors = 1,
                        .start = [&](actor&, stage& sim) { sim.schedule(std::array{1, 3, 2}[run.index], note{}); },
                        .on_note = [](actor&, note, stage& sim) { sim.change("up", 3); },
                        .declare = [](script_model& model) { model.add_level("up", {.series = 1}); }};
      return start_script(plot, {}, run.options()).run();
    });
    REQUIRE(found.points[0].plots.at(0).series.size() == 4);
    for (const auto& [time, estimate] : found.points[0].plots[0].series)
      CHECK((estimate.mean == time && estimate.replications == 3));
  }

  TEST_CASE("a journal keeps the runs that have finished, whatever ends the experiment") {
    const folder place;
    experiment plan{.replications = 20, .sweeps = {{"spread", {1, 2}}}, .threads = 1};
    const std::string whole = csv_of(run_experiment(plan, draw));
    plan.journal = place.path();
    const auto fail_at_5 = [](const replication& run) {
      return run.index < 5 ? draw(run) : throw std::runtime_error("broken");
    };
    CHECK(message_of([&] { run_experiment(plan, fail_at_5); }) ==
          pdes::detail::concat("the run with the seed ", plan.seed_of(5), ", spread=1: broken"));

    std::atomic<bool> interrupt = false;
    plan.interrupt = &interrupt;
    const auto interrupted = run_experiment(plan, [&](const replication& run) {
      interrupt = run.index == 8;
      return draw(run);
    });
    CHECK((interrupted.is_interrupted && interrupted.runs == 17 && interrupted.resumed_runs == 10));

    interrupt = false;
    const std::string last = std::ranges::max(place.list());
    const std::string bytes = place.read(last);
    place.write(last, bytes.substr(0, bytes.size() - 3));
    experiment_results resumed;
    CHECK_CONTAINS(standard_error_of([&] { resumed = run_experiment(plan, draw); }), "are done again");
    CHECK(resumed.resumed_runs == 16);
    CHECK(csv_of(resumed) == whole);

    plan.sweeps = {{"spread", {3, 2}}};
    CHECK(run_experiment(plan, draw).resumed_runs == 20);
    plan.identity = "another model";
    CHECK_CONTAINS(standard_error_of([&] { resumed = run_experiment(plan, draw); }), "are not used");
    CHECK(resumed.resumed_runs == 0);
  }

  TEST_CASE("sweeps are read as people write them, and wrong ones are refused") {
    using texts = std::vector<std::string>;
    CHECK(sweep::parse("a=-0.3:0.3:0.1").values() == texts{"-0.3", "-0.2", "-0.1", "0", "0.1", "0.2", "0.3"});
    CHECK(sweep::parse("a=1e6:0:-400000").values() == texts{"1000000", "600000", "200000"});
    CHECK(sweep::parse("a=2:2:1").values() == texts{"2"});
    CHECK(sweep::parse(" a = x:1, b=c ").values() == texts{"x:1", "b=c"});
    for (const auto& [text, cause] :
         std::vector<std::pair<std::string, std::string>>{{"a", "NAME=a,b,c"},
                                                          {"=1", "has no name"},
                                                          {"a=", "'a' has no value"},
                                                          {"a=1,,2", "an empty value"},
                                                          {"a=1,2,1", "1 twice"},
                                                          {"a=5:1:1", "is empty"},
                                                          {"a=1:5:0", "is empty"},
                                                          {"a=1:5", "three numbers"},
                                                          {"a=1:nan:1", "three numbers"},
                                                          {"a=0:1:1e-300", "100000 points"}}) {
      CHECK_CONTAINS(message_of<pdes::setup_error>([&, wrong = text] { sweep::parse(wrong); }), cause);
    }
    const auto refusal = [](const experiment& plan) {
      return message_of<pdes::setup_error>([&] { run_experiment(plan, draw); });
    };
    CHECK_CONTAINS(refusal({.sweeps = {sweep::range("a", 1, 999, 1), sweep::range("b", 1, 999, 1)}}),
                   "with 'b' the grid passes the limit");
    CHECK_CONTAINS(refusal({.replications = 1'000'000, .sweeps = {sweep::range("a", 1, 11, 1)}}),
                   "limit of 10000000 runs");
    CHECK_CONTAINS(refusal({.sweeps = {{"a", {1}}, {"a", {2}}}}), "'a' is swept twice");
    CHECK_CONTAINS(refusal({.replications = 0}), "one replication at least");
    CHECK_CONTAINS(refusal({.confidence = 95}), "the confidence is 95");
  }
}

#ifdef PDES_WITH_MPI
TEST_SUITE("cluster") {
  TEST_CASE("ranks share an experiment's runs, and all get its results and errors") {
    on_ranks({2, 3}, [](const rank& me) {
      const experiment plan{
          .sweeps = {{"spread", {1, 2}}}, .precision = {{0.05}}, .threads = 1 + static_cast<int>(me.index)};
      std::atomic<std::size_t> own = 0;
      const auto counted = [&](const replication& run) {
        ++own;
        return draw(run);
      };
      const experiment_results found = run_experiment(plan, counted, me.transport());
      CHECK(csv_of(found) == csv_of(run_experiment(plan, draw)));
      CHECK(me.all.reduce(own.load(), std::plus<>()) == found.runs);
      CHECK(own < found.runs * 2 / 3);
      const auto failing = [](const replication& run) {
        return run.point == 0 ? draw(run) : throw std::runtime_error("broken");
      };
      CHECK_CONTAINS(message_of([&] { run_experiment(plan, failing, me.transport()); }),
                     "the seed 0, spread=2: broken");
    });
  }

  TEST_CASE("a run that fails on one rank stops the others") {
    on_ranks({2}, [](const rank& me) {
      std::atomic<std::size_t> own = 0;
      const auto slow = [&](const replication& run) {
        if (run.index == 1) throw std::runtime_error("broken");
        ++own;
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        return replication_results();
      };
      CHECK_CONTAINS(message_of([&] { run_experiment({.replications = 1000, .threads = 1}, slow, me.transport()); }),
                     "broken");
      CHECK(own < 500);
    });
  }
}
#endif

}  // namespace
}  // namespace experiments_test
