#include <algorithm>
#include <cstdint>
#include <pdes/cli.hpp>

#include "pcs.hpp"

namespace {

void measure(const pdes::simulation<pcs::model>& simulation, pdes::cli::model_results& found) {
  const pcs::counts all = simulation.reduce<pcs::cell>(pcs::counts(), &pcs::cell::seen);
  found.add("counted_time", std::max(simulation.now() - simulation.warm_up(), 0.0));
  found.add("calls", all.calls);
  found.add("blocked", all.blocked);
  found.add("hand_offs", all.hand_offs);
  found.add("dropped", all.dropped);
  found.add("completed", all.completed);
  found.add_ratio("blocking_probability", all.blocked, all.calls);
  found.add_ratio("dropping_probability", all.dropped, all.hand_offs);
  found.add_checksum(simulation.reduce<pcs::cell>(
      std::uint64_t{0}, [](const pcs::cell& each) { return pdes::cli::checksum(each.checksum, each.busy); },
      pdes::cli::combine_checksums));
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<> program("pcs", "A cellular telephone network, for 200 mean call times. Times are in seconds.");
  pcs::network net;
  program.flag("--full", "The paper's 57,600 cells", [&] { net.rows = net.columns = 240; });
  program.number("--rows", net.rows, "Rows of cells", 1, 65'535);
  program.number("--columns", net.columns, "Columns of cells", 1, 65'535);
  program.number("--channels", net.channels, "Channels of a cell");
  program.number("--erlangs", net.erlangs, "The load of new calls on a cell", 0, 1e6);
  program.number("--call-time", net.call_time, "The mean length of a call; the warm-up is five of them", 1e-3, 1e9);
  program.number("--mean-stay", net.mean_stay, "The mean time that a caller stays in a cell", 1e-3, 1e9);
  program.number("--least-stay", net.least_stay, "The least such time, which is the lookahead", 0, 1e9);
  program.flag("--no-mobility", net.stationary, "Callers stay where they are");

  return program.main(argc, argv, [&] {
    if (net.stationary && program.given("--mean-stay"))
      throw pdes::cli::usage_error("give --no-mobility or --mean-stay, not both");
    if (!net.stationary && net.least_stay > net.mean_stay)
      throw pdes::cli::usage_error("--least-stay cannot be more than --mean-stay");
    program.require_memory(200.0 * net.rows * net.columns, "--rows and --columns");
    program.run(pcs::make_model(net), 200 * net.call_time, measure);
  });
}
