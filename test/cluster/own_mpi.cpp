// A program that initialises MPI itself, and runs two simulations at once on the halves of its world.
#include <boost/mpi/collectives/all_reduce.hpp>
#include <boost/mpi/environment.hpp>
#include <iostream>
#include <pdes/pdes.hpp>
#include <pdes/transport/mpi.hpp>

#include "../../examples/phold/phold.hpp"

namespace {

using any_gvt = pdes::one_of<pdes::gvt::continuous, pdes::gvt::synchronous, pdes::gvt::async_reduction,
                             pdes::gvt::butterfly, pdes::gvt::one_sided, pdes::gvt::composite>;

// [ranks]
pdes::result run_on(const boost::mpi::communicator& ranks, const pdes::model<phold::node>& model, const any_gvt& gvt) {
  const pdes::transport::mpi transport{.communicator = ranks, .tuning = {.consolidation = 8192}};
  return pdes::run(model, {.end = 10, .threads = 2}, transport, gvt);
}
// [end]

/// The library initialises MPI, and one rank exits while the others run on.
int desert() {
  const auto model = phold::make_model({});
  if (run_on({}, model, {}).rank == 1) return 3;
  run_on({}, model, {});
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  namespace mpi = boost::mpi;
  if (argc > 1 && std::string_view(argv[1]) == "desert") return desert();
  const mpi::environment environment(argc > 1 ? mpi::threading::single : mpi::threading::funneled);
  const mpi::communicator world;
  const mpi::communicator half = world.split(world.rank() % 2);
  const auto model = phold::make_model({.lps = 100U + world.rank() % 2});
  const pdes::result expected = pdes::run<pdes::sync::sequential>(model, {.end = 10});

  // A receive of the caller's own must not catch the library's messages.
  int mine = 0;
  mpi::request pending = half.irecv(mpi::any_source, mpi::any_tag, mine);
  bool right = true;
  try {
    for (const std::string_view name : any_gvt::names) {
      const pdes::result got = run_on(half, model, any_gvt::named(name));
      right = right && got.digest == expected.digest && std::cmp_equal(got.ranks, half.size());
    }
  } catch (const pdes::setup_error& refusal) {
    right = false;
    if (world.rank() == 0) std::cout << refusal.what() << '\n';
  }
  half.send(half.rank(), 0, 7);
  pending.wait();

  // Letters of no piece, of whole pieces and with a rest.
  pdes::detail::mpi_letters letters(world, 10);
  for (int rank = 0; rank < world.size(); ++rank) letters.post(rank, std::string(5 * world.rank(), 'x'));
  for (int rank = 0; rank < world.size(); ++rank) {
    const auto [from, bytes] = letters.receive();
    right = right && bytes == std::string(5 * from, 'x');
  }
  letters.complete();
  pdes::detail::mpi_interconnect links(world);
  const std::string digits = links.fold(std::to_string(world.rank()), std::plus<>());
  right = right && digits == std::string("0123456789").substr(0, world.size());
  right = mpi::all_reduce(world, right && mine == 7, std::logical_and<>());
  if (world.rank() == 0) std::cout << (right ? "all right\n" : "wrong\n");
}
