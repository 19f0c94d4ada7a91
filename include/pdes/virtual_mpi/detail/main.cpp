// The command line of a program on virtual ranks. entry.c calls it in place of the program's own `main`.

#include <cmath>
#include <filesystem>
#include <iomanip>
#include <pdes/cli.hpp>
#include <sstream>
#include <string>

#include "../include/mpi.h"
#include "process_hooks.hpp"
#include "rank.hpp"

namespace {

using pdes::detail::concat;
using virtual_mpi::standing;
using model = pdes::tick_model<virtual_mpi::rank>;

struct census {
  void add(const standing& each) {
    if (each.at != standing::phase::exited && ++waiting <= most_named) {
      who_waits += concat("\n  rank ", ranks, " waits in ", each.call.data(), " for ",
                          each.source == virtual_mpi::any ? "any rank" : concat("rank ", each.source),
                          each.tag < 0 ? "" : concat(" with tag ", each.tag));
    }
    ++ranks;
    messages += each.messages;
    last_exit = std::max(last_exit, each.exited_at);
    checksum = pdes::cli::checksum(checksum, each.checksum, each.exited_at);
  }

  static constexpr std::uint64_t most_named = 20;
  std::uint64_t ranks = 0, waiting = 0, messages = 0, checksum = 0;
  pdes::ticks last_exit = 0;
  std::string who_waits;
};

void measure(const pdes::simulation<model>& simulation, pdes::cli::model_results& found) {
  const census all = simulation.reduce<virtual_mpi::rank>(census(), &virtual_mpi::rank::state,
                                                          [](census so_far, const standing& each) {
                                                            so_far.add(each);
                                                            return so_far;
                                                          });
  if (all.waiting > 0 && simulation.last_result().pending == 0) {
    throw pdes::error(concat("deadlock: ", all.waiting, " of ", all.ranks, " ranks wait, and no message is on its way",
                             all.who_waits, all.waiting > census::most_named ? "\n  and so on" : ""));
  }
  found.add("virtual_ranks", all.ranks);
  found.add("unfinished_ranks", all.waiting);
  found.add("messages", all.messages);
  found.add("last_exit_seconds", static_cast<double>(all.last_exit) / virtual_mpi::ticks_per_second);
  found.add_checksum(all.checksum);
}

}  // namespace

int pdes_mpi_simulate(int argc, char** argv, int (*program)(int, char**)) {
  const std::string name = std::filesystem::path(argv[0]).filename();
  pdes::cli::program<pdes::cli::pinned_sync> flags(name, "An MPI program on virtual ranks. --end is in picoseconds.");
  virtual_mpi::machine machine{program, {name}, 1e9};
  int ranks = 64;
  double latency = 10e-6;
  enum class network : std::uint8_t { fast, very_fast } preset = network::fast;
  std::size_t stack_size = std::size_t{1} << 16U;
  std::size_t guarded = virtual_mpi::stack_pool::most_guarded();

  flags.number("--virtual-ranks", ranks, "The size of MPI_COMM_WORLD", 1);
  flags.option("--args", "TEXT", "The program's arguments, with spaces between and \"quotes\" around",
               [&](const std::string& text) {
                 std::istringstream words(text);
                 for (std::string each; words >> std::ws && !words.eof(); machine.arguments.push_back(each)) {
                   if (!(words >> std::quoted(each)))
                     throw pdes::cli::usage_error("--args has a quote that is not closed");
                 }
               });
  flags.choice("--network", preset, {"fast", "very-fast"}, "10 us and 1 Gb/s, or 1 us and 10 Gb/s", [&] {
    if (preset == network::very_fast) std::tie(latency, machine.bandwidth) = std::pair(1e-6, 1e10);
  });
  flags.number("--latency", latency, "Seconds", 1e-12, 1e3);
  flags.number("--bandwidth", machine.bandwidth, "Bits per second", 1);
  flags.option("--stack-size", "SIZE", "Of each rank [64K]", [&](const std::string& text) {
    stack_size = pdes::detail::parse_size("--stack-size", text);
    if (stack_size < (1U << 15U) || stack_size > (1U << 30U))
      throw pdes::cli::usage_error("--stack-size must be from 32K to 1G");
  });
  flags.number("--guarded-stacks", guarded, "In a process; the others are checked by canaries", 0, guarded);
  flags.model_output_file("--output", "Gets what the program prints [standard output]");

  return flags.main(argc, argv, [&] {
    flags.require_memory(4500.0 * ranks, "--virtual-ranks");
    machine.stacks = std::make_shared<virtual_mpi::stack_pool>(stack_size, guarded);
    model world(machine);
    world.add<virtual_mpi::rank>(ranks);
    world.set_lookahead(std::llround(latency * virtual_mpi::ticks_per_second));
    const virtual_mpi::output_capture capture;
    virtual_mpi::overflow_watch::install();
    flags.run(world, pdes::never<pdes::ticks>, measure);
  });
}
