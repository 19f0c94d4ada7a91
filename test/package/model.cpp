// Prints a line from an LP, and then calls into the library behind each component that it was linked with.
#include <iostream>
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
  static void handle(const int& value, auto& sim) { sim.output() << value << " at " << sim.now() << '\n'; }
};

int main() {
  pdes::model<alarm_clock> model;
  model.add<alarm_clock>(1);
  const bool ran = pdes::run<pdes::sync::sequential>(model, {}).committed == 1;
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
