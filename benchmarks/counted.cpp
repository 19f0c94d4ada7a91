// `counted PROTOCOL LPS EVENTS LOOKAHEAD MEAN REMOTE END` runs PHOLD and prints the number of committed events.
// The parallel protocols have two virtual workers, so that every run executes the same instructions.
// `paused` is sequential, with 5,000 pauses.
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
  const pdes::transport::simulated two{.workers = 2};
  if (words[0] == "conservative") return pdes::run<pdes::sync::conservative>(model, {.end = end}, two);
  if (words[0] == "optimistic") return pdes::run<pdes::sync::optimistic>(model, {.end = end}, two);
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
  std::cout << run({argv + 1, argv + argc}).committed << '\n';
} catch (const std::exception& cause) {
  std::cerr << "usage: counted PROTOCOL LPS EVENTS LOOKAHEAD MEAN REMOTE END\n" << cause.what() << '\n';
  return 2;
}
