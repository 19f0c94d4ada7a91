#include <doctest/doctest.h>

#include <array>
#include <memory>

#include "../support/script.hpp"

namespace payload_test {
namespace {

using namespace support;

struct nothing {};

/// Data and types may have the names of hooks.
struct interval {
  double start;
  struct finish {};
  enum : std::uint8_t { commit };
};
static_assert(!pdes::detail::names_start<interval> && !pdes::detail::names_finish<interval> &&
              !pdes::detail::names_commit<interval>);

struct huge {
  std::array<unsigned char, 16 << 20> bytes;
};
struct alignas(128) aligned {
  int value;
};

/// On integer time, with no default constructor, and with an event of each kind.
struct courier {
  using events = pdes::events<nothing, huge, aligned, std::unique_ptr<int>>;
  const int home;
  int sum = 0;

  explicit courier(std::size_t index) : home(static_cast<int>(index)) {}
  [[nodiscard]] pdes::address<courier> other() const { return pdes::address<courier>(1 - home); }

  void start(auto& sim) { sim.send(other(), 1, nothing{}); }
  void handle(const nothing& /*event*/, auto& sim) {
    const auto load = std::make_unique<huge>();
    load->bytes.back() = 7;
    sim.send(other(), 1, *load);
  }
  void handle(const huge& event, auto& sim) { sim.send(other(), 1U, aligned{event.bytes.back()}); }
  void handle(const aligned& event, auto& sim) {
    sum += reinterpret_cast<std::uintptr_t>(&event) % alignof(aligned) == 0 ? 100 : 0;
    sim.send(other(), 1, std::make_unique<int>(event.value));
  }
  void handle(const std::unique_ptr<int>& event, auto& sim) {
    sum += *event;
    sim.send(other(), 5, std::make_unique<int>(0));
    if (sim.now() > 4) sim.send(other(), std::numeric_limits<std::uint64_t>::max(), nothing{});
  }
};

// A large event does not widen the rest, and an empty one takes no room.
static_assert(sizeof(pdes::tick_model<courier>::shape_type::stored) == 40);
static_assert(sizeof(pdes::detail::payloads<double, nothing>::stored) == 32);

TEST_SUITE("model") {
  TEST_CASE("empty, huge, over-aligned and move-only events arrive, and ticks do not overflow unnoticed") {
    pdes::tick_model<courier> model;
    model.add<courier>(2, [](std::size_t index) { return courier(index); });
    model.set_lookahead(1);
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      auto simulation = start(model, how, {});
      CHECK(simulation.run_until(9).pending == 2);
      CHECK(simulation.reduce<courier>(0, &courier::sum) == 214);
      CHECK_CONTAINS(message_of([&] { simulation.run(); }),
                     "courier[0] at time 9: sent payload_test::nothing with the delay");
    }
  }

  TEST_CASE("vectors from 0 bytes to 16 MB arrive whole, and one past the limit is refused") {
    const script plot{.start = [](actor&, stage& sim) { sim.schedule(1, blob()); },
                      .on_blob =
                          [](actor&, const blob& event, stage& sim) {
                            sim.output() << std::ranges::count(event, 'x') << ' ';
                            if (event.size() < (16U << 20U))
                              sim.send(actor_at(1 - sim.id()), 1, blob(event.empty() ? 1 : 4096 * event.size(), 'x'));
                          }};
    CHECK(perform_everywhere(plot).output == "0 0 1 1 4096 4096 16777216 16777216 ");

    const blob too_large(pdes::limits::event_bytes);
    CHECK_CONTAINS(perform_everywhere({.start = [&](actor&, stage& sim) { sim.schedule(1, too_large); }}).error,
                   "past the limit");
  }

  TEST_CASE("one handler sends a million events, which fall on one LP at one time") {
    const std::int64_t count = sanitized ? 50'000 : 1'000'000;
    const script plot{.start =
                          [](actor&, stage& sim) {
                            if (sim.id() == 0) sim.schedule(1, blob());
                          },
                      .on_note =
                          [](actor& self, note event, stage& sim) {
                            if (event.value != self.value++) sim.output() << "out of order ";
                          },
                      .on_blob =
                          [=](actor&, const blob&, stage& sim) {
                            for (std::int64_t sent = 0; sent < count; ++sent) sim.send(actor_at(1), 1, note{sent});
                          }};
    const answer got = perform_everywhere(plot);
    CHECK(got.committed == count + 1);
    CHECK(got.output.empty());
  }
}

}  // namespace
}  // namespace payload_test
