// What statistics cost on PHOLD, and what replications gain on a model with no parallelism.
#include <cstdint>
#include <pdes/cli.hpp>
#include <string>

#include "../examples/phold/phold.hpp"
#include "zoo/few.hpp"

namespace {

/// The same steps as `phold::node` takes on a plain workload. It may record each delay too.
template <bool Records>
struct node {
  using events = pdes::events<phold::token>;
  using parameters = phold::workload;

  std::uint64_t checksum = 0;

  static void start(auto& sim) { phold::node::start(sim); }

  [[gnu::always_inline]] void handle(const phold::token& /*event*/, auto& sim) {
    const bool leaves = sim.random().bernoulli(sim.parameters().remote);
    const pdes::address<node> receiver = leaves ? sim.random().pick(pdes::all<node>(sim)) : sim.self();
    const double delay = phold::node::delay(sim);
    sim.send(receiver, delay, phold::token{});
    checksum = pdes::cli::checksum(checksum, sim.sender_id());
    if constexpr (Records) sim.record("delay", delay);
  }
};

template <bool Records>
pdes::model<node<Records>> make_model(const phold::workload& load) {
  pdes::model<node<Records>> model(load);
  model.template add<node<Records>>(load.lps);
  model.set_lookahead(load.lookahead);
  return model;
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<pdes::one_of<pdes::sync::optimistic, pdes::sync::sequential>> program(
      "statistics", "Statistics and replications.");
  phold::workload load;
  std::string kept = "nothing";
  bool is_few = false;
  program.flag("--few", is_few, "The zoo's model of that name, in place of PHOLD");
  program.choice("--keep", kept, {"nothing", "tally", "histogram", "quantiles"}, "Of each delay, with all before it");
  program.number("--lps", load.lps, "LPs");
  program.number("--events", load.events, "Events that each LP starts with");
  program.number("--lookahead", load.lookahead, "The fixed part of a delay");
  program.number("--mean", load.mean, "The mean of the exponential part");
  program.number("--remote", load.remote, "The chance that a token leaves its LP", 0, 1);
  const auto measure = [](const auto& /*simulation*/, pdes::cli::model_results& /*found*/) {};

  return program.main(argc, argv, [&] {
    if (is_few) return program.run(few::make_model(), few::end, measure);
    if (kept == "nothing") return program.run(make_model<false>(load), 100, measure);
    pdes::statistic_options options;
    if (kept != "tally") options.histogram = {50, 0, 5};
    if (kept == "quantiles") options.quantiles = {0.99};
    auto model = make_model<true>(load);
    model.add_tally("delay", options);
    program.run(model, 100, measure);
  });
}
