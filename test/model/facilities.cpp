#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "../support/faults.hpp"
#include "../support/process_script.hpp"
#include "../support/standard_error.hpp"

namespace facilities_test {
namespace {

using namespace process_script;

std::string log_of(const std::function<pdes::process(stage&)>& body) {
  const support::answer said = act({body});
  return said.output + said.error;
}

/// Holds some units for a while. It goes on after an interrupt.
pdes::process use(stage& sim, const pdes::resource& from, const char* name, double span,
                  pdes::request_options wanted = {}) {
  try {
    const pdes::claim held = co_await from.request(wanted);
    say(sim, name, "in");
    co_await sim.wait(span);
  } catch (const pdes::interrupted&) {
    say(sim, name, "out");
  }
}

pdes::task<int> after(stage& sim, double span, int result) {
  co_await sim.wait(span);
  if (result < 0) throw std::runtime_error("failed");
  co_return result;
}

/// A bit of everything, at whole times so that there are many ties.
pdes::process crowd(stage& sim) {
  pdes::resource desks(2, "desks");
  const pdes::store<int> shelf(3);
  const pdes::container tank(10);
  std::vector<pdes::process_handle<>> recent(5);
  const auto visitor = [&](int kind) -> pdes::process {
    try {
      const auto desk =
          co_await pdes::within(sim.random().below(4), desks.request({.priority = 1.0 * kind, .preempts = kind == 0}));
      const auto [put, got, poured, drawn, late] = co_await pdes::any_of(
          shelf.put(kind), shelf.get([kind](int item) { return item != kind; }), tank.put(4), tank.get(3), sim.wait(2));
      say(sim, "visitor", desk.has_value(), put, got.value_or(9), poured, drawn, late);
      sim.send(sim.random().pick(pdes::all<office>(sim)), 1, ping{0});
      sim.send(sim.random().pick(pdes::all<mirror>(sim)), 1, ping{kind});
      co_await pdes::all_of(sim.wait(kind), pdes::receive<ping>(sim, 3));
    } catch (const pdes::interrupted&) {
      say(sim, "visitor", "interrupted");
    }
  };
  for (;;) {
    pdes::process_handle<>& slot = recent[sim.random().below(5)];
    if (slot.is_alive()) slot.interrupt();
    slot = sim.spawn(visitor(static_cast<int>(sim.random().below(3))));
    desks.set_capacity(1 + sim.random().below(3));
    co_await sim.wait(sim.random().below(2));
  }
}

TEST_SUITE("processes") {
  TEST_CASE("a process gives its result or exception to those that wait for it") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            const auto slow = sim.spawn(after(sim, 3, 30));
            const auto [first, second] = co_await pdes::any_of(slow, sim.spawn(after(sim, 1, 10)));
            say(sim, "any", first.value_or(0), ' ', second.value_or(0), ' ', slow.is_alive());
            const auto [again, waited] = co_await pdes::all_of(slow, sim.wait(1));
            const int once_more = co_await slow;
            say(sim, "all", again, ' ', waited, ' ', once_more);
            try {
              co_await pdes::all_of(sim.spawn(after(sim, 1, -1)), sim.wait(50));
            } catch (const std::runtime_error& thrown) {
              say(sim, "caught", thrown.what());
            }
            sim.spawn(after(sim, 1, -1));
          }) == "1 any 0 10 1\n3 all 30 1 30\n4 caught failed\nprocess_script::walker[0] at time 5: failed");
  }

  TEST_CASE("a resource serves by priority, whole amounts and a changing capacity") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            pdes::resource pool(3);
            sim.spawn(use(sim, pool, "two", 4, {.amount = 2}));
            sim.spawn(use(sim, pool, "three", 1, {.amount = 3}));
            sim.spawn(use(sim, pool, "behind", 9));
            sim.spawn(use(sim, pool, "ahead", 2, {.priority = -1}));
            co_await sim.wait(1);
            pool.set_capacity(0);
            say(sim, "shut", pool.used(), ' ', pool.queue_length());
            co_await sim.wait(5);
            pool.set_capacity(4);
            co_await sim.wait(20);
          }) == "0 two in\n0 ahead in\n1 shut 3 2\n6 three in\n6 behind in\n");
  }

  TEST_CASE("a claim is released by an interrupt, an exception or a move, and pre-emption takes the least") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            const pdes::resource pool(3);
            const auto first = sim.spawn(use(sim, pool, "a", 9, {.priority = 1}));
            sim.spawn(use(sim, pool, "b", 9, {.priority = 3}));
            sim.spawn(use(sim, pool, "c", 9, {.priority = 2}));
            co_await sim.wait(1);
            pdes::claim own = co_await pool.request({.amount = 2, .preempts = true});
            first.interrupt();
            try {
              const pdes::claim moved = std::move(own);
              co_await after(sim, 1, -1);
            } catch (const std::runtime_error&) {
              say(sim, "used", pool.used());
            }
          }) == "0 a in\n0 b in\n0 c in\n1 b out\n1 c out\n1 a out\n2 used 0\n");
  }

  TEST_CASE("what a withdrawn wait has got goes to the next") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            pdes::store<std::unique_ptr<int>> shelf;
            pdes::container tank(9);
            const auto taker = [&](const char* name) -> pdes::process {
              try {
                const auto [item, fuel, event] =
                    co_await pdes::all_of(shelf.get(), tank.get(2), pdes::receive<ping>(sim));
                say(sim, name, *item, ' ', event.value, ' ', tank.level());
              } catch (const pdes::interrupted&) {
                say(sim, name, "out");
              }
            };
            const auto first = sim.spawn(taker("first"));
            sim.spawn(taker("second"));
            CHECK(shelf.try_put(std::make_unique<int>(7)));
            sim.send(sim.self(), 1, ping{8});
            co_await sim.wait(2);
            first.interrupt();
            co_await tank.put(3);
            co_await sim.wait(1);
          }) == "2 first out\n2 second 7 8 1\n");
  }

  TEST_CASE("a condition wakes those whose predicates hold, and the calls that do not wait keep the order") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            pdes::condition raised;
            pdes::store<std::string> shelf(1);
            int height = 0;
            const auto watcher = [&](const char* name, int least) -> pdes::process {
              const auto is_high = [&height, least] { return height >= least; };
              co_await raised.wait(is_high);
              const std::string item = co_await shelf.get();
              say(sim, name, item);
            };
            sim.spawn(watcher("high", 2));
            sim.spawn(watcher("low", 1));
            sim.spawn(watcher("also low", 1));
            for (const int next : {0, 1, 2}) {
              height = next;
              const std::size_t woken = height == 1 ? raised.notify_one() : raised.notify_all();
              co_await sim.wait(1);
              const bool has_put = shelf.try_put("item");
              const bool has_put_more = shelf.try_put("more");
              say(sim, "woken", woken, has_put, has_put_more, shelf.try_get().value_or("none"));
            }
            co_await sim.wait(1);
          }) ==
          "1 woken 010item\n2 woken 110none\n2 low item\n3 woken 210none\n3 high item\n"
          "process_script::walker[0]: process 3 has waited since time 2 for an item from a store\n");
  }

  TEST_CASE("a group within a group is one thing") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            pdes::store<int> left;
            const pdes::store<int> right;
            co_await pdes::any_of(pdes::within(5, left.put(1)), right.put(2));
            say(sim, "put", left.size(), right.size());
            co_await pdes::any_of(left.get(), pdes::receive<ping>(sim, 3), pdes::all_of(right.get(), sim.wait(1)));
            try {
              co_await pdes::any_of(pdes::all_of(sim.spawn(after(sim, 1, -1)), left.get(), sim.wait(5)), sim.wait(100));
            } catch (const std::runtime_error&) {
              say(sim, "caught", left.queue_length());
            }
            for (const int each : {1, 2, 3, 4}) left.try_put(each);
            const auto is_third = [](int item) { return item == 3; };
            co_await pdes::within(9, pdes::all_of(left.get(is_third), left.get(), left.get(), right.get()));
            while (const std::optional<int> item = left.try_get()) sim.output() << *item;
          }) == "0 put 10\n1 caught 0\n1234");
  }

  TEST_CASE("nothing is lost with a process that has ended or is interrupted") {
    CHECK(log_of([](stage& sim) -> pdes::process {
            const pdes::resource pool(1);
            const auto acquire = [&]() -> pdes::task<pdes::claim> {
              pdes::claim held = co_await pool.request();
              co_await sim.wait(2);
              co_return held;
            };
            co_await pdes::within(1, sim.spawn(acquire()));
            co_await use(sim, pool, "next", 1);
            pdes::condition ready;
            const auto sleeper = [&](stage& own) -> pdes::process {
              try {
                co_await ready.wait();
                say(own, "woken", "");
              } catch (const pdes::interrupted&) {
                say(own, "out", "");
              }
            };
            const auto first = sim.spawn(sleeper);
            sim.spawn(sleeper);
            co_await sim.wait(1);
            ready.notify_one();
            first.interrupt();
            co_await sim.wait(1);
          }) == "2 next in\n4 out \n4 woken \n");
  }

  TEST_CASE("a destructor may use facilities and handles as the simulation is destroyed") {
    bool has_put = false;
    act({[&](stage& sim) -> pdes::process {
      pdes::store<int> pool;
      pdes::condition done;
      const auto other = sim.spawn(after(sim, 5000, 0));
      pdes::claim held = co_await pdes::resource(1).request();
      const std::shared_ptr<void> last_words(nullptr, [&](void*) {
        other.interrupt();
        done.notify_all();
        held.release();
        sim.spawn(after(sim, 1, 0));
        has_put = pool.try_put(1);
      });
      co_await done.wait();
    }});
    CHECK(has_put);
  }

  TEST_CASE("a resource from before the run has had its capacity from the start") {
    const pdes::resource early(1, "early");
    const plot script{[&](stage& sim) -> pdes::process {
                        co_await sim.wait(6);
                        co_await use(sim, early, "a", 100);
                      },
                      [](model& cast) { cast.add_monitor("early"); }};
    std::ostringstream unused;
    CHECK(start(script, 1, {}, unused, 8).run().model_statistics["early.utilisation"].mean == 0.25);
  }

  TEST_CASE("a monitor has the values that a hand gets") {
    const plot script{[](stage& sim) -> pdes::process {
                        pdes::resource desks(1, "desks");
                        sim.spawn(use(sim, desks, "a", 4));
                        sim.spawn(use(sim, desks, "b", 2));
                        co_await sim.wait(1);
                        co_await pdes::within(2, desks.request());
                        co_await sim.wait(5);
                        desks.set_capacity(2);
                        co_await sim.wait(100);
                      },
                      [](model& cast) { cast.add_monitor("desks"); }};
    std::ostringstream unused;
    const pdes::model_statistics all = start(script, 1, {}, unused, 10).run().model_statistics;
    CHECK((all["desks.wait"].count == 2 && all["desks.wait"].mean == 2 && all["desks.abandoned"].sum == 1));
    CHECK((all["desks.queue"].mean == 0.6 && all["desks.used"].mean == 0.6));
    CHECK(all["desks.utilisation"].mean == doctest::Approx(6.0 / 12));
  }

  TEST_CASE("a run that is out of events says who waits for what") {
    CHECK(
        log_of([](stage& sim) -> pdes::process {
          const pdes::resource fork(1, "fork");
          const pdes::container tank(5, 1);
          const pdes::claim held = co_await fork.request();
          co_await sim.wait(2);
          const auto guest = sim.spawn(use(sim, fork, "guest", 1), "guest");
          co_await pdes::any_of(guest, tank.get(2), pdes::receive<gift, ping>(sim));
        }) ==
        "process_script::walker[0]: run has waited since time 2 for the end of guest 1 or 2 in a container, which has "
        "1 or an event std::unique_ptr<int, std::default_delete<int>> or process_script::ping\n"
        "process_script::walker[0]: guest 1 has waited since time 2 for 1 of the resource 'fork', which has 1 of 1 in "
        "use by run\n");
  }

  TEST_CASE("misuse is named") {
    const auto check = [](const std::function<pdes::process(stage&)>& body, const char* cause) {
      CHECK_CONTAINS(act({body}, 2).error, cause);
    };
    const pdes::resource shared(1, "shared");
    check([&](stage& /*sim*/) -> pdes::process { static_cast<void>(co_await shared.request()); },
          "walker[1] at time 0: used the resource 'shared' of LP 0; only that LP may");
    check(
        [](stage& /*sim*/) -> pdes::process {
          pdes::claim held = co_await pdes::resource(1).request();
          held.release();
          held.release();
        },
        "released a claim twice");
    check([](stage& /*sim*/) -> pdes::process { static_cast<void>(co_await pdes::resource(2).request({.amount = 3})); },
          "requested 3 of a resource, which has never had a capacity over 2");
    check([](stage& /*sim*/) -> pdes::process { co_await pdes::container(2).get(3); }, "at most the capacity of 2");
    check([](stage& sim) -> pdes::process { co_return static_cast<void>(after(sim, 1, 1)); },
          "a task was never awaited");
    check([](stage& sim) -> pdes::process { co_return static_cast<void>(sim.wait(1)); },
          "put or get was never awaited");
    check([](stage& sim) -> pdes::process { co_return sim.this_process().interrupt(); }, "interrupted itself");
    check([](stage& sim) -> pdes::process { co_await sim.this_process(); }, "waited for its own end");
    check([](stage& sim) -> pdes::process { co_return sim.spawn(after(sim, 1, 1)).interrupt(); },
          "did not catch pdes::interrupted");
    check(
        [](stage& /*sim*/) -> pdes::process {
          const pdes::resource pool(1);
          for (;;) static_cast<void>(co_await pool.request());
        },
        "in a chain with no time passing");
  }

  TEST_CASE("a program without <pdes/processes.hpp> is only warned of a task that it drops") {
    pdes::detail::refuses_dropped_tasks = false;
    const auto drop = [](stage& sim) -> pdes::process { co_return static_cast<void>(after(sim, 1, 1)); };
    CHECK_CONTAINS(support::standard_error_of([&] { CHECK(act({drop}).error == ""); }), "a task was never awaited");
    pdes::detail::refuses_dropped_tasks = true;
  }

  TEST_CASE("processes, facilities and their monitors give one answer on every layout") {
    const plot script{crowd, [](model& cast) {
                        cast.add_monitor<walker>("desks", {.series = 10});
                        cast.add_monitor("clerks");
                      }};
    const support::answer expected = act(script, 5, {}, 100);
    CHECK(expected.error == "");
    for (const char* part : {"interrupted", "visitor 0", " served ", " has waited since "})
      CHECK_CONTAINS(expected.output, part);
    for (const support::layout& how : support::every_protocol())
      CHECK_MESSAGE(act(script, 5, how, 100) == expected, how);
  }

  TEST_CASE("a change at a pause may spawn, and change a resource") {
    for (const support::layout& how : support::every_protocol()) {
      std::ostringstream log;
      auto simulation = start({}, 0, how, log, 50);
      const pdes::address<office> second(1);
      for (const int span : {4, 5, 6}) simulation.send(second, 0, ping{span});
      simulation.run_until(2);
      simulation.change(second, [](office& self, auto& sim) {
        self.clerks.set_capacity(4);
        sim.spawn(self.serve(sim, ping{1}, {}));
      });
      simulation.run();
      CHECK_MESSAGE(log.str() == "3 served 1\n4 served 4\n7 served 5\n8 served 6\n", how);
    }
  }

  TEST_CASE("a process for each customer allocates nothing in the steady state" * doctest::skip(support::sanitized)) {
    std::uint64_t allocations = 0;
    act({[&](stage& sim) -> pdes::process {
          const pdes::resource tellers(3, "tellers");
          const auto customer = [&]() -> pdes::process {
            const auto teller = co_await pdes::within(50, tellers.request());
            co_await sim.wait(sim.random().exponential(1));
          };
          for (int burst = 0; burst < 100; ++burst) sim.spawn(customer());  // More than there will ever be again.
          std::optional<support::fault_injection> counting;
          for (int count = 0; count < 60'000; ++count) {
            if (count == 30'000) counting.emplace(support::fault_kind::allocation, UINT64_MAX);
            co_await sim.wait(sim.random().exponential(1 / 2.4));
            sim.spawn(customer());
          }
          allocations = 1 + support::fault_injection::calls();
          counting.reset();
          co_await sim.wait(100);
        }},
        1, {}, 1e6);
    CHECK(allocations == 1);
  }

  TEST_CASE("a million processes that wait are destroyed with the simulation") {
#ifdef __SANITIZE_THREAD__
    constexpr int count = 1000;
#else
    constexpr int count = 1'000'000;
#endif
    const auto held = std::make_shared<int>();
    const std::string log = log_of([&](stage& sim) -> pdes::process {
      const pdes::resource pool(1);
      const pdes::store<int> shelf;
      const auto queued = [&](std::shared_ptr<int> /*kept*/) -> pdes::process {
        const pdes::claim own = co_await pool.request();
        co_await pdes::within(5000, shelf.get());
      };
      for (int each = 0; each < count; ++each) sim.spawn(queued(held));
      co_await sim.wait(5000);
    });
    CHECK(log.ends_with("and " + std::to_string(count - 4) + " more\n"));
    CHECK(held.use_count() == 1);
  }
}

}  // namespace
}  // namespace facilities_test
