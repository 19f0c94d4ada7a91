// Tokens that walk at random on a graph from a file. It also says what reading that file took.
#include <sys/resource.h>

#include <chrono>
#include <cstdint>
#include <pdes/cli.hpp>
#include <pdes/input.hpp>
#include <string>

namespace {

struct crossing {
  using events = pdes::events<std::uint64_t>;
  using graph = pdes::graph<>;
  std::uint64_t checksum = 0;

  void start(auto& sim) { handle(sim.node(), sim); }

  void handle(const std::uint64_t& token, auto& sim) {
    checksum = pdes::cli::checksum(checksum, token);
    if (!sim.links().empty()) sim.send_along(sim.random().pick(sim.links()), sim.random().exponential(1), token);
  }
};

double peak_bytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<> program("walkers", "A token from each node walks at random, for 100 units of time.");
  std::string path;
  program.input_file("graph", path, "With a field latency");
  return program.main(argc, argv, [&] {
    const double bytes_before = peak_bytes();
    const auto began = std::chrono::steady_clock::now();
    const crossing::graph map = pdes::input::read_graph(path).graph;
    const std::chrono::duration<double> reading = std::chrono::steady_clock::now() - began;
    const double bytes = peak_bytes() - bytes_before;
    pdes::model<crossing> model;
    model.set_graph(map);
    model.add_nodes<crossing>();
    program.run(model, 100, [&](const pdes::simulation<decltype(model)>& ended, pdes::cli::model_results& found) {
      found.add("reading_seconds", reading.count());
      found.add("reading_bytes", bytes);
      found.add_checksum(ended.reduce<crossing>(std::uint64_t{0}, &crossing::checksum, pdes::cli::combine_checksums));
    });
  });
}
