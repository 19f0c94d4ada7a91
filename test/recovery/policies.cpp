#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <functional>
#include <iterator>
#include <map>
#include <memory>
#include <variant>

#include "../support/layouts.hpp"

namespace recovery_test {
namespace {

using namespace support;
using namespace pdes;

struct deposit {
  int amount;
};
struct audit {};

struct account;
struct vault;
struct drifter;

struct flaws {
  bool forgets_largest = false, throws_midway = false;
  std::function<void(int hidden, context<model<account, vault, drifter>, drifter>&)> drift{};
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
    std::ranges::copy(std::to_string(balance), std::ostreambuf_iterator<char>(sim.output()));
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

/// It has no `undo` and no `==`, and state that no copy restores.
struct drifter {
  struct mixed {
    char tag;
    double value;
  };
  using events = pdes::events<audit, mixed, std::vector<mixed>>;
  using parameters = flaws;
  std::shared_ptr<int> hidden = std::make_shared<int>();

  static void start(auto& sim) { sim.schedule(1, audit{}); }
  void handle(const audit& /*event*/, auto& sim) const {
    if (sim.parameters().drift) sim.parameters().drift(++*hidden, sim);
  }
  static void handle(const mixed& /*event*/, auto& /*sim*/) {}
  static void handle(const std::vector<mixed>& /*event*/, auto& /*sim*/) {}
};

struct unequalled {
  std::string text;
};

/// Each claims an `==` that does not compile.
struct derived_variant : std::variant<int, unequalled> {};
template <class Body>
struct envelope {
  Body body;
  bool operator==(const envelope& other) const { return body == other.body; }
};

struct with_friend {
  std::string text;
  friend bool operator==(const with_friend&, const with_friend&) = default;
};

using any_recovery = one_of<recovery::copy, recovery::periodic, recovery::reverse, recovery::checked>;
using two_protocols = one_of<sync::sequential, sync::optimistic>;

layout reckless() { return {"optimistic", 4, rough_machine(), {}, {}, window::none{}}; }

std::pair<result, int> run_bank(const layout& how, const any_recovery& chosen, flaws planted = {},
                                std::ostream* output = nullptr) {
  model<account, vault, drifter> bank(std::move(planted));
  bank.add<account>(16);
  bank.add<vault>(4);
  bank.add<drifter>(1);
  account::copies = 0;
  auto simulation = start<two_protocols>(bank, how, {.end = 200, .output = output}, chosen);
  const result run = simulation.run();
  return {run, simulation.reduce<account>(0, [](const account& each) { return each.balance * each.largest; })};
}

TEST_SUITE("recovery") {
  TEST_CASE("each policy gives the sequential answer, with the copies that it promises") {
    std::ostringstream written;
    const auto [expected, states] = run_bank({}, recovery::copy{}, {}, &written);
    CHECK(account::copies == 0);
    std::map<std::string_view, int> copies;
    for (const std::string_view name : any_recovery::names) {
      std::ostringstream output;
      const auto [run, got] = run_bank(reckless(), any_recovery::named(name), {}, &output);
      CHECK(output.str() == written.str());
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

  TEST_CASE("values are compared only by an == that was written for them") {
    using detail::is_comparable;
    using detail::known_to_differ;
    CHECK_FALSE(is_comparable<derived_variant>());
    CHECK_FALSE(is_comparable<std::vector<envelope<unequalled>>>());
    CHECK_FALSE(known_to_differ(envelope<unequalled>{{"a"}}, envelope<unequalled>{{"b"}}));
    CHECK(is_comparable<std::map<std::string, with_friend>>());
    CHECK(known_to_differ(with_friend{"a"}, with_friend{"b"}));
    using paths = std::vector<std::filesystem::path>;
    CHECK(known_to_differ(paths{"a/b"}, paths{"a/c"}));
    CHECK_FALSE(known_to_differ(paths{"a/b"}, paths{"a/b"}));
  }

  TEST_CASE("checked names a handler that does not repeat itself, and no other") {
    using drift = decltype(flaws::drift);
    const auto verdict = [](const layout& how, const drift& action) {
      return message_of<lp_error>([&] { run_bank(how, recovery::checked{}, {.drift = action}); });
    };
    const std::vector<std::pair<drift, const char*>> cases{
        {[](int hidden, auto& sim) { sim.schedule(hidden, drifter::mixed{}); }, "sent to another LP or time"},
        {[](int hidden, auto& sim) { sim.schedule(1, drifter::mixed{1, 1.0 * hidden}); }, "other contents"},
        {[](int hidden, auto& sim) { sim.schedule(1, std::vector<drifter::mixed>(hidden)); }, "other contents"},
        {[](int hidden, auto& sim) {
           if (hidden == 1) sim.schedule(1, drifter::mixed{});
         },
         "another number of events"},
        {[](int hidden, auto& sim) { sim.output() << hidden; }, "wrote other output"},
        {[](int hidden, auto& sim) { sim.random().binomial(hidden, 0.5); }, "another number of random values"},
        {[](int hidden, auto& sim) {
           if (hidden == 1) sim.stop();
         },
         "called stop() only once"},
        {[](int hidden, auto& /*sim*/) {
           if (hidden == 1) throw std::logic_error("once");
         },
         "threw only once"},
    };
    for (const auto& [action, difference] : cases) {
      for (const layout& how : {layout{}, reckless()}) {
        CHECK_CONTAINS(verdict(how, action), "recovery_test::drifter[0] at time 1: does not repeat itself");
        CHECK_CONTAINS(verdict(how, action), difference);
      }
    }
    const auto other_padding = [](int hidden, auto& sim) {
      drifter::mixed event{};
      std::memset(&event, hidden, sizeof event);
      event.tag = 1;
      event.value = std::nan("");
      sim.schedule(1, event);
    };
    CHECK(verdict({}, other_padding) == "(nothing was thrown)");
  }
}

}  // namespace
}  // namespace recovery_test
