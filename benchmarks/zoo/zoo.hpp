// What the zoo's programs share. Each is a model written the plain way, with no thought for the engine.
//
//   ./dev build zoo_NAME
//   build/release/benchmarks/zoo_NAME sequential|default [SCALE]
//
// `default` names no policy and asks for two threads. Both print the same `state`, a hash that the model keeps itself.
#pragma once

#include <sys/resource.h>

#include <chrono>
#include <cstdint>
#include <iomanip>
#include <iostream>
#include <ostream>
#include <pdes/pdes.hpp>
#include <string>
#include <string_view>

namespace zoo {

inline std::uint64_t fold(std::uint64_t hash, std::uint64_t value) { return (hash ^ value) * 0x100000001b3 + 1; }

inline long peak_memory() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return usage.ru_maxrss * 1024;
}

inline const auto run_whole = [](auto& simulation, auto /*end*/) { return simulation.run(); };

/// `LP` has a member `hash`. `drive(simulation, end)` runs it.
template <class LP, class Model, class Drive = decltype(run_whole)>
int main(int argc, char** argv, const Model& model, double full_end, Drive drive = run_whole,
         std::ostream* output = nullptr) {
  const std::string_view mode = argc > 1 ? argv[1] : "";
  if (mode != "sequential" && mode != "default") {
    std::cerr << "usage: NAME sequential|default [SCALE]\n";
    return 2;
  }
  const auto end = static_cast<typename Model::time_type>(full_end * (argc > 2 ? std::stod(argv[2]) : 1));
  const auto began = std::chrono::steady_clock::now();
  const auto report = [&](auto&& simulation) {
    const pdes::result done = drive(simulation, end);
    const std::uint64_t state = simulation.template reduce<LP>(std::uint64_t{0}, &LP::hash, fold);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - began;
    std::cout << R"({"committed": )" << done.committed << R"(, "executed": )" << done.executed << R"(, "seconds": )"
              << seconds.count() << R"(, "state": ")" << std::hex << std::setfill('0') << std::setw(16) << state
              << std::dec << R"(", "sequential_seconds": )" << done.sequential_seconds << R"(, "layout_changes": )"
              << done.layout_changes << R"(, "bottleneck": ")" << done.bottleneck.name()
              << R"(", "peak_memory_bytes": )" << peak_memory() << "}\n";
  };
  if (mode == "sequential") {
    report(pdes::simulation(model, {.end = end, .output = output}, pdes::sync::sequential{}));
  } else {
    report(pdes::simulation(model, {.end = end, .threads = 2, .output = output}));
  }
  return 0;
}

}  // namespace zoo
