#include <doctest/doctest.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cfenv>
#include <chrono>
#include <mutex>
#include <numeric>
#include <set>
#include <thread>
#include <vector>

#include "../support/child.hpp"
#include "../support/script.hpp"

namespace threads_test {
namespace {

using namespace support;

std::size_t threads_used(const layout& how) {
  std::mutex guard;
  std::set<std::thread::id> seen;
  perform({.actors = 16,
           .start =
               [&](actor&, stage&) {
                 const std::scoped_lock lock(guard);
                 seen.insert(std::this_thread::get_id());
               }},
          how, {});
  return seen.size();
}

/// The thread that has made each LP, or run one of its events, as the system numbers it.
struct thread_log {
  script plot() {
    const auto record = [this](stage& sim) {
      const std::scoped_lock lock(guard);
      threads[sim.id()].insert(gettid());
      processors[sim.id()].insert(pdes::detail::allowed_processors());
      sim.schedule(1, note{});
    };
    return {.start = [=](actor&, stage& sim) { record(sim); },
            .on_note = [=](actor&, note, stage& sim) { record(sim); }};
  }

  std::mutex guard;
  std::array<std::set<pid_t>, 2> threads;
  std::array<std::set<std::vector<int>>, 2> processors;
};

TEST_SUITE("transport") {
  TEST_CASE("a worker keeps the thread that has started its LPs across pauses") {
    thread_log log;
    auto simulation = start_script(log.plot(), {"optimistic", 2, pdes::transport::threads{.oversubscribe = true}}, {});
    for (int pause = 1; pause <= 20; ++pause) {
      simulation.run_until(pause);
      if (pause % 5 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    CHECK(log.threads[0] == std::set{gettid()});
    CHECK(log.threads[1].size() == 1);
    CHECK(log.threads[1] != log.threads[0]);
  }

  TEST_CASE("pinned threads have a processor each, and the caller's is free in a pause") {
    const std::vector<int> allowed = pdes::detail::allowed_processors();
    thread_log log;
    const pdes::transport::threads pinned{.oversubscribe = true, .pin = true};
    auto simulation = start_script(log.plot(), {"optimistic", 2, pinned}, {});
    for (int pause = 1; pause <= 3; ++pause) {
      simulation.run_until(3 * pause);
      CHECK(pdes::detail::allowed_processors() == allowed);
    }
    for (const auto& masks : log.processors) {
      REQUIRE(masks.size() == 1);
      CHECK(masks.begin()->size() == 1);
    }
    CHECK((log.processors[0] != log.processors[1]) == (allowed.size() > 1));
  }

  TEST_CASE("pinning uses every core before a second processor of any") {
    const auto in_pairs = [](int processor) { return processor / 2 * 2; };
    CHECK(pdes::detail::spread_over_cores({0, 1, 2, 3, 5, 6, 7}, in_pairs) == std::vector{0, 2, 5, 6, 1, 3, 7});
  }

  TEST_CASE("the pool's threads round as the caller does now") {
    pdes::detail::thread_pool pool;
    std::array<int, 3> modes{};
    for (const int mode : {FE_UPWARD, FE_TONEAREST}) {
      std::fesetround(mode);
      pool.run(modes.size(), [&](std::size_t thread) { modes[thread] = std::fegetround(); });
      CHECK(modes == std::array{mode, mode, mode});
    }
  }

  // ThreadSanitizer allows no new thread in the child of a process that has several.
  TEST_CASE("a simulation goes on in a child that was forked in a pause" * doctest::skip(sanitized)) {
    const layout how{"optimistic", 2, pdes::transport::threads{.oversubscribe = true}};
    const std::uint64_t expected = perform(wandering(8, 1), {"sequential", 1}, {.end = 40}).run.digest;
    auto simulation = start_script(wandering(8, 1), how, {.end = 40});
    simulation.run_until(20);
    CHECK(passes_in_child([&] {
      alarm(60);
      auto own = std::move(simulation);
      return own.run().digest == expected;
    }));
    CHECK(simulation.run().digest == expected);
  }

  TEST_CASE("a reduction gives every member the same sum, once all have joined") {
    for (const std::size_t members : {1, 2, 4, 5, 16, 17, 70}) {
      pdes::detail::shared_reduction reduction(members);
      pdes::random_stream random(members);
      std::vector<std::size_t> order(members);
      std::iota(order.begin(), order.end(), 0);
      for (int round = 0; round < 5; ++round) {
        std::ranges::shuffle(order, random);
        std::int64_t total = 0;
        for (const std::size_t each : order) {
          if (each != order.front()) REQUIRE_FALSE(reduction.result(order.front()));
          pdes::gvt::bounds value{.in_transit = random.below(1000), .news = {}};
          value.news.first_snapshot_seconds = static_cast<float>(random.uniform());
          total += value.in_transit;
          reduction.join(each, value);
        }
        std::set<std::pair<std::int64_t, float>> sums;
        for (const std::size_t each : order) {
          const pdes::gvt::bounds sum = reduction.result(each).value_or(pdes::gvt::bounds{});
          sums.emplace(sum.in_transit, sum.news.first_snapshot_seconds);
        }
        REQUIRE(sums.size() == 1);
        CHECK(sums.begin()->first == total);
      }
    }
  }

  TEST_CASE("many threads give the sequential answer") {
    const layout many{"optimistic", 21, pdes::transport::threads{.oversubscribe = true}};
    CHECK(perform(wandering(400, 1), many, {.end = 20}).said ==
          perform(wandering(400, 1), {"sequential", 1}, {.end = 20}).said);
  }

  TEST_CASE("threads fold only while that is faster") {
    const auto share_folded = [](double step_seconds, double gain) {
      pdes::detail::thread_count_tuner tuner;
      std::uint64_t committed = 0;
      int uses_one_thread = 0;
      for (int look = 1; look <= 10'000; ++look) {
        committed += tuner.uses_one_thread() ? std::lround(1000 * gain) : 1000;
        uses_one_thread += tuner.uses_one_thread() ? 1 : 0;
        tuner.review(look * 1e-3, std::lround(look * 1e-3 / step_seconds), committed);
      }
      return uses_one_thread / 1e4;
    };
    CHECK(share_folded(1e-6, 2) > 0.95);
    CHECK(share_folded(1e-6, 0.5) < 0.02);
    CHECK(share_folded(1e-5, 2) == 0);
  }

  TEST_CASE("threads respect the affinity mask") {
    cpu_set_t before;
    REQUIRE(sched_getaffinity(0, sizeof before, &before) == 0);
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    REQUIRE(sched_setaffinity(0, sizeof one, &one) == 0);
    CHECK(perform(wandering(4, 1), {"optimistic", 0}, {.end = 5}).run.workers == 1);
    CHECK(threads_used({"optimistic", 8}) == 1);
    CHECK(threads_used({"optimistic", 8, pdes::transport::threads{.oversubscribe = true}}) == 8);
    REQUIRE(sched_setaffinity(0, sizeof before, &before) == 0);
    CHECK(perform(wandering(4, 1), {"optimistic", 0}, {.end = 5}).run.workers == CPU_COUNT(&before));
  }
}

}  // namespace
}  // namespace threads_test
