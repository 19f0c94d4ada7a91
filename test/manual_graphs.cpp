// Listings of the manual, on graphs.
#include <pdes/graph.hpp>
#include <pdes/pdes.hpp>

#include "support/layouts.hpp"

namespace manual_graphs {
namespace {

// [graph]
struct river {
  double share;  // Of the water that leaves its source.
};

struct lake {
  using events = pdes::events<double>;
  using graph = pdes::graph<pdes::no_attributes, river>;
  double level = 0;

  static void start(auto& sim) {
    if (sim.node() == 0) sim.schedule(0, 100.0);
  }

  void handle(const double& water, auto& sim) {
    if (sim.links().empty()) level += water;
    for (const graph::link& down : sim.links()) sim.send_along(down, water * down->share);
  }
};

pdes::model<lake> make_valley() {
  lake::graph::builder map;
  map.add_nodes(4);
  map.add_directed_link(0, 1, 2.5, {0.75});  // With the latency 2.5.
  map.add_directed_link(0, 2, 40, {0.25});
  map.add_directed_link(2, 3, 0.1, {1});

  pdes::model<lake> valley;
  valley.set_graph(lake::graph(std::move(map)));
  valley.add_nodes<lake>();
  return valley;
}
// [end]

TEST_SUITE("graphs") {
  TEST_CASE("the manual's valley is placed by its links, with no policy named") {
    pdes::simulation valley(make_valley(), {.threads = 2, .fixed_layout = true});
    const pdes::result run = valley.run();
    CHECK(run.policies.at("placement") == "by-links");
    CHECK(run.regional_events == 1);
    CHECK(run.last_event_time == 40.1);
    CHECK(valley.at(pdes::address<lake>(1)).level == 75);
    CHECK(valley.at(make_valley().address_at<lake>(3)).level == 25);
  }
}

}  // namespace
}  // namespace manual_graphs
