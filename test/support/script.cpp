#include "script.hpp"

template std::unique_ptr<pdes::detail::runner> pdes::detail::launch_parallel(run_plan&&,
                                                                             const support::any_runtime_policies&,
                                                                             protocol_maker);

namespace support {

script wandering(int actors, double lookahead) {
  const auto hop = [](actor& self, note event, stage& sim) {
    self.value += event.value;
    const auto next = sim.random().pick(pdes::all<actor>(sim));
    sim.send(next, sim.lookahead() + sim.random().exponential(1), note{self.value % 7 + 1});
  };
  return {.actors = actors,
          .lookahead = lookahead,
          .start = [hop](actor& self, stage& sim) { hop(self, {}, sim); },
          .on_note = hop};
}

pdes::simulation<script_model> start_script(const script& plot, const layout& how, const pdes::options& chosen) {
  script_model model(plot);
  if (plot.graph) {
    model.set_graph(*plot.graph);
    model.add_nodes<actor>();
  } else {
    model.add<actor>(plot.actors);
    model.set_lookahead(plot.lookahead);
  }
  if (plot.declare) plot.declare(model);
  return start(model, how, chosen);
}

performance perform(const script& plot, const layout& how, pdes::options chosen) {
  performance done;
  std::ostringstream output;
  chosen.output = &output;
  try {
    auto simulation = start_script(plot, how, chosen);
    done.said.take(done.run = simulation.run());
    done.said.statistics = bits_of(done.run.model_statistics);
    simulation.for_each<actor>(
        [&](const actor& each) { done.said.states.push_back(pdes::cli::checksum(each.seen, each.value)); });
  } catch (const pdes::lp_error& thrown) {
    done.said.error = thrown.what();
  }
  done.said.output = output.str();
  return done;
}

answer perform_everywhere(const script& plot, const pdes::options& chosen) {
  answer expected = perform(plot, {}, chosen).said;
  for (layout how : every_protocol(plot.lookahead > 0)) {
    if (plot.graph) how.placement = pdes::placement::by_links();
    CAPTURE(how);
    CHECK(perform(plot, how, chosen).said == expected);
  }
  return expected;
}

}  // namespace support
