#include <doctest/doctest.h>

#include <cmath>
#include <iostream>
#include <limits>
#include <locale>
#include <stdexcept>

#include "../support/script.hpp"

namespace rules_test {
namespace {

using namespace support;

/// Among wandering tokens, actor 5 does this at time 7.5.
answer with_mistake(const std::function<void(stage&)>& mistake) {
  script plot = wandering(8, 0.5);
  plot.start = [wander = plot.start](actor& self, stage& sim) {
    wander(self, sim);
    if (sim.id() == 5) sim.schedule(7.5, blob());
  };
  plot.on_blob = [&](actor&, const blob&, stage& sim) { mistake(sim); };
  answer got = perform_everywhere(plot, {.end = 20});
  CHECK_CONTAINS(got.error, "support::actor[5] at time 7.5: ");
  return got;
}

std::string refusal(std::int64_t to, double delay) {
  return with_mistake([=](stage& sim) { sim.send(actor_at(to), delay, note{}); }).error;
}

TEST_SUITE("model") {
  TEST_CASE("a send that breaks a rule is named with its LP and time, under every protocol") {
    CHECK_CONTAINS(refusal(5, -1), "negative delay -1");
    CHECK_CONTAINS(refusal(5, -1e-300), "negative delay");
    CHECK_CONTAINS(refusal(1, std::nan("")), "NaN");
    CHECK_CONTAINS(refusal(1, pdes::never<double>), "overflows");
    CHECK_CONTAINS(refusal(4, 0.25), "below the lookahead 0.5");
    CHECK_CONTAINS(refusal(8, 1), "actor[8], which is out of range: the model has 8");
    CHECK_CONTAINS(refusal(-1, 1), "out of range");
    CHECK_CONTAINS(refusal(std::int64_t{1} << 32U, 1), "out of range");
    CHECK_CONTAINS(with_mistake([](stage& sim) { sim.send(pdes::all<actor>(sim)[8], 1, note{}); }).error,
                   "out of range");
    CHECK_CONTAINS(with_mistake([](stage& sim) { sim.charge(-1); }).error, "charged -1");
    CHECK_CONTAINS(with_mistake([](stage&) { throw 42; }).error, "no std::exception");
  }

  TEST_CASE("so is a send at a time that breaks one") {
    const auto refusal_at = [](std::int64_t to, double time) {
      return with_mistake([=](stage& sim) { sim.send_at(actor_at(to), time, note{}); }).error;
    };
    CHECK_CONTAINS(refusal_at(5, 7.25), "for time 7.25; events cannot go into the past");
    CHECK_CONTAINS(refusal_at(4, 7.75), "for time 7.75, within the lookahead 0.5; raise the time");
    CHECK_CONTAINS(refusal_at(4, std::nan("")), "with a time that is NaN");
    CHECK_CONTAINS(refusal_at(4, pdes::never<double>), "overflows");
  }

  TEST_CASE("a delay that lands where the lookahead would is allowed, and a time is met exactly") {
    const script rounding{.lookahead = 0.1,
                          .start = [](actor&, stage& sim) { sim.send_at(sim.self(), -0.0, note{}); },
                          .on_note =
                              [](actor& self, note, stage& sim) {
                                const double arrival = sim.now() + sim.lookahead();
                                self.value += arrival - sim.now() < sim.lookahead() ? 1 : 0;
                                if (sim.id() == 0) sim.send(actor_at(1), arrival - sim.now(), note{});
                                if (sim.id() == 1) sim.send_at(actor_at(0), arrival, note{});
                              },
                          .finish = [](const actor& self, auto& sim) { sim.output() << (self.value > 0); }};
    const answer got = perform_everywhere(rounding, {.end = 4.95});
    CHECK(got.committed == 100);
    CHECK(got.output == "11");

    constexpr double from = 0.2;
    constexpr double to = 0.9;
    static_assert(from + (to - from) != to);
    const script exact{.actors = 1,
                       .start = [](actor&, stage& sim) { sim.schedule_at(from, note{}); },
                       .on_note =
                           [](actor&, note, stage& sim) {
                             sim.cancel(sim.schedule_at(2, blob()));
                             sim.schedule_at(+to, blob());
                           }};
    CHECK(perform_everywhere(exact).last_event_time == to);
  }

  TEST_CASE("a zero-delay loop ends at the limit") {
    const script loop{.lookahead = 0,
                      .start = [](actor&, stage& sim) { sim.schedule(3, note{}); },
                      .on_note = [](actor&, note, stage& sim) { sim.send(actor_at(1 - sim.id()), 0, note{}); }};
    const answer got = perform_everywhere(loop, {.zero_delay_limit = 500});
    CHECK_CONTAINS(got.error, "actor[0] at time 3: sent support::note at the end of a chain of 500 zero-delay events");
    CHECK_CONTAINS(perform(loop, {}, {}).said.error, "1000000 zero-delay events");
  }

  TEST_CASE("events run by time, depth, receiver, sender and then as sent") {
    const script plot{.actors = 3,
                      .lookahead = 0,
                      .start =
                          [](actor&, stage& sim) {
                            if (sim.id() == 1) return;
                            for (const int to : {2, 1, 1}) sim.send(actor_at(to), 1, note{sim.random().below(1) + to});
                            sim.send(actor_at(1), 1, note{0});
                          },
                      .on_note =
                          [](actor&, note event, stage& sim) {
                            sim.output() << sim.id() << '<' << sim.sender_id() << ':' << event.value << ' ';
                            if (event.value == 0) sim.send(pdes::sender<actor>(sim), 0, note{9});
                          }};
    CHECK(perform_everywhere(plot).output == "1<0:1 1<0:1 1<0:0 1<2:1 1<2:1 1<2:0 2<0:2 2<2:2 0<1:9 2<1:9 ");
  }

  TEST_CASE("a delay that vanishes in rounding keeps its order, and a lookahead that does trips nothing") {
    const script plot{.actors = 4,
                      .lookahead = 1e-3,
                      .start =
                          [](actor&, stage& sim) {
                            if (sim.id() == 3) sim.schedule(1e15, note{});
                          },
                      .on_note =
                          [](actor&, note event, stage& sim) {
                            sim.output() << event.value << (sim.now() == 1e15 ? " " : "! ");
                            if (event.value < 9)
                              sim.send(actor_at((sim.id() + 3) % 4), event.value == 7 ? 1 : 1e-3,
                                       note{event.value + 1});
                          }};
    const answer got = perform_everywhere(plot);
    CHECK(got.output == "0 1 2 3 4 5 6 7 8! 9! ");
    CHECK(got.error.empty());
  }

  TEST_CASE("one LP's formatting does not reach another's output") {
    const script plot{.start = [](actor&, stage& sim) { sim.output() << 255 << ' ' << std::hex << 255 << ' '; }};
    CHECK(perform_everywhere(plot).output == "255 ff 255 ff ");
  }

  TEST_CASE("nor does anything else that is done to the stream") {
    struct comma : std::numpunct<char> {
      [[nodiscard]] char do_decimal_point() const override { return ','; }
    };
    static const int word = std::ios::xalloc();
    const auto in_commas = [] { return std::locale(std::locale::classic(), new comma); };
    const std::vector<std::function<void(std::ostream&)>> changes{
        [&](std::ostream& out) { out.imbue(in_commas()); },
        [&](std::ostream& out) { out.rdbuf()->pubimbue(in_commas()); },
        [&](std::ostream& out) {
          std::ostringstream other;
          other.imbue(in_commas());
          out.copyfmt(other);
        },
        [](std::ostream& out) { out.iword(word) = 1; },
        [](std::ostream& out) { out.iword(word + 100) = 1; },
        [](std::ostream& out) { out.pword(word) = &out; },
        [](std::ostream& out) { out.tie(&std::cerr); },
        [](std::ostream& out) { out.rdbuf(std::cerr.rdbuf()); },
        [](std::ostream& out) { out.setstate(std::ios::failbit); }};
    for (const auto& change : changes) {
      const script plot{.start = [&](actor&, stage& sim) {
        std::ostream& out = sim.output();
        out << 0.5 << (out.iword(word) == 0 && out.pword(word) == nullptr && out.tie() == nullptr)
            << out.rdbuf()->getloc().name();
        if (sim.id() == 1) out << out.iword(word + 100);
        change(out);
      }};
      CHECK(perform(plot, {}, {}).said.output == "0.51C0.51C0");
    }
  }

  TEST_CASE("a model refuses impossible counts and lookaheads") {
    script_model model(script{});
    CHECK_CONTAINS(message_of([&] { model.add<actor>(-1); }), "cannot add -1 LPs of type support::actor");
    CHECK_CONTAINS(message_of([&] { model.add<actor>(5'000'000'000); }), "4294967294");
    CHECK_CONTAINS(message_of([&] { model.set_lookahead(-1); }), "lookahead is -1");
    CHECK_CONTAINS(message_of([&] { model.set_lookahead(std::nan("")); }), "lookahead is nan");
    model.add<actor>(4'000'000'000);
    CHECK_CONTAINS(message_of<pdes::memory_error>([&] { start(model, {}, {.memory = 1 << 30}); }),
                   "budget of 1024.0 MiB");
  }
}

}  // namespace
}  // namespace rules_test
