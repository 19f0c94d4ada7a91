// Prints a line from an LP, runs a study, and then calls into the library behind each component that it was linked
// with.
#include <iostream>
#include <pdes/analysis/experiment.hpp>
#include <pdes/simulation.hpp>
#include <pdes/sync/sequential.hpp>

#ifdef PDES_WITH_MPI
#include <boost/mpi/environment.hpp>
#endif
#ifdef PDES_WITH_METIS
#include <metis.h>

#include <array>
#endif
#ifdef HAS_INPUT
#include <expat.h>

#include <nlohmann/json_fwd.hpp>
#endif
#ifdef PDES_WITH_URING
#include <liburing.h>
#endif

struct alarm_clock {
  using events = pdes::events<int>;

  static void start(auto& sim) { sim.schedule(7, 42); }
  static void handle(const int& value, auto& sim) {
    sim.output() << value << " at " << sim.now() << '\n';
    sim.count("rings");
  }
};

pdes::result ring(int clocks, const pdes::options& chosen) {
  pdes::model<alarm_clock> model;
  model.add<alarm_clock>(clocks);
  model.add_counter("rings");
  return pdes::run<pdes::sync::sequential>(model, chosen);
}

int main() {
  const bool ran = ring(1, {}).committed == 1;
  const auto study = pdes::analysis::run_experiment(
      {.replications = 3, .sweeps = {{"clocks", {2, 5}}}}, [](const pdes::analysis::replication& run) {
        return ring(static_cast<int>(run.number("clocks")), run.options(10));
      });
  const auto rings = study.points[1]["rings"];
  std::cout << rings.mean << " rings in each of " << rings.replications << " runs\n";
#ifdef PDES_WITH_MPI
  std::cout << "MPI " << boost::mpi::environment::version().first << '\n';
#endif
#ifdef PDES_WITH_METIS
  std::array<idx_t, METIS_NOPTIONS> options{};
  std::cout << "METIS " << METIS_SetDefaultOptions(options.data()) << '\n';
#endif
#ifdef HAS_INPUT
  std::cout << XML_ExpatVersion() << '\n';
#endif
#ifdef PDES_WITH_URING
  io_uring_free_probe(io_uring_get_probe());
#endif
  return ran ? 0 : 1;
}
