#include <memory>
#include <ostream>
#include <sstream>
#include <stdexcept>
#include <variant>

#include "../support/process_script.hpp"

namespace processes_test {

using namespace process_script;
using support::layout;

// [call]
/// Asks up to three times, and gives up after 2.5 each time.
pdes::task<int> ask(auto& sim, pdes::address<mirror> whom) {
  for (int tries = 0; tries < 3; ++tries) {
    sim.send(whom, 1, ping{tries});
    const std::optional<ping> reply = co_await pdes::receive<ping>(sim, 2.5);
    if (reply) co_return reply->value;
  }
  throw std::runtime_error("no reply");
}
// [end]

pdes::task<int> at_once(int value) { co_return value; }

pdes::process sink(stage& sim, int depth, std::shared_ptr<int> held) {
  if (depth > 0) co_await sink(sim, depth - 1, held);
  co_await sim.wait(5);
  if (sim.id() == 1) throw std::runtime_error("deep trouble");
  static_cast<void>(co_await pdes::receive<gift>(sim));
}

struct patience {
  double timeout;
};

struct on_ticks {
  using events = pdes::events<>;
  using parameters = patience;

  static pdes::process run(auto& sim) {
    co_await sim.wait((pdes::ticks{1} << 60) + 1);
    co_await pdes::within(sim.parameters().timeout, pdes::condition().wait());
    sim.output() << sim.now() - (pdes::ticks{1} << 60);
  }
};

TEST_SUITE("processes") {
  TEST_CASE("on integer time a wait is exact, and a span must be whole") {
    const auto run_with = [](double timeout) {
      std::ostringstream output;
      pdes::tick_model<on_ticks> alone(patience{timeout});
      alone.add<on_ticks>(1);
      pdes::run<pdes::sync::sequential>(alone, {.output = &output});
      return output.str();
    };
    CHECK(run_with(2) == "3");
    CHECK_CONTAINS(support::message_of([&] { run_with(0.5); }), "needs whole spans");
    CHECK_CONTAINS(support::message_of([&] { run_with(-2); }), "negative delay");
  }

  TEST_CASE("a process waits, receives by type in order, and times out") {
    const plot script{[](stage& sim) -> pdes::process {
      const auto say = [&](int value) { sim.output() << sim.now() << ':' << value << ' '; };
      if (sim.id() == 1) {
        for (const int delay : {1, 2, 4, 20}) sim.send(pdes::address<walker>(0), delay, ping{delay});
        sim.send(pdes::address<walker>(0), 3, std::make_unique<int>(3));
        sim.send(pdes::address<walker>(0), 5, std::make_unique<int>(5));
        co_return;
      }
      sim.send(sim.self(), 2.5, ping{25});
      say(*co_await pdes::receive<gift>(sim));
      say(static_cast<int>(pdes::waiting<ping>(sim)));
      co_await sim.wait(7);
      for (int count = 0; count < 5; ++count) {
        const std::variant<gift, ping> next = co_await pdes::receive<gift, ping>(sim);
        say(next.index() == 0 ? *std::get<gift>(next) : std::get<ping>(next).value);
        CHECK(pdes::sender<walker>(sim).index() == (count == 2 ? 0 : 1));
      }
      for (const double timeout : {4.0, 100.0, 0.0}) {
        const std::optional<ping> next = co_await pdes::receive<ping>(sim, timeout);
        say(next ? next->value : -1);
      }
      co_await sim.wait(500);
      say(0);
      sim.send(pdes::address<walker>(1), 1, std::make_unique<int>());
    }};
    const support::answer said = act(script, 2);
    CHECK(said.output == "3:3 3:3 10:1 10:2 10:25 10:4 10:5 14:-1 20:20 20:-1 520:0 ");
    CHECK(said.stop_reason == "out_of_events");
  }

  TEST_CASE("processes give one answer beside LPs that speculate") {
    const plot script{[](stage& sim) -> pdes::process {
      for (;;) {
        const auto whom = sim.random().pick(pdes::all<mirror>(sim));
        sim.send(whom, 1, ping{-20});
        int value = -1;
        try {
          value = co_await ask(sim, whom);
        } catch (const std::runtime_error&) {
          sim.send(sim.random().pick(pdes::all<walker>(sim)), 1, ping{});
        }
        std::ostream& kept = sim.output();
        std::ostream own(kept.rdbuf());
        co_await sim.wait(sim.random().below(3));
        own << '>';
        kept << sim.id() << ' ' << value << '\n';
      }
    }};
    const support::answer expected = act(script, 7, {}, 200);
    CHECK(expected.committed > 5000);
    CHECK(support::contains(expected.output, " -1\n"));
    for (const layout& how : support::every_protocol()) CHECK_MESSAGE(act(script, 7, how, 200) == expected, how);
  }

  TEST_CASE("a wait or a receive may be awaited again") {
    const plot script{[](stage& sim) -> pdes::process {
      auto pause = sim.wait(1);
      auto next = pdes::receive<ping>(sim, 2);
      sim.send(sim.self(), 4.5, ping{});
      for (int count = 0; count < 3; ++count) {
        co_await std::move(pause);  // NOLINT(bugprone-use-after-move): it stays as it was
        const bool has_come = (co_await std::move(next)).has_value();  // NOLINT(bugprone-use-after-move)
        say(sim, "got", has_come);
      }
    }};
    CHECK(act(script).output == "3 got 0\n4.5 got 1\n7.5 got 0\n");
  }

  TEST_CASE("calls that never wait use no stack, and a backlog keeps its order") {
    const plot script{[](stage& sim) -> pdes::process {
      int sum = 0;
      for (int count = 0; count < 300'000; ++count) sum += co_await at_once(1);
      for (int count = 0; count < 100; ++count) sim.send(sim.self(), 1, ping{count});
      co_await sim.wait(2);
      for (int count = 0; count < 100; ++count) sum += (co_await pdes::receive<ping>(sim)).value == count ? 1 : 0;
      sim.output() << sum;
    }};
    CHECK(act(script, 1).output == "300100");
  }

  TEST_CASE("failed and unfinished processes are cleaned up") {
    const auto held = std::make_shared<int>();
    const plot script{[&](stage& sim) -> pdes::process {
      const std::shared_ptr<void> last_words(nullptr, [&](void*) { sim.send(sim.self(), 1, std::make_unique<int>()); });
      sim.send(sim.self(), 1, ping{});
      co_await sink(sim, 3, held);
    }};
    for (const layout& how : support::every_protocol()) {
      CHECK_CONTAINS(act(script, 3, how).error, "walker[1] at time 5: deep trouble");
      CHECK(act(script, 1, how).stop_reason == "out_of_events");
      CHECK(held.use_count() == 1);
    }
    CHECK_CONTAINS(act({[](stage& sim) -> pdes::process { co_await sim.wait(-1); }}).error, "negative delay");
  }
}

}  // namespace processes_test
