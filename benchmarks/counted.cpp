// `counted PROTOCOL LPS EVENTS LOOKAHEAD MEAN REMOTE END [WORKERS]` runs PHOLD, and prints its count and digest as
// JSON. The parallel protocols have virtual workers, so that every run executes the same instructions: two, or so many
// on one node at 50 ns an event. `paused` is sequential, with 5,000 pauses.
#include <cstdint>
#include <exception>
#include <iostream>
#include <pdes/pdes.hpp>
#include <string>
#include <vector>

#include "../examples/phold/phold.hpp"

namespace {

pdes::result run(const std::vector<std::string>& words) {
  const auto model = phold::make_model({.lps = static_cast<std::uint32_t>(std::stoul(words.at(1))),
                                        .events = static_cast<std::uint32_t>(std::stoul(words.at(2))),
                                        .lookahead = std::stod(words.at(3)),
                                        .mean = std::stod(words.at(4)),
                                        .remote = std::stod(words.at(5))});
  const double end = std::stod(words.at(6));
  pdes::transport::simulated workers{.workers = 2};
  if (words.size() > 7)
    workers = {std::stoi(words[7]), {.workers_per_node = std::stoi(words[7]), .event_seconds = 5e-8}};
  if (words[0] == "conservative") return pdes::run<pdes::sync::conservative>(model, {.end = end}, workers);
  if (words[0] == "optimistic") return pdes::run<pdes::sync::optimistic>(model, {.end = end}, workers);
  if (words[0] == "sequential") return pdes::run<pdes::sync::sequential>(model, {.end = end});
  if (words[0] == "paused") {
    pdes::simulation simulation(model, {}, pdes::sync::sequential{});
    for (int pause = 1; pause <= 5000; ++pause) simulation.run_until(end * pause / 5000);
    return simulation.last_result();
  }
  throw pdes::setup_error("there is no protocol " + words[0]);
}

}  // namespace

int main(int argc, char** argv) try {
  const pdes::result done = run({argv + 1, argv + argc});
  std::cout << R"({"committed": )" << done.committed << R"(, "digest": )" << done.digest << "}\n";
} catch (const std::exception& cause) {
  std::cerr << "usage: counted PROTOCOL LPS EVENTS LOOKAHEAD MEAN REMOTE END [WORKERS]\n" << cause.what() << '\n';
  return 2;
}
