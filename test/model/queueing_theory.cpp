#include <cmath>
#include <cstddef>
#include <functional>
#include <pdes/core/detail/moments.hpp>
#include <string>

#include "../support/process_script.hpp"

namespace queueing_theory_test {
namespace {

using namespace process_script;

constexpr int replications = 16;
using measure = std::function<double(const pdes::model_statistics&, const std::string& label)>;

/// Each LP is a replication, whose resource "servers" has a monitor of its own.
pdes::model_statistics replicate(const std::function<pdes::process(stage&)>& body) {
  const auto declare = [](model& cast) {
    cast.add_monitor<walker>("servers");
    cast.add_tally<walker>("first");
    cast.add_tally<walker>("second");
    cast.set_warm_up(100);
  };
  std::ostringstream unused;
  return start({body, declare}, replications, {}, unused, 10'100).run().model_statistics;
}

/// Within four standard errors, which are small enough to tell a wrong model.
void check_estimate(const pdes::model_statistics& all, const measure& estimate, double expected) {
  pdes::detail::moments<> found;
  for (int each = 0; each < replications; ++each) found.add(estimate(all, std::to_string(each)));
  const double standard_error = std::sqrt(found.variance() / replications);
  CHECK_MESSAGE(std::abs(found.mean() - expected) < 4 * standard_error, found.mean(), " for ", expected);
  CHECK(standard_error < 0.03 * expected);
}

measure mean_of(const std::string& name) {
  return [name](const pdes::model_statistics& all, const std::string& label) { return all.at(name, label).mean; };
}

/// The mean of `value(n)` in a birth and death process on 0 to `most`.
double stationary_mean(int most, const std::function<double(int)>& birth, const std::function<double(int)>& death,
                       const std::function<double(int)>& value) {
  double weight = 1;
  double total = 1;
  double sum = value(0);
  for (int state = 1; state <= most; ++state) {
    weight *= birth(state - 1) / death(state);
    total += weight;
    sum += weight * value(state);
  }
  return sum / total;
}

pdes::process arrivals(stage& sim, double rate, std::function<pdes::process()> customer) {
  for (;;) {
    co_await sim.wait(sim.random().exponential(1 / rate));
    sim.spawn(customer());
  }
}

TEST_SUITE("processes") {
  TEST_CASE("M/M/3 has the wait of Erlang C") {
    const auto all = replicate([](stage& sim) -> pdes::process {
      const pdes::resource servers(3, "servers");
      const auto customer = [&]() -> pdes::process {
        const pdes::claim server = co_await servers.request();
        co_await sim.wait(sim.random().exponential(1));
      };
      co_await arrivals(sim, 2, customer);
    });
    const double delayed = 4.0 / 9;  // (2^3 / 3!) / (1 - 2/3) over that and 1 + 2 + 2^2 / 2!
    check_estimate(all, mean_of("servers.wait"), delayed / (3 - 2));
    check_estimate(all, mean_of("servers.queue"), 2 * delayed / (3 - 2));
    check_estimate(all, mean_of("servers.utilisation"), 2.0 / 3);
  }

  TEST_CASE("two priority classes have Cobham's waits") {
    const auto all = replicate([](stage& sim) -> pdes::process {
      const pdes::resource servers(1, "servers");
      const auto customer = [&]() -> pdes::process {
        const bool is_first = sim.random().bernoulli(0.5);
        const double arrived = sim.now();
        const pdes::claim server = co_await servers.request({.priority = is_first ? 0.0 : 1.0});
        is_first ? sim.record("first", sim.now() - arrived) : sim.record("second", sim.now() - arrived);
        co_await sim.wait(is_first ? 0.2 : sim.random().exponential(0.4));
      };
      co_await arrivals(sim, 2, customer);
    });
    const double residual = (0.2 * 0.2 + 2 * 0.4 * 0.4) / 2;  // Each class has the rate 1.
    check_estimate(all, mean_of("first"), residual / (1 - 0.2));
    check_estimate(all, mean_of("second"), residual / ((1 - 0.2) * (1 - 0.6)));
  }

  TEST_CASE("six machines and two repairers have the queue of the machine-repair formula") {
    const auto all = replicate([](stage& sim) -> pdes::process {
      const pdes::resource servers(2, "servers");
      const auto machine = [&]() -> pdes::process {
        for (;;) {
          co_await sim.wait(sim.random().exponential(3));
          const pdes::claim repairer = co_await servers.request();
          co_await sim.wait(sim.random().exponential(1));
        }
      };
      for (int more = 0; more < 5; ++more) sim.spawn(machine());
      co_await machine();
    });
    const auto mean = [](const std::function<double(int)>& value) {
      return stationary_mean(
          6, [](int down) { return (6 - down) / 3.0; }, [](int down) { return std::min(down, 2); }, value);
    };
    check_estimate(all, mean_of("servers.queue"), mean([](int down) { return std::max(down - 2, 0); }));
    check_estimate(all, mean_of("servers.used"), mean([](int down) { return std::min(down, 2); }));
  }

  TEST_CASE("M/M/2 with impatient customers loses those of Erlang A") {
    const auto all = replicate([](stage& sim) -> pdes::process {
      const pdes::resource servers(2, "servers");
      const auto customer = [&]() -> pdes::process {
        const auto server = co_await pdes::within(sim.random().exponential(2), servers.request());
        if (server) co_await sim.wait(sim.random().exponential(1));
      };
      co_await arrivals(sim, 2, customer);
    });
    const auto queued = [](int present) { return std::max(present - 2, 0); };
    const double queue = stationary_mean(
        100, [](int) { return 2; }, [&](int present) { return std::min(present, 2) + queued(present) / 2.0; }, queued);
    check_estimate(all, mean_of("servers.queue"), queue);
    check_estimate(
        all,
        [](const auto& found, const std::string& label) { return found.at("servers.abandoned", label).sum / 10'000; },
        queue / 2);
  }
}

}  // namespace
}  // namespace queueing_theory_test
