// Models with fixed times and many ties. Their logs are those of simpy/twins.py.
#include <fstream>
#include <initializer_list>
#include <sstream>
#include <string>
#include <vector>

#include "../support/process_script.hpp"

namespace simpy_twins_test {
namespace {

using namespace process_script;

/// Keeps what the other processes share until they have ended.
auto end_of_all(stage& sim) { return sim.wait(100); }

pdes::process reneging(stage& sim) {
  const pdes::resource desk(1);
  const auto customer = [&](const char* name, double arrival, double patience, double service) -> pdes::process {
    co_await sim.wait(arrival);
    say(sim, name, "arrives");
    const auto turn = co_await pdes::within(patience, desk.request());
    if (!turn) co_return say(sim, name, "gives up");
    say(sim, name, "is served");
    co_await sim.wait(service);
    say(sim, name, "leaves");
  };
  sim.spawn(customer("a", 0, 9, 5));
  sim.spawn(customer("b", 1, 4, 2));
  sim.spawn(customer("c", 1, 6, 3));
  sim.spawn(customer("d", 2, 6, 1));
  sim.spawn(customer("e", 8, 1, 1));
  sim.spawn(customer("f", 9, 3, 2));
  co_await end_of_all(sim);
}

pdes::process breakdowns(stage& sim) {
  std::vector<pdes::process_handle<int>> machines;
  const auto machine = [&](const char* name, double work) -> pdes::task<int> {
    for (int failures = 0;; ++failures) {
      const double began = sim.now();
      try {
        co_await sim.wait(work);
        say(sim, name, "is done");
        co_return failures;
      } catch (const pdes::interrupted& failure) {
        work -= sim.now() - began;
        say(sim, name, "fails by ", *failure.cause<const char*>(), ", ", work, " left");
      }
    }
  };
  const auto breaker = [&](const char* name, std::vector<double> gaps) -> pdes::process {
    for (const double gap : gaps) {
      co_await sim.wait(gap);
      for (const auto& each : machines) each.interrupt(name);
      say(sim, name, "has struck");
    }
  };
  sim.spawn(breaker("early", {4, 2}));
  machines = {sim.spawn(machine("m1", 4)), sim.spawn(machine("m2", 6)), sim.spawn(machine("m3", 9))};
  sim.spawn(breaker("late", {4, 3, 2}));
  sim.spawn([&]() -> pdes::process {
    for (const auto& each : machines) {
      const int failures = co_await each;
      say(sim, "foreman", "counts ", failures);
    }
  });
  co_await end_of_all(sim);
}

pdes::process preemption(stage& sim) {
  const pdes::resource beds(2);
  const auto patient = [&](const char* name, double arrival, double priority, bool preempts,
                           double stay) -> pdes::process {
    co_await sim.wait(arrival);
    try {
      const pdes::claim bed = co_await beds.request({.priority = priority, .preempts = preempts});
      say(sim, name, "has a bed");
      co_await sim.wait(stay);
      say(sim, name, "leaves");
    } catch (const pdes::interrupted& loss) {
      say(sim, name, "loses the bed of time ", loss.cause<pdes::preempted>()->since);
    }
  };
  sim.spawn(patient("a", 0, 5, false, 4));
  sim.spawn(patient("b", 1, 5, false, 9));
  sim.spawn(patient("c", 1, 6, false, 2));
  sim.spawn(patient("d", 2, 3, false, 3));
  sim.spawn(patient("e", 3, 1, true, 4));
  sim.spawn(patient("f", 4, 2, true, 3));
  sim.spawn(patient("g", 7, 0, true, 1));
  sim.spawn(patient("h", 7, 6, true, 1));
  co_await end_of_all(sim);
}

pdes::process conveyor(stage& sim) {
  const pdes::store<int> belt(2);
  const auto consumer = [&](const char* name, int remainder, double patience, double work) -> pdes::process {
    const auto is_wanted = [remainder](int item) { return item % 2 == remainder; };
    for (int tries = 0; tries < 6; ++tries) {
      const std::optional<int> item = co_await pdes::within(patience, belt.get(is_wanted));
      item ? say(sim, name, "gets ", *item) : say(sim, name, "gets nothing");
      co_await sim.wait(work);
    }
  };
  sim.spawn([&]() -> pdes::process {
    for (int item = 1; item < 10; ++item) {
      co_await belt.put(item);
      say(sim, "producer", "puts ", item);
      co_await sim.wait(item % 3 == 0 ? 2 : 0.5);
    }
  });
  sim.spawn(consumer("odd", 1, 1, 3));
  sim.spawn(consumer("even", 0, 1.5, 1));
  co_await end_of_all(sim);
}

pdes::process filling_station(stage& sim) {
  const pdes::container tank(10, 4);
  pdes::condition low;
  const auto car = [&](const char* name, double arrival, double fuel) -> pdes::process {
    co_await sim.wait(arrival);
    if (tank.level() < fuel) low.notify_all();
    try {
      co_await pdes::all_of(tank.get(fuel), sim.wait(1));
      say(sim, name, "is full, ", tank.level(), " left");
    } catch (const pdes::interrupted&) {
      say(sim, name, "is called away");
    }
  };
  sim.spawn([&]() -> pdes::process {
    co_await low.wait();
    say(sim, "tanker", "sets out");
    for (int loads = 0; loads < 2; ++loads) {
      co_await sim.wait(3);
      co_await tank.put(8);
      say(sim, "tanker", "has unloaded, ", tank.level(), " left");
    }
  });
  const std::vector cars{sim.spawn(car("a", 0, 3)), sim.spawn(car("b", 1, 6)), sim.spawn(car("c", 1, 9)),
                         sim.spawn(car("d", 2, 1)), sim.spawn(car("e", 4, 7))};
  sim.spawn([&]() -> pdes::process {
    co_await pdes::any_of(cars);
    say(sim, "owner", "sees the first go");
    co_await sim.wait(3);
    cars[2].interrupt();
    co_await pdes::all_of(cars);
    say(sim, "owner", "closes");
  });
  co_await end_of_all(sim);
}

void check_twin(const std::string& name, pdes::process (*body)(stage&)) {
  std::ostringstream expected;
  expected << std::ifstream(PDES_SOURCES "/model/simpy/" + name + ".log").rdbuf();
  const support::answer said = act({body});
  CHECK(said.error == "");
  CHECK_MESSAGE(said.output == expected.str(), name);
}

TEST_SUITE("processes") {
  TEST_CASE("five models give the logs of their twins in SimPy") {
    check_twin("reneging", reneging);
    check_twin("breakdowns", breakdowns);
    check_twin("preemption", preemption);
    check_twin("conveyor", conveyor);
    check_twin("filling_station", filling_station);
  }
}

}  // namespace
}  // namespace simpy_twins_test
