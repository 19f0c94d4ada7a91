#include <doctest/doctest.h>

#include <atomic>
#include <memory>

#include "../support/layouts.hpp"

namespace recovery_test {
namespace {

using namespace support;
using namespace pdes;

struct deposit {
  int amount;
};
struct audit {};

struct flaws {
  bool forgets_largest = false, throws_midway = false;
};

struct account {
  using events = pdes::events<deposit, audit>;
  using parameters = flaws;
  static inline std::atomic<int> copies = 0;

  struct copy_counter {
    copy_counter() = default;
    copy_counter(const copy_counter& /*other*/) { ++copies; }
    copy_counter(copy_counter&&) = default;
    copy_counter& operator=(const copy_counter&) = delete;
    copy_counter& operator=(copy_counter&&) = default;
    ~copy_counter() = default;
    bool operator==(const copy_counter&) const = default;
  };

  int balance = 0, largest = 0;
  copy_counter counter;

  static void start(auto& sim) { sim.schedule(1, audit{}); }
  void handle(const audit& /*event*/, auto& sim) {
    sim.send(sim.random().pick(all<account>(sim)), sim.random().exponential(1), deposit{balance % 10 + 1});
  }
  int handle(const deposit& event, auto& sim) {
    balance += event.amount;
    if (sim.parameters().throws_midway) throw std::runtime_error("midway");
    sim.schedule(0, audit{});
    return std::exchange(largest, std::max(largest, event.amount));
  }
  static void undo(const audit& /*event*/) {}
  void undo(const deposit& event, int largest_before, const auto& sim) {
    balance -= event.amount;
    if (!sim.parameters().forgets_largest) largest = largest_before;
  }
  bool operator==(const account&) const = default;
};

/// It cannot be copied, so the default recovery uses its `undo`.
struct vault {
  using events = pdes::events<deposit>;
  std::unique_ptr<int> balance = std::make_unique<int>();

  static void start(auto& sim) { sim.schedule(1, deposit{1}); }
  void handle(const deposit& event, auto& sim) const {
    *balance += event.amount;
    sim.send(sim.random().pick(all<vault>(sim)), sim.random().exponential(1), deposit{*balance % 10});
  }
  void undo(const deposit& event) const { *balance -= event.amount; }
};

using any_recovery = one_of<recovery::copy, recovery::periodic, recovery::reverse, recovery::checked>;
using two_protocols = one_of<sync::sequential, sync::optimistic>;

layout reckless() { return {"optimistic", 4, rough_machine(), {}, {}, window::none{}}; }

std::pair<result, int> run_bank(const layout& how, const any_recovery& chosen, flaws planted = {}) {
  model<account, vault> bank(planted);
  bank.add<account>(16);
  bank.add<vault>(4);
  account::copies = 0;
  auto simulation = start<two_protocols>(bank, how, {.end = 200}, chosen);
  const result run = simulation.run();
  return {run, simulation.reduce<account>(0, [](const account& each) { return each.balance * each.largest; })};
}

TEST_SUITE("recovery") {
  TEST_CASE("each policy gives the sequential answer, with the copies that it promises") {
    const auto [expected, states] = run_bank({}, recovery::copy{});
    CHECK(account::copies == 0);
    std::map<std::string_view, int> copies;
    for (const std::string_view name : any_recovery::names) {
      const auto [run, got] = run_bank(reckless(), any_recovery::named(name));
      CHECK(run.digest == expected.digest);
      CHECK(got == states);
      CHECK(run.secondary_rollbacks > 0);
      CHECK(run.policies.at("recovery") == name);
      copies[name] = account::copies;
    }
    CHECK(copies["reverse"] == 0);
    CHECK(copies["periodic"] > 0);
    CHECK(copies["periodic"] < copies["copy"] / 2);
    CHECK_THROWS_AS(run_bank(reckless(), recovery::periodic{0}), setup_error);
  }

  TEST_CASE("checked counts its events, and names a wrong undo") {
    for (const layout& how : {layout{}, reckless()}) {
      const result run = run_bank(how, recovery::checked{}).first;
      CHECK(run.checked > run.committed / 2);
      const std::string wrong =
          message_of<lp_error>([&] { run_bank(how, recovery::checked{}, {.forgets_largest = true}); });
      CHECK_CONTAINS(wrong, "recovery_test::account[");
      CHECK_CONTAINS(wrong, "undo for recovery_test::deposit");
      CHECK_CONTAINS(message_of([&] { run_bank(how, recovery::checked{}, {.throws_midway = true}); }),
                     "and then threw");
    }
  }
}

}  // namespace
}  // namespace recovery_test
