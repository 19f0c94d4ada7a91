// What the kernel does with a protocol that breaks its rules.
#include <doctest/doctest.h>

#include <functional>

#include "../support/script.hpp"

namespace protocol_test {
namespace {

using namespace support;
using pdes::moment;
using pdes::sync::worker_port;

struct rules {
  std::function<moment(worker_port&)> safe = [](worker_port& port) { return port.safe(); };
  std::function<void(worker_port&)> after = [](worker_port&) {}, hear = [](worker_port&) {};
  double lead = 0;
};

struct scripted {
  using kind = pdes::sync::kind;
  static constexpr std::string_view name = "scripted";
  static constexpr bool speculates = false, allows_irreversible = true;

  [[nodiscard]] scripted make_protocol(worker_port& /*port*/) const { return *this; }
  pdes::sync::time_limits limits(worker_port& port) const { return {own.safe(port), own.safe(port)}; }
  void on_message(worker_port& port, std::size_t /*from*/, std::string_view /*bytes*/) const { own.hear(port); }
  moment lead_bound(worker_port& port, const pdes::gvt::bounds& round) const {
    return port.after(round.commit, own.lead);
  }

  bool after_quantum(worker_port& port) const {
    own.after(port);
    return false;
  }

  rules own;
};

std::string error_under(const rules& own, const script& plot = wandering(20, 1)) {
  script_model model(plot);
  model.add<actor>(plot.actors);
  model.set_lookahead(plot.lookahead);
  const layout how{.transport = rough_machine()};
  return message_of([&] {
    start_with(model, pdes::one_of<scripted, pdes::sync::out_of_core>(scripted{own}), how, {.end = 200, .threads = 2})
        .run();
  });
}

TEST_SUITE("kernel") {
  TEST_CASE("a protocol that calls too much safe is named, unless the lead bound holds it back") {
    const auto everything = [](worker_port&) { return moment::last(); };
    CHECK_CONTAINS(error_under({.safe = everything, .lead = 50}),
                   "the protocol 'scripted' or the transport is at fault");
    CHECK(error_under({.safe = everything}) == "(nothing was thrown)");
  }

  TEST_CASE("a lead bound past the stop delay is an error once an LP stops") {
    script plot = wandering(20, 1);
    plot.on_note = [wander = plot.on_note](actor& self, note event, stage& sim) {
      if (sim.now() > 10) sim.stop();
      wander(self, event, sim);
    };
    CHECK_CONTAINS(error_under({.lead = 50}, plot), "lower its lead bound");
  }

  TEST_CASE("a protocol's misuse of its port is named") {
    const auto send = [](worker_port& port) { port.send(1 - port.worker(), ""); };
    CHECK(error_under({.after = send}) == "(nothing was thrown)");
    CHECK_CONTAINS(error_under({.after = send, .hear = send}), "may not send in `on_message`");
    CHECK_CONTAINS(error_under({.after = [](worker_port& port) { port.send(2, ""); }}), "only to the other workers");
    CHECK_CONTAINS(error_under({.after = [](worker_port& port) { port.window(); }}), "only once in each `on_round`");
  }

  TEST_CASE("control messages let a worker run further between two GVT rounds") {
    script plot = wandering(400, 0.1);
    plot.declare = [](script_model& model) { model.set_stop_delay(10); };
    const pdes::transport::simulated slow_rounds{.machine = {.within_node = {20e-6, 1e10}}};
    const performance plain = perform(plot, {"conservative", 2, slow_rounds, pdes::gvt::butterfly{}}, {.end = 50});
    const performance promised = perform(plot, {"null-message", 2, slow_rounds, pdes::gvt::continuous{}}, {.end = 50});
    CHECK(promised.said == plain.said);
    CHECK(plain.run.gvt_rounds >= 400);
    CHECK(promised.run.gvt_rounds < 400);
  }
}

}  // namespace
}  // namespace protocol_test
