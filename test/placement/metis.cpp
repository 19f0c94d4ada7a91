#include <doctest/doctest.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <pdes/core/detail/system/file.hpp>
#include <pdes/core/random.hpp>
#include <pdes/placement/detail/capped_loads.hpp>
#include <pdes/placement/detail/muted_stdout.hpp>
#include <pdes/placement/detail/partition_repair.hpp>
#include <set>
#include <string>
#include <vector>

#include "../support/process.hpp"

#ifdef PDES_WITH_METIS
#include <pdes/placement/metis.hpp>
#endif

namespace metis_test {
namespace {

using loads = std::vector<double>;
using partition = std::vector<std::uint32_t>;

pdes::weighted_graph ring(const loads& weights) {
  const auto size = static_cast<std::uint32_t>(weights.size());
  std::vector<pdes::weighted_graph::edge> links(size);
  for (std::uint32_t lp = 0; lp < size; ++lp) links[lp] = {lp, (lp + 1) % size, 1};
  return {weights, links};
}

partition repaired(const std::vector<std::int32_t>& weights, const partition& given, std::size_t workers) {
  const pdes::weighted_graph graph = ring({weights.begin(), weights.end()});
  const pdes::detail::capped_loads capped(graph.weights, workers);
  return pdes::detail::partition_repair(graph, weights, capped.is_heavy, workers).repaired(given);
}

TEST_SUITE("placement") {
  TEST_CASE("heavy LPs count as one worker's share") {
    using pdes::detail::capped_loads;
    CHECK(capped_loads({1, 90, 1, 6, 1, 1}, 4).loads == loads{1, 2, 1, 2, 1, 1});
    CHECK(capped_loads({1, 90, 1, 6, 1, 1}, 4).is_heavy == std::vector{false, true, false, true, false, false});
    CHECK(capped_loads({1e30, 1, 2, 3}, 3).loads == loads{3, 1, 2, 3});
    CHECK(capped_loads({5, 0, 0, 0, 0}, 3).loads == loads{2, 1, 1, 1, 1});
    CHECK(capped_loads({5, 0}, 3).loads == loads{1, 1});
    CHECK_THROWS_WITH(capped_loads({1, -2}, 1),
                      "the load graph gives LP 1 the load -2; it must be finite and not negative");
    CHECK_THROWS_AS(capped_loads({std::numeric_limits<double>::quiet_NaN()}, 1), pdes::setup_error);
  }

  TEST_CASE("a partition is changed only as far as it is uneven") {
    CHECK(repaired({1, 1, 1, 1}, {1, 0, 0, 1}, 2) == partition{1, 0, 0, 1});
    CHECK(repaired({1, 1, 1, 1, 1, 1}, {0, 0, 0, 2, 2, 1}, 3) == partition{0, 0, 1, 2, 2, 1});
    CHECK(repaired({9, 1, 1, 1}, {0, 0, 1, 1}, 2) == partition{0, 1, 1, 1});
    CHECK(repaired({1, 1, 1, 1}, {0, 0, 1, 1}, 3) == partition{0, 0, 2, 1});
    CHECK(repaired({3, 3, 4, 4, 2}, {0, 0, 1, 1, 0}, 2) == partition{0, 0, 1, 1, 0});
  }

  TEST_CASE("muting standard output loses only what is printed meanwhile") {
    const support::folder place;
    std::fflush(stdout);
    const int usual = dup(STDOUT_FILENO);
    dup2(pdes::detail::file(place.path() / "out", O_WRONLY | O_CREAT).descriptor(), STDOUT_FILENO);
    std::fputs("before ", stdout);
    {
      const pdes::detail::muted_stdout muted;
      std::fputs("meanwhile ", stdout);
    }
    std::fputs("after", stdout);
    std::fflush(stdout);
    dup2(usual, STDOUT_FILENO);
    close(usual);
    CHECK(place.read("out") == "before after");
  }

#ifdef PDES_WITH_METIS
  partition owners_of(const loads& weights, std::size_t workers, std::size_t per_rank) {
    const std::vector<pdes::lp_id> firsts{0, static_cast<pdes::lp_id>(weights.size())};
    return pdes::placement::metis{ring(weights)}.owners({firsts, pdes::topology(workers, per_rank)});
  }

  TEST_CASE("METIS gives a heavy LP a worker, and the others equal arcs of a ring") {
    for (const double light : {0, 1}) {
      for (const std::size_t per_rank : {1, 4, 8}) {
        loads weights(701, light);
        weights[0] = 1e12;
        const partition owners = owners_of(weights, 8, per_rank);
        for (std::uint32_t worker = 0; worker < 8; ++worker) {
          const auto count = std::count(owners.begin(), owners.end(), worker);
          CHECK((worker == owners[0] ? count == 1 : count >= 90 && count <= 107));
        }
        int cut = 0;
        for (std::size_t lp = 1; lp < owners.size(); ++lp) cut += owners[lp] != owners[lp - 1] ? 1 : 0;
        CHECK(cut <= 16);
      }
    }
  }

  TEST_CASE("METIS leaves no worker empty, and loads none much more than list scheduling would") {
    pdes::random_stream random(1);
    for (int trial = 0; trial < 200; ++trial) {
      const std::size_t workers = 1 + random.below(24);
      loads weights(1 + random.below(trial % 2 == 0 ? 2 * workers : 200));
      const std::uint64_t orders = 1 + random.below(24);
      for (double& each : weights) each = static_cast<double>(random.below(1U << random.below(orders)));
      const partition owners = owners_of(weights, workers, 1 + random.below(workers));

      loads got(workers);
      for (std::size_t lp = 0; lp < weights.size(); ++lp) got.at(owners[lp]) += weights[lp];
      loads listed(workers);
      std::sort(weights.rbegin(), weights.rend());
      for (const double each : weights) *std::min_element(listed.begin(), listed.end()) += each;
      CAPTURE(trial);
      CHECK(std::set(owners.begin(), owners.end()).size() == std::min(workers, weights.size()));
      CHECK(*std::max_element(got.begin(), got.end()) <= 1.09 * *std::max_element(listed.begin(), listed.end()));
    }
  }

  TEST_CASE("METIS prints nothing into the JSON") {
    const support::scratch here;
    loads weights(40, 1);
    weights[0] = 1000;
    here.write("graph", pdes::placement::write_metis_graph(ring(weights)));
    const support::exit_record done =
        here.run("phold --lps 40 --end 1 --virtual-workers 16 --placement metis-flat --profile graph --json -");
    CHECK_MESSAGE((done.status == 0 && nlohmann::json::accept(done.out)), done.out, done.err);
  }
#endif
}

}  // namespace
}  // namespace metis_test
