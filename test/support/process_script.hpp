#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <pdes/processes.hpp>
#include <sstream>

#include "layouts.hpp"

/// One model whose processes are given at run time, so that their tests share one instantiation of the kernel.
namespace process_script {

struct ping {
  int value;
};
using gift = std::unique_ptr<int>;

struct walker;
struct mirror;
struct office;
using model = pdes::model<walker, mirror, office>;
using stage = pdes::process_context<model, walker>;

struct plot {
  std::function<pdes::process(stage&)> body{};
  std::function<void(model&)> declare{};
};

/// An ordinary LP, which may speculate.
struct mirror {
  using events = pdes::events<ping>;
  int seen = 0;

  void handle(const ping& event, auto& sim) {
    if (event.value < 0) return sim.send(sim.self(), 0.1, ping{event.value + (++seen % 3 == 0 ? 0 : 1)});
    if (pdes::sender<walker>(sim) && sim.random().bernoulli(0.6))
      sim.send(pdes::sender<walker>(sim), 1 + sim.random().exponential(1), ping{event.value + ++seen});
  }
};

/// An LP with handlers and processes. It serves each ping for as long as its value says, and sends it back.
struct office {
  using events = pdes::events<ping>;
  using processes = pdes::hosted_processes;
  pdes::resource clerks{1, "clerks"};

  void handle(const ping& event, auto& sim) { sim.spawn(serve(sim, event, pdes::sender<walker>(sim)), "case"); }

  pdes::process serve(auto& sim, ping event, pdes::address<walker> client) const {
    const pdes::claim clerk = co_await clerks.request();
    co_await sim.wait(event.value);
    sim.output() << sim.now() << " served " << event.value << '\n';
    if (client) sim.send(client, 1, event);
  }
};

struct walker {
  using events = pdes::events<ping, gift>;
  using parameters = plot;

  static pdes::process run(stage& sim) { co_await sim.parameters().body(sim); }
};

inline pdes::simulation<model> start(const plot& script, int walkers, const support::layout& how, std::ostream& output,
                                     double end) {
  model cast(script);
  cast.add<walker>(walkers);
  cast.add<mirror>(3);
  cast.add<office>(2);
  cast.set_lookahead(1);
  if (script.declare) script.declare(cast);
  return pdes::simulation(cast, {.end = end, .threads = how.workers, .output = &output, .fixed_layout = how.is_fixed},
                          pdes::cli::pinned_sync::named(how.sync == "optimistic" ? "mixed" : how.sync), how.transport,
                          how.gvt, how.trigger, how.window, pdes::cli::any_placement(), how.chooser);
}

/// The output ends with the first few processes that still wait.
inline support::answer act(const plot& script, int walkers = 1, const support::layout& how = {}, double end = 1000) {
  std::ostringstream output;
  support::answer said;
  try {
    pdes::simulation simulation = start(script, walkers, how, output, end);
    said.take(simulation.run());
    said.statistics = support::bits_of(simulation.last_result().model_statistics);
    output << simulation.waiting(5);
  } catch (const pdes::lp_error& thrown) {
    said.error = thrown.what();
  }
  said.output = output.str();
  return said;
}

/// Writes a line: the time, who, and what.
void say(stage& sim, const char* who, const auto&... what) {
  ((sim.output() << sim.now() << ' ' << who << ' ') << ... << what) << '\n';
}

}  // namespace process_script
