#include <functional>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <variant>

#include "../support/layouts.hpp"

namespace processes_test {

using support::layout;

struct ping {
  int value;
};
using gift = std::unique_ptr<int>;

struct walker;
struct mirror;
using model = pdes::model<walker, mirror>;
using stage = pdes::process_context<model, walker>;

struct plot {
  std::function<pdes::process(stage&)> body;
};

/// An ordinary LP, which may speculate.
struct mirror {
  using events = pdes::events<ping>;
  int seen = 0;

  void handle(const ping& event, auto& sim) {
    if (event.value < 0) return sim.send(sim.self(), 0.1, ping{event.value + (++seen % 3 == 0 ? 0 : 1)});
    if (pdes::sender<walker>(sim) && sim.random().bernoulli(0.6))
      sim.send(pdes::sender<walker>(sim), 1 + sim.random().exponential(1), ping{event.value + ++seen});
  }
};

struct walker {
  using events = pdes::events<ping, gift>;
  using parameters = plot;

  static pdes::process run(stage& sim) { co_await sim.parameters().body(sim); }
};

support::answer act(const plot& script, int walkers = 2, const layout& how = {}, double end = 1000) {
  model cast(script);
  cast.add<walker>(walkers);
  cast.add<mirror>(3);
  cast.set_lookahead(1);
  std::ostringstream output;
  support::answer said;
  try {
    pdes::simulation simulation(
        cast, {.end = end, .threads = how.workers, .output = &output, .fixed_layout = how.is_fixed},
        pdes::cli::pinned_sync::named(how.sync == "optimistic" ? "mixed" : how.sync), how.transport, how.gvt,
        how.trigger, how.window, pdes::cli::any_placement(), how.chooser);
    said.take(simulation.run());
  } catch (const pdes::lp_error& thrown) {
    said.error = thrown.what();
  }
  said.output = output.str();
  return said;
}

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

TEST_SUITE("model") {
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
    const support::answer said = act(script);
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
