// These run on loopback ranks, and again under mpirun.
#include "../support/ranks.hpp"

#include <doctest/doctest.h>

#include <chrono>
#include <numeric>
#include <set>
#include <thread>

#include "../support/script.hpp"

namespace ranks_test {
namespace {

using namespace support;
using pdes::cli::any_gvt;

/// Only rank 0 has output.
answer sequential_answer(const rank& me, const script& plot, const pdes::options& chosen) {
  answer expected = perform(plot, {}, chosen).said;
  if (me.index > 0) expected.output.clear();
  return expected;
}

/// Under every GVT algorithm, with a different number of workers on neighbouring ranks.
answer check_on_ranks(const rank& me, const script& plot, const pdes::options& chosen = {}) {
  answer expected = sequential_answer(me, plot, chosen);
  for (const std::string_view algorithm : any_gvt::names) {
    for (const std::string sync : {"optimistic", "conservative"}) {
      if (sync == "conservative" && plot.lookahead == 0) continue;
      const layout how{sync,
                       1 + static_cast<int>(me.index % 2),
                       me.transport(),
                       any_gvt::named(algorithm),
                       {},
                       pdes::window::none{}};
      CAPTURE(how);
      CHECK(perform(plot, how, chosen).said == expected);
    }
  }
  return expected;
}

pdes::address<actor> last_actor(const stage& sim) { return actor_at(sim.parameters().actors - 1); }

template <class Error>
std::string refusal(const script& plot, const layout& how, const pdes::options& chosen) {
  return message_of<Error>([&] { start_script(plot, how, chosen).run(); });
}

TEST_SUITE("cluster") {
  TEST_CASE("ranks give the sequential answer, even those that own no LP") {
    on_ranks({1, 2, 3, 5}, [](const rank& me) {
      CHECK(check_on_ranks(me, wandering(30, 0.3), {.end = 10}).committed > 200);
      CHECK(check_on_ranks(me, wandering(2, 0), {.end = 10}).committed > 5);
    });
  }

  TEST_CASE("ranks of many workers, whose packets travel in bundles, give that answer beside a small one") {
    on_ranks({3}, [](const rank& me) {
      const script plot = wandering(400, 0.5);
      const answer expected = sequential_answer(me, plot, {.end = 6});
      for (const char* sync : {"optimistic", "null-message"}) {
        const layout how{
            sync, me.index == 1 ? 1 : 8 + static_cast<int>(me.index), me.transport(), {}, {}, pdes::window::none{}};
        CHECK(perform(plot, how, {.end = 6}).said == expected);
      }
    });
  }

  TEST_CASE("pinned ranks that may use the same processors take different ones") {
    on_ranks({2}, [](const rank& me) {
      const std::vector<int> allowed = pdes::detail::allowed_processors();
      std::vector<int> used;
      const script plot{.actors = static_cast<int>(me.count),
                        .start = [&](actor&, stage&) { used = pdes::detail::allowed_processors(); }};
      perform(plot, {"optimistic", 1, me.transport({.pin = true})}, {});
      CHECK(used.size() == 1);
      const std::vector<int> all = me.all.concatenate(used);
      CHECK(std::set(all.begin(), all.end()).size() >= std::min(allowed.size(), me.count));
      CHECK(pdes::detail::allowed_processors() == allowed);
    });
  }

  TEST_CASE("every way of talking gives that answer, and the statistics add up") {
    on_ranks({3}, [](const rank& me) {
      const script plot = wandering(3000, 1);
      const answer expected = sequential_answer(me, plot, {.end = 5});
      const auto run = [&](const pdes::transport::rank_tuning& tuning) {
        const performance got = perform(plot, {"conservative", 2, me.transport(tuning)}, {.end = 5});
        CHECK(got.said == expected);
        return got.run;
      };
      const pdes::result usual = run({});
      const auto sent = static_cast<double>(usual.committed + usual.pending);
      const auto workers = static_cast<double>(2 * me.count);
      CHECK(usual.local_events + usual.regional_events + usual.remote_events == usual.committed + usual.pending);
      CHECK(static_cast<double>(usual.regional_events) == doctest::Approx(sent / workers).epsilon(0.15));
      CHECK(static_cast<double>(usual.remote_events) == doctest::Approx(sent * (1 - 2 / workers)).epsilon(0.05));
      CHECK((usual.rank == me.index && usual.ranks == me.count && usual.workers == 2 * me.count));
      CHECK((usual.probe_success() > 0 && usual.probe_success() < 1));
      CHECK(usual.events_per_message() > 1.5);
      CHECK(run({.consolidation = 0}).events_per_message() <= 1);
      CHECK(run({.consolidation = 200, .polling = 7}).events_per_message() < 5);
      run({.dedicated_thread = me.index != 1});
    });
  }

  TEST_CASE("large events, output and a stop cross ranks") {
    const script plot{
        .actors = 10,
        .start = [](actor&, stage& sim) { sim.schedule(0.5, note{}); },
        .on_note =
            [](actor&, note event, stage& sim) {
              sim.output() << sim.id() << " at " << sim.now() << '\n';
              sim.schedule(1, note{event.value + 1});
              if (sim.id() != 0 || event.value != 1) return;
              blob large(3'000'000);
              std::iota(large.begin(), large.end(), 0);
              sim.send(last_actor(sim), 1, std::move(large));
            },
        .on_blob =
            [](actor& self, const blob& event, stage& sim) {
              self.value = std::accumulate(event.begin(), event.end(), 0) + event[2'999'998];
              sim.stop();
            },
        .finish = [](const actor& self, auto& sim) { sim.output() << sim.id() << ": " << self.value << '\n'; }};
    on_ranks({2}, [&](const rank& me) { CHECK(check_on_ranks(me, plot).stop_reason == "stopped"); });
  }

  TEST_CASE("an error counts only if it commits, and then every rank throws it") {
    // The last actor throws at time 5 unless it has heard from the first, which is slow.
    script plot{.actors = 10,
                .start = [](actor&, stage& sim) { sim.schedule(sim.id() == 0 ? 1 : 5, note{}); },
                .on_note =
                    [](actor& self, note event, stage& sim) {
                      sim.output() << sim.id() << '\n';
                      self.value += event.value;
                      if (sim.self() == last_actor(sim) && self.value == 0) throw std::runtime_error("unheard");
                      if (sim.id() != 0) return;
                      std::this_thread::sleep_for(std::chrono::milliseconds(5));
                      sim.send(last_actor(sim), sim.lookahead(), note{1});
                    }};
    on_ranks({3}, [&](const rank& me) { CHECK(check_on_ranks(me, plot).error.empty()); });
    plot.lookahead = 10;
    on_ranks({3},
             [&](const rank& me) { CHECK(check_on_ranks(me, plot).error == "support::actor[9] at time 5: unheard"); });
  }

  TEST_CASE("every rank reads every LP, in order") {
    script plot{.actors = 70'000, .start = [](actor& self, stage& sim) {
                  self.value = sim.id();
                  self.ballast.assign(sim.id() % 3, 'x');
                }};
    plot.finish = [](const actor& self, auto& sim) {
      if (self.value % 1000 == 0) sim.output() << self.value << '\n';
      if (self.value == 66'000) throw std::runtime_error("enough");
    };
    on_ranks({3}, [&](const rank& me) {
      auto alone = start_script(plot, {}, {.output = nullptr});
      auto spread = start_script(plot, {"optimistic", 1, me.transport()}, {.output = nullptr});
      const auto inverse = [](const actor& each) { return 1 / (0.1 + static_cast<double>(each.value)); };
      const auto text = [](const actor& each) { return std::string(each.ballast.size(), 'x'); };
      CHECK(spread.reduce<actor>(0.0, inverse) == alone.reduce<actor>(0.0, inverse));
      CHECK(spread.reduce<actor>(std::string(), text) == alone.reduce<actor>(std::string(), text));
      const actor& first = spread.at(actor_at(2));
      CHECK((spread.at(actor_at(69'998)).value == 69'998 && first.ballast.size() == 2));
      CHECK_CONTAINS(message_of([&] { static_cast<void>(spread.at(actor_at(me.index))); }), "the same simulation");
      const auto picky = [](const actor& each) {
        return each.value < 69'999 ? 1 : throw std::runtime_error("too far");
      };
      CHECK_CONTAINS(message_of<std::exception>([&] { static_cast<void>(spread.reduce<actor>(0, picky)); }), "too far");
      CHECK(perform(plot, {"optimistic", 2, me.transport()}, {}).said == sequential_answer(me, plot, {}));
    });
  }

  TEST_CASE("a failure of one rank ends all") {
    on_ranks({2, 5}, [](const rank& me) {
      for (const std::string_view algorithm : any_gvt::names) {
        const layout how{"optimistic", 2, me.transport({.dedicated_thread = me.index == 1}), any_gvt::named(algorithm)};
        const auto give_up = [](const pdes::progress& now) {
          if (now.time > 3) throw pdes::memory_error("no more");
        };
        CHECK_CONTAINS(refusal<pdes::memory_error>(wandering(50, 0.5), how, {.on_progress = give_up}), "no more");

        script hoarding = wandering(50, 0.5);
        hoarding.start = [usual = hoarding.start](actor& self, stage& sim) {
          usual(self, sim);
          for (int sent = 0; sim.self() == last_actor(sim) && sent < 50'000; ++sent) sim.schedule(1e9, note{});
        };
        CHECK_CONTAINS(refusal<pdes::memory_error>(hoarding, how, {.memory = 1 << 20}), "budget of 1.0 MiB");
      }
      const layout wrong{"optimistic", 1, me.transport({.polling = me.is_last() ? -1 : 0})};
      CHECK_CONTAINS(refusal<pdes::setup_error>(wandering(9, 1), wrong, {}), "polling");
    });
  }

  TEST_CASE("ranks that differ are refused") {
    on_ranks({3}, [](const rank& me) {
      const layout how{"optimistic", 1, me.transport()};
      const int odd = me.is_last() ? 1 : 0;
      const auto refused = refusal<pdes::setup_error>;
      CHECK_CONTAINS(refused(wandering(9 + odd, 1), how, {.end = 1}), "has 10 LPs of type support::actor");
      CHECK_CONTAINS(refused(wandering(9, 1 + odd), how, {.end = 1}), "has the lookahead 2");
      CHECK_CONTAINS(refused(wandering(9, 1), how, {.end = 1, .seed = 7U * odd}), "has the seed 7");
      CHECK_CONTAINS(refused(wandering(9, 1), how, {.end = 1.0 + odd}), "has the end time 2");
      CHECK_CONTAINS(refused(wandering(9, 1), {odd == 1 ? "mixed" : "optimistic", 1, me.transport()}, {}),
                     "sync policy mixed");
      CHECK_CONTAINS(
          refused(wandering(9, 1), {"optimistic", 1, me.transport(), any_gvt::named(any_gvt::names[odd])}, {}),
          "gvt policy synchronous");
    });
  }

  TEST_CASE("a slow rank is not flooded") {
    // Nothing holds back the first actor but the budget, and the last takes its time over one event.
    constexpr std::size_t budget = 64 << 20;
    on_ranks({2}, [](const rank& me) {
      double furthest = 0;
      bool boxed = false;
      const script plot{.actors = static_cast<int>(me.count),
                        .start = [](actor&, stage& sim) { sim.schedule(0.5, note{}); },
                        .on_note =
                            [&](actor&, note event, stage& sim) {
                              if (sim.id() == 0) {
                                furthest = std::max(furthest, sim.now());
                                sim.schedule(1, note{});
                                for (int sent = 0; sent < 100 && !boxed; ++sent) sim.send(last_actor(sim), 1, note{1});
                                if (boxed) sim.send(last_actor(sim), 1, blob(4000));
                              } else if (sim.self() == last_actor(sim) && event.value == 0) {
                                sim.schedule(1, note{2});
                              } else if (event.value == 2) {
                                std::this_thread::sleep_for(std::chrono::milliseconds(300));
                                sim.stop();
                              }
                            }};
      const auto sent_bytes = [&](bool dedicated) {
        furthest = 0;
        const layout how{"optimistic", 1, me.transport({.dedicated_thread = dedicated}), {}, {}, pdes::window::none{}};
        CHECK(perform(plot, how, {.memory = budget}).said.stop_reason == "stopped");
        if (me.most_waiting_bytes) CHECK(me.most_waiting_bytes() < 2 * pdes::detail::outgoing_streams::widest_window);
        return furthest * 100 * 40;
      };
      CHECK(sent_bytes(false) < budget / 4);
      CHECK(sent_bytes(true) < budget / 4);
      boxed = true;
      CHECK(sent_bytes(true) < budget / 4);
    });
  }
}

struct opaque {
  std::unique_ptr<int> held;
};

class guarded {
  friend boost::serialization::access;
  void serialize(auto& archive, unsigned /*version*/) { archive & text_; }
  std::string text_;
};

struct unaware {
  std::vector<pdes::timer> timers;
};

[[maybe_unused]] void serialize(auto& archive, unaware& value, unsigned /*version*/) { archive & value.timers; }

template <class T>
bool crosses() {
  return static_cast<bool>(pdes::detail::boost_serializer::codec_for<T>());
}

struct secretive {
  using events = pdes::events<note>;
  using parameters = std::string;
  opaque state;
  [[nodiscard]] static std::string serialize() { return "not for Boost"; }
  static void handle(const note& /*event*/, auto& /*sim*/) {}
};

struct mute {
  using events = pdes::events<std::string_view>;
  static void handle(const std::string_view& /*event*/, auto& /*sim*/) {}
};

TEST_SUITE("cluster") {
  TEST_CASE("types cross by their bytes or by Boost.Serialization") {
    CHECK((crosses<note>() && crosses<std::string>() && crosses<guarded>() && crosses<std::vector<unaware>>()));
    CHECK_FALSE(
        (crosses<opaque>() || crosses<std::vector<opaque>>() || crosses<int*>() || crosses<std::string_view>()));
  }

  TEST_CASE("a type that cannot cross is named") {
    using protocol = pdes::one_of<pdes::sync::conservative>;
    on_ranks({2}, [](const rank& me) {
      const layout how{"conservative", 1, me.transport()};
      CHECK_CONTAINS(message_of<pdes::setup_error>([&] { start<protocol>(pdes::model<mute>(), how, {}); }),
                     "> cannot cross between ranks");
      const pdes::model<secretive> varied(std::to_string(me.index));
      CHECK_CONTAINS(message_of([&] { start<protocol>(varied, how, {}); }), "has parameters with the hash");
      pdes::model<secretive> model(std::string("same"));
      model.add<secretive>(4);
      model.set_lookahead(1);
      const layout moving{.sync = "conservative", .transport = me.transport(), .balance = shuffle()};
      CHECK_CONTAINS(message_of([&] { start<protocol>(model, moving, {}); }), "a balancer moves LPs");
      const auto simulation = start<protocol>(model, how, {});
      CHECK(simulation.reduce<secretive>(0, [](const secretive& each) { return each.state.held ? 0 : 1; }) == 4);
      CHECK_CONTAINS(message_of([&] { simulation.for_each<secretive>([](const secretive&) {}); }),
                     "secretive cannot cross");
    });
  }
}

}  // namespace
}  // namespace ranks_test
