#include <doctest/doctest.h>

#include <atomic>
#include <cmath>
#include <limits>
#include <map>
#include <pdes/graph.hpp>
#include <sstream>
#include <string>

#include "../support/folder.hpp"
#include "../support/script.hpp"

namespace graph_test {
namespace {

using namespace support;
using plain = pdes::graph<>;

/// 0 - 1 -> 2, with two links between 0 and 1 and a loop at 2.
plain small_graph(double slow = 5) {
  plain::builder built;
  built.add_nodes(4);
  built.add_link(0, 1, slow);
  built.add_directed_link(1, 2, 3);
  built.add_link(1, 0, 2);
  built.add_link(2, 2, 1);
  return plain(std::move(built));
}

/// Rings of 20 nodes with short links, and one long link from each ring to the next.
plain chain_of_rings(int rings, bool is_directed = false) {
  plain::builder built;
  built.add_nodes(20 * rings);
  for (int node = 0; node < 20 * rings; ++node) built.add_link(node, (node + rings) % (20 * rings), 0.01);
  for (int ring = 1; ring < rings; ++ring)
    is_directed ? built.add_directed_link(ring - 1, ring, ring) : built.add_link(ring - 1, ring, ring);
  return plain(std::move(built));
}

script walking(const plain& map) {
  const auto step = [](actor& self, note event, stage& sim) {
    self.value += event.value;
    sim.send_along(sim.random().pick(sim.links()), sim.random().exponential(0.5), note{sim.node()});
  };
  return {.start = [step](actor& self, stage& sim) { step(self, {}, sim); }, .on_note = step, .graph = map};
}

std::string error_of_first(const std::function<void(stage&)>& action) {
  const auto start = [&](actor& /*self*/, stage& sim) {
    if (sim.node() == 1) action(sim);
  };
  return perform_everywhere({.start = start, .graph = small_graph()}).error;
}

struct beacon {
  using events = pdes::events<int>;
  using graph = pdes::tick_graph<>;

  static void handle(const int& /*event*/, auto& /*sim*/) {}
};

/// Each sends to node 1, which reads its mail late.
struct late_reader {
  using events = pdes::events<int>;
  using graph = plain;

  static pdes::process run(auto& sim) {
    if (sim.node() == 0) sim.send_along(sim.links()[0], 7);
    if (sim.node() != 1) co_return;
    co_await sim.wait(100);
    co_await pdes::receive<int>(sim);
    sim.output() << sim.sender_node();
  }
};

struct deaf {
  using events = pdes::events<>;
  using graph = std::map<int, int>;  // The user's own.
};

/// Notes what its port says of its neighbours.
struct inquisitive : pdes::sync::null_message {
  [[nodiscard]] worker_protocol make_protocol(const pdes::sync::worker_port& port) const {
    *said << port.worker() << " hears " << port.senders().size();
    for (const std::size_t to : port.receivers())
      *said << " reaches " << std::bit_cast<double>(port.reach({}, to).stamp);
    *said << " of " << port.lookahead() << '\n';
    return {};
  }

