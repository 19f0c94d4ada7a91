#include <cstdint>
#include <pdes/cli.hpp>
#include <string>
#include <vector>

#include "accumulator.bench.hpp"
#include "circuit.hpp"
#include "vectors.hpp"

namespace {

void measure(const pdes::simulation<circuit::model>& simulation, pdes::cli::model_results& found) {
  const circuit::recorder& outputs = simulation.at(pdes::address<circuit::recorder>(0));
  std::uint64_t checksum = outputs.checksum;
  simulation.for_each<circuit::cell>([&](const circuit::cell& each) {
    checksum = pdes::cli::checksum(checksum, each.checksum, each.high_inputs, each.level);
  });
  found.add("cycles", outputs.cycles);
  found.add("transitions", simulation.reduce<circuit::cell>(std::uint64_t{0}, &circuit::cell::transitions));
  found.add_checksum(checksum);
}

}  // namespace

int main(int argc, char** argv) {
  namespace cli = pdes::cli;
  cli::program<> program("circuit",
                         "Simulates an ISCAS .bench netlist gate by gate, and writes its outputs for each cycle.");

  std::string netlist_path;
  std::string vectors_path;
  std::int64_t cycles = 10;
  program.input_file("netlist", netlist_path, "A .bench file [a built-in multiply-accumulate unit]");
  program.input_file("--vectors", vectors_path,
                     "A line for each clock cycle, with a 0 or 1 for each INPUT, after an optional header");
  program.number("--cycles", cycles, "Clock cycles with random inputs", 1, 1'000'000'000);
  program.model_output_file("--outputs", "Gets a line for each cycle, with a digit for each OUTPUT [standard output]");

  return program.main(argc, argv, [&] {
    if (program.given("--vectors") && program.given("--cycles"))
      throw cli::usage_error("give --vectors or --cycles, not both");
    const circuit::netlist netlist = netlist_path.empty()
                                         ? circuit::read_netlist("accumulator.bench", accumulator_bench)
                                         : circuit::read_netlist(netlist_path, cli::read_text_file(netlist_path));
    std::vector<std::string> vectors;
    if (!vectors_path.empty()) {
      vectors = circuit::read_vectors(vectors_path, cli::read_text_file(vectors_path), netlist.inputs);
      cycles = std::ssize(vectors);
    }
    program.run(circuit::make_model(netlist, std::move(vectors), cycles), pdes::never<pdes::ticks>, measure);
  });
}
