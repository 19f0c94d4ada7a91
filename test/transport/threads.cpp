#include <doctest/doctest.h>
#include <sched.h>

#include <mutex>
#include <set>
#include <thread>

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

TEST_SUITE("transport") {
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