  std::ostream* said;
};

TEST_SUITE("graphs") {
  TEST_CASE("a node has its links in their order, each as seen from itself") {
    const plain map = small_graph();
    const auto links_of = [&](pdes::node_id node) {
      std::ostringstream all;
      for (const plain::link& each : map.links_of(node))
        all << each.number() << ':' << each.source() << (each.is_directed() ? '>' : '-') << each.target() << '@'
            << each.latency() << ' ';
      return all.str();
    };
    CHECK(links_of(0) == "0:0-1@5 2:0-1@2 ");
    CHECK(links_of(1) == "0:1-0@5 1:1>2@3 2:1-0@2 ");
    CHECK(links_of(2) == "3:2-2@1 ");
    CHECK(links_of(3).empty());
    CHECK(map.links_of(1).to(0) == map.links_of(1)[2]);
    CHECK_FALSE(map.links_of(2).to(1));
    CHECK(map.link_at(2).source() == 1);
    CHECK(map.longest_latency() == 5);
    CHECK_CONTAINS(message_of([&] { static_cast<void>(map.links_of(4)); }), "there is no node 4: the graph has 4");
    CHECK_CONTAINS(message_of([&] { map.links_of(3)[0]; }), "no link at place 0: the node has 0");
    static_assert(!std::is_trivially_copyable_v<plain::link>);
  }

  TEST_CASE("a wrong graph, or a wrong LP at a node, is refused") {
    plain::builder built;
    built.add_nodes(2);
    CHECK_CONTAINS(message_of([&] { built.add_link(0, 2, 1); }), "cannot link node 0 to node 2: the graph has 2 nodes");
    CHECK_CONTAINS(message_of([&] { built.add_link(-1, 1, 1); }), "cannot link node -1");
    for (const double wrong : {-1.0, pdes::never<double>, std::numeric_limits<double>::quiet_NaN()})
      CHECK_CONTAINS(message_of([&] { built.add_link(0, 1, wrong); }), "must be finite and not negative");
    CHECK_CONTAINS(message_of([&] { built.add_nodes(std::int64_t{1} << 32U); }), "cannot add 4294967296 nodes");
    CHECK(built.link_count() == 0);
    CHECK_CONTAINS(message_of([&] { return built[2]; }), "there is no node 2");

    script_model model{script()};
    CHECK_CONTAINS(message_of([&] { model.add_nodes<actor>(); }), "call set_graph before add_nodes");
    model.set_graph(small_graph());
    CHECK_CONTAINS(message_of([&] { model.set_graph(small_graph()); }), "has a graph already");
    model.add_nodes<actor>({3, 0});
    CHECK_CONTAINS(message_of([&] { model.add_nodes<actor>({1, 3}); }), "node 3, which has one already");
    CHECK_CONTAINS(message_of([&] { model.add_nodes<actor>({1, 4}); }), "the graph has 4 nodes");
    script_model copy = model;
    copy.add_nodes<actor>({1, 2});
    CHECK(model.size() == 2);
    CHECK(model.address_at<actor>(0).index() == 1);
    CHECK_FALSE(model.address_at<actor>(1));
    CHECK_CONTAINS(message_of([&] { start(model, {}, {}); }), "node 1 of the graph has no LP");
    const layout by_links{.sync = "optimistic", .workers = 2, .placement = pdes::placement::by_links()};
    CHECK_CONTAINS(message_of([&] { start_script({}, by_links, {}); }), "is for a model on a graph");
  }

  TEST_CASE("each way to send along links arrives when it says") {
    const auto start = [](actor& /*self*/, stage& sim) {
      if (sim.node() != 1) return;
      sim.send_along_all(10, note{1});
      sim.send_along(sim.links()[1], note{2});
      sim.send_along_at(sim.links()[0], 7, note{3});
      sim.send(pdes::address_at<actor>(sim, 0), 2, note{4});
    };
    const auto tell = [](actor& /*self*/, note event, stage& sim) {
      sim.output() << event.value << ':' << sim.sender_node() << '>' << sim.node() << '@' << sim.now() << ' ';
    };
    CHECK(perform_everywhere({.start = start, .on_note = tell, .graph = small_graph()}).output ==
          "4:1>0@2 2:1>2@3 3:1>0@7 1:1>0@12 1:1>2@13 1:1>0@15 ");
  }

  TEST_CASE("a process is told the node from which an event came, however long that has waited") {
    pdes::model<late_reader> model;
    model.set_graph(small_graph());
    model.add_nodes<late_reader>();
    std::ostringstream said;
    pdes::run<pdes::sync::sequential>(model, {.output = &said});
    CHECK(said.str() == "0");
  }

  TEST_CASE("every protocol refuses a send that no link allows") {
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send(actor_at(3), 99, note{}); }), "to which no link leads");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send(actor_at(0), 1.5, note{}); }), "their link's latency of 2");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send_along_at(sim.links()[0], 4, note{}); }), "latency of 5");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send_along(sim.links()[0], -1, note{}); }), "after the wait -1");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send_along(sim.links()[0], std::nan(""), note{}); }),
                   "the wait nan");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send_along(sim.links()[0], pdes::never<double>, note{}); }),
                   "overflows");
    CHECK_CONTAINS(error_of_first([](stage& sim) { sim.send_along(sim.graph().link_at(0), note{}); }),
                   "not one of its own");
    const plain twin = small_graph();
    CHECK_CONTAINS(error_of_first([&](stage& sim) { sim.send_along(twin.links_of(1)[0], note{}); }),
                   "not one of its own");
  }

  TEST_CASE("on integer time, an overflow or a receiver of the wrong type is named") {
    using model_type = pdes::tick_model<beacon, deaf>;
    beacon::graph::builder built;
    built.add_nodes(3);
    built.add_link(0, 1, pdes::never<pdes::ticks> - 1);
    built.add_link(0, 2, 1);
    model_type model;
    model.set_graph(beacon::graph(std::move(built)));
    model.add_nodes<beacon>({0, 1});
    model.add_nodes<deaf>({2});
    const auto fault_of = [&](std::size_t place, pdes::ticks wait) {
      pdes::detail::side_effects effects;
      pdes::detail::workspace<model_type> space(pdes::detail::model_access::shape(model), effects, 10);
      pdes::detail::lp_core core{pdes::random_stream(1)};
      const auto key = pdes::detail::event_key::make(pdes::moment::at(pdes::ticks{9}), 0, 0, 0, 0);
      pdes::context<model_type, beacon> sim(space, key, core);
      sim.send_along(sim.links()[place], wait, 7);
      REQUIRE(effects.fault);
      return message_of([&] { std::rethrow_exception(effects.fault); });
    };
    for (const pdes::ticks wait : {pdes::ticks{0}, pdes::never<pdes::ticks>})
      CHECK_CONTAINS(fault_of(0, wait), "overflows");
    CHECK_CONTAINS(fault_of(1, 0), "deaf lies; that type does not list the event");
  }

  TEST_CASE("a lookahead allows sends that follow no link") {
    script plot{.start = [](actor& /*self*/, stage& sim) { sim.send(actor_at(3), 4, note{}); }, .graph = small_graph()};
    plot.declare = [](script_model& model) { model.set_lookahead(4); };
    CHECK(perform_everywhere(plot).committed == 4);
    plot.declare = [](script_model& model) { model.set_lookahead(4.5); };
    CHECK_CONTAINS(perform_everywhere(plot).error, "below the lookahead 4.5");
  }

  TEST_CASE("a stop ends the run after the longest latency, or the stop delay") {
    script plot = walking(chain_of_rings(4));
    plot.on_note = [step = plot.on_note](actor& self, note event, stage& sim) {
      if (sim.now() > 10) sim.stop();
      step(self, event, sim);
    };
    CHECK(perform_everywhere(plot).last_event_time == doctest::Approx(13).epsilon(0.005));
    plot.declare = [](script_model& model) { model.set_stop_delay(0.5); };
    CHECK(perform_everywhere(plot).last_event_time == doctest::Approx(10.5).epsilon(0.005));
  }

  TEST_CASE("the lookahead is that of the links between workers") {
    const script plot = walking(chain_of_rings(4));
    layout how{"conservative", 2, pdes::transport::simulated()};
    const performance in_blocks = perform(plot, how, {.end = 100});
    how.placement = pdes::placement::by_links();
    const performance by_links = perform(plot, how, {.end = 100});
    CHECK(by_links.said == in_blocks.said);
    CHECK(by_links.run.gvt_rounds < 120);
    CHECK(in_blocks.run.gvt_rounds > 3000);
    CHECK(50 * by_links.run.regional_events < by_links.run.committed);
  }

  TEST_CASE("an interrupt does not wait for a link that is slower than the whole run") {
    plain::builder built;
    built.add_nodes(4);
    for (const int node : {0, 2}) built.add_link(node, node + 1, 1e-3);
    built.add_link(1, 2, 1e9);
    const auto bounce = [](actor& /*self*/, note /*event*/, stage& sim) { sim.send_along(sim.links()[0], note{}); };
    const script plot{.start = [&](actor& self, stage& sim) { bounce(self, {}, sim); },
                      .on_note = bounce,
                      .graph = plain(std::move(built))};
    for (layout how : {layout{"conservative", 1}, layout{"optimistic", 2}, layout{"null-message", 2}}) {
      how.placement = pdes::placement::by_links();
      std::atomic<bool> interrupt = false;
      const auto watch = [&](const pdes::progress& now) { interrupt = now.time > 5; };
      const pdes::result run = perform(plot, how, {.end = 1000, .on_progress = watch, .interrupt = &interrupt}).run;
      CHECK_MESSAGE((run.stop_reason == pdes::stop_reason::interrupted && run.last_event_time < 200), how);
    }
  }

  TEST_CASE("a load graph is right after the layout has changed, and blocks that were asked for stay") {
    const script plot = walking(chain_of_rings(4));
    layout how = changing_at_random({"conservative", 3, rough_machine()}, 1);
    CHECK(perform(plot, how, {.end = 1}).run.layout_changes == 0);
    how.placement = pdes::placement::by_links();
    const auto loads_under = [&](const layout& chosen) {
      auto simulation = start_script(plot, chosen, {.balancing = {.load = pdes::load_metric::committed}});
      std::vector<std::vector<double>> loads;
      for (int time = 10; time < 100; time += 20) {
        simulation.run_until(time);
        loads.push_back(simulation.load_graph_until(time + 10).weights);
      }
      CHECK((simulation.last_result().layout_changes > 4) == (chosen.workers > 1));
      return loads;
    };
    CHECK(loads_under(how) == loads_under({}));
  }

  TEST_CASE("a hub replies to many, and they are added one by one, in linear time") {
    constexpr pdes::node_id clients = 100'000;
    plain::builder built;
    built.add_nodes(clients + 1);
    for (pdes::node_id node = 1; node <= clients; ++node) built.add_directed_link(0, node, 1);
    const auto start_all = [](actor& /*self*/, stage& sim) {
      for (pdes::node_id node = 1; sim.node() == 0 && node <= clients; ++node)
        sim.send(pdes::address_at<actor>(sim, node), 1, note{});
    };
    script_model model(script{.start = start_all});
    model.set_graph(plain(std::move(built)));
    for (pdes::node_id node = clients + 1; node-- > 0;) model.add_nodes<actor>({node});
    CHECK(start(model, {}, {}).run().committed == clients);
  }

  TEST_CASE("a protocol learns its neighbours, and a lookahead for each") {
    script_model model(walking(chain_of_rings(3, true)));
    model.set_graph(chain_of_rings(3, true));
    model.add_nodes<actor>();
    std::ostringstream said;
    const layout how{.transport = pdes::transport::simulated(), .placement = pdes::placement::round_robin()};
    start_with(model, pdes::one_of<inquisitive, pdes::sync::out_of_core>(inquisitive{{}, &said}), how, {.threads = 3});
    CHECK(said.str() == "0 hears 0 reaches 1 of 1\n1 hears 1 reaches 2 of 1\n2 hears 1 of 1\n");
  }

  TEST_CASE("out of core, the LPs that short links join are one cluster") {
    const script plot = walking(chain_of_rings(4));
    const performance paged = perform(plot, {"out-of-core"}, {.end = 50});
    CHECK(paged.said == perform(plot, {}, {.end = 50}).said);
    CHECK(paged.run.paging.bursts <= 4 * 52);
  }

  TEST_CASE("a checkpoint of another graph is refused") {
    const folder place;
    const layout how{.checkpoints = pdes::checkpoint::files{place.path(), 0, place.path()}};
    perform({.graph = small_graph()}, how, {.end = 1});
    CHECK(perform({.graph = small_graph()}, how, {.end = 2}).run.resumed_at == 1);
    script other{.declare = [](script_model& model) { model.set_stop_delay(5); }, .graph = small_graph(4)};
    CHECK_CONTAINS(message_of([&] { perform(other, how, {.end = 3}); }), "it has a graph of 4 nodes and 4 links");
  }
}

}  // namespace
}  // namespace graph_test
