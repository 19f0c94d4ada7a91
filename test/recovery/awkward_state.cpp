// LPs that are too large for the stack, and LPs that cannot be assigned to.

#include <doctest/doctest.h>
#include <pthread.h>

#include <array>
#include <functional>
#include <memory>

#include "../support/child.hpp"
#include "../support/faults.hpp"
#include "../support/layouts.hpp"

namespace awkward_test {
namespace {

using namespace support;
using namespace pdes;

constexpr std::size_t large = 320 << 10;

struct tick {};
struct frame {
  std::array<char, large> pixels{};
};

struct pattern {
  bool hops = true;  // Or else LP 0 is slow, and the others run ahead.
};

struct tile {
  using events = pdes::events<tick, frame>;
  using parameters = pattern;
  frame cells;

  static void start(auto& sim) { sim.schedule(1, tick{}); }
  void handle(const tick& /*event*/, auto& sim) {
    ++cells.pixels[sim.random().below(large)];
    if (sim.parameters().hops) return sim.send(sim.random().pick(all<tile>(sim)), sim.random().exponential(1), cells);
    if (sim.id() == 0) sim.charge(1e-4);
    sim.schedule(1, tick{});
  }
  const frame& handle(const frame& event, auto& sim) {
    sim.schedule(1 + event.pixels[7], tick{});
    return cells;
  }
  static void commit(const frame& /*event*/, const frame& /*record*/) {}
};

struct fixed {
  using events = pdes::events<tick>;
  const std::string name = "a name that is too long to lie inline";
  fragile<true> part;

  static void start(auto& sim) { sim.schedule(1, tick{}); }
  static void handle(const tick& /*event*/, auto& sim) {
    sim.send(sim.random().pick(all<fixed>(sim)), sim.random().exponential(1), tick{});
  }
};

using any_recovery = one_of<recovery::copy, recovery::periodic, recovery::checked>;
using awkward_model = model<tile, fixed>;

simulation<awkward_model> start_awkward(int tiles, int fixeds, pattern moves, const options& chosen, int workers,
                                        const any_recovery& recovery) {
  awkward_model made(moves);
  made.add<tile>(tiles);
  made.add<fixed>(fixeds);
  const layout how{"optimistic", workers, rough_machine(), {}, {}, window::none{}};
  return start<one_of<sync::optimistic>>(made, how, chosen, recovery);
}

void on_small_stack(std::function<void()> action) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, large / 5 * 4);
  pthread_t thread{};
  const auto body = [](void* call) -> void* { return (*static_cast<std::function<void()>*>(call))(), nullptr; };
  REQUIRE(pthread_create(&thread, &attributes, body, &action) == 0);
  pthread_join(thread, nullptr);
  pthread_attr_destroy(&attributes);
}

TEST_SUITE("recovery") {
  // A sanitizer needs a larger stack for itself.
  TEST_CASE("no LP, event or record passes through the stack" * doctest::skip(sanitized)) {
    on_small_stack([] {
      const result expected = start_awkward(4, 0, {}, {.end = 20}, 1, recovery::copy{}).run();
      for (const std::string_view name : any_recovery::names) {
        const result got = start_awkward(4, 0, {}, {.end = 20}, 4, any_recovery::named(name)).run();
        CHECK(got.digest == expected.digest);
        CHECK(got.primary_rollbacks > 0);
      }
    });
  }

  TEST_CASE("saved states count against the budget" * doctest::skip(sanitized)) {
    for (const any_recovery& chosen : {any_recovery(recovery::copy{}), any_recovery(recovery::periodic{2})}) {
      CAPTURE(chosen.name());
      // In the second, a copy of each LP would pass the budget.
      for (const auto& [tiles, end] : {std::pair{2, 1000}, {80, 20}}) {
        CHECK(passes_within(32 << 20, [&, count = tiles, last = end] {
          const options limited{.end = static_cast<double>(last), .memory = 32 << 20};
          return std::cmp_equal(start_awkward(count, 0, {false}, limited, 2, chosen).run().committed,
                                count * (last - 1));
        }));
      }
    }
  }

  TEST_CASE("a copy or a move that throws names its LP, even halfway through a rollback") {
    int lost = 0;
    for (const std::string_view name : any_recovery::names) {
      for (std::uint64_t call = 0; call < 150; ++call) {
        auto running = start_awkward(0, 4, {}, {.end = 100}, 4, any_recovery::named(name));
        const fault_injection failing(fault_kind::user_call, call);
        CHECK_CONTAINS(message_of<lp_error>([&] { running.run(); }), "awkward_test::fixed[");
        const auto read_all = [&] {
          running.for_each<fixed>([](const fixed& each) { CHECK(each.name == fixed().name); });
        };
        lost += contains(message_of(read_all), "was lost when the simulation failed") ? 1 : 0;
      }
    }
    CHECK(lost > 0);
  }
}

}  // namespace
}  // namespace awkward_test
