#include <doctest/doctest.h>

#include <pdes/recovery/adaptive.hpp>

#include "../support/layouts.hpp"

namespace adaptive_recovery_test {
namespace {

using namespace support;

struct token {};

struct world {
  const std::uint64_t* outside;
  std::uint64_t* copies;
};

struct table {
  using events = pdes::events<token>;
  using parameters = world;

  struct counted {
    counted() = default;
    counted(const counted& other) : copies(other.copies) { ++*copies; }
    counted(counted&&) = default;
    counted& operator=(const counted&) = delete;
    counted& operator=(counted&&) = default;
    ~counted() = default;

    std::uint64_t* copies = nullptr;
  };

  std::vector<std::uint64_t> cells = std::vector<std::uint64_t>(1 << 12);
  std::uint64_t hash = 0;
  counted counter;

  static void* operator new(std::size_t) = delete;

  void start(auto& sim) {
    counter.copies = sim.parameters().copies;
    for (int each = 0; each < 4; ++each) sim.schedule(sim.random().exponential(1), token{});
  }

  void handle(const token& /*event*/, auto& sim) {
    hash = pdes::cli::checksum(hash, cells[sim.random().below(64U)] += *sim.parameters().outside);
    const double delay = sim.random().exponential(1);
    sim.send(sim.random().bernoulli(0.1) ? sim.random().pick(pdes::all<table>(sim)) : sim.self(), delay, token{});
  }
};

/// Either of these beside `table` could make a replay go wrong.
struct committer {
  using events = pdes::events<token>;
  static void handle(const token& /*event*/, auto& /*sim*/) {}
  static void commit(const token& /*event*/) {}
};
struct sharer {
  using events = pdes::events<std::shared_ptr<const int>>;
  static void handle(const std::shared_ptr<const int>& /*event*/, auto& /*sim*/) {}
};
static_assert(pdes::detail::is_replayable<pdes::model<table>>);
static_assert(!pdes::detail::is_replayable<pdes::model<table, committer>>);
static_assert(!pdes::detail::is_replayable<pdes::model<table, sharer>>);

struct figures {
  std::uint64_t hash = 0, copies = 0;
  pdes::result run;
};

/// The handlers read a value that changes in each pause, so a replay across one would go wrong.
figures run_tables(const layout& how, std::size_t memory = 0) {
  std::uint64_t outside = 0;
  figures got;
  pdes::model<table> model(world{&outside, &got.copies});
  model.add<table>(16);
  auto simulation = start<pdes::one_of<pdes::sync::optimistic>>(model, how, {.memory = memory});
  while (++outside <= 5) got.run = simulation.run_until(100.0 * static_cast<double>(outside));
  got.hash = simulation.reduce<table>(std::uint64_t{0}, &table::hash, std::bit_xor<>());
  return got;
}

std::size_t interval_for(double copy_seconds, double replay_seconds, int rollbacks, std::size_t lps = 10) {
  pdes::detail::interval_tuner tuner(40);
  tuner.note_copy(copy_seconds);
  tuner.note_replay(1, replay_seconds);
  for (int review = 0; review < 500; ++review) {
    for (int each = 0; each < rollbacks; ++each) tuner.note_rollback();
    tuner.review(1000, 1e-4, lps);
  }
  return tuner.interval();
}

TEST_SUITE("recovery") {
  TEST_CASE("large LPs are copied seldom by default, and no replay crosses a pause") {
    const figures got = run_tables({"optimistic", 3, rough_machine(), {}, {}, pdes::window::fixed(0.2)});
    CHECK(got.hash == run_tables({"optimistic", 1}).hash);
    CHECK(got.run.policies.at("recovery") == "auto");
    CHECK(got.run.primary_rollbacks > 20);
    CHECK(got.copies < got.run.executed / 4);
    const figures tight = run_tables({"optimistic", 3, rough_machine(), {}, {}, pdes::window::fixed(0.2)}, 200 << 20);
    CHECK(tight.hash == got.hash);
    CHECK(tight.copies > tight.run.executed / 2);
  }

  TEST_CASE("the interval follows the costs") {
    CHECK(interval_for(50e-6, 100e-9, 1) == doctest::Approx(1000).epsilon(0.1));
    CHECK(interval_for(5e-6, 100e-9, 10) == doctest::Approx(100).epsilon(0.1));
    CHECK(interval_for(30e-9, 100e-9, 1) == 1);
    CHECK(interval_for(1e-6, 50e-6, 100) == 1);
    CHECK(interval_for(50e-6, 100e-9, 0, 1000) < 100);  // The log is bounded.
  }

  TEST_CASE("snapshots keep to a share of the memory") {
    pdes::detail::interval_tuner tuner(40);
    tuner.note_growth(50e6, 1000e6, 2);
    CHECK(tuner.has_room(false));
    tuner.note_growth(60e6, 1000e6, 2);
    CHECK_FALSE(tuner.has_room(false));
    CHECK(tuner.has_room(true));
    tuner.note_growth(90e6, 1000e6, 2);
    CHECK_FALSE(tuner.has_room(true));
  }
}

}  // namespace
}  // namespace adaptive_recovery_test
