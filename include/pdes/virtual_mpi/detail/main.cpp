// The command line of a program on virtual ranks. entry.cpp calls it in place of the program's own `main`.

#include <bit>
#include <cmath>
#include <filesystem>
#include <iomanip>
#include <iostream>
#include <pdes/cli.hpp>
#include <sstream>
#include <string>

#include "../include/mpi.h"
#include "crashes.hpp"
#include "libc/imports.hpp"
#include "libc/state.hpp"
#include "results.hpp"
#include "two_streams.hpp"

namespace virtual_mpi {
namespace {

using pdes::cli::usage_error;

class simulator : public pdes::cli::program<pdes::cli::pinned_sync> {
 public:
  explicit simulator(const std::string& name)
      : program(name, "An MPI program on virtual ranks. --end is in picoseconds."), machine_{{name}} {
    add_program_flags();
    add_network_flags();
    route_output_ = [this](std::ostream* output) { return streams_.part_into(output, std::cerr); };
  }

  void simulate(int (*program_main)(int, char**)) {
    machine_.poll_time = std::max(in_ticks(poll_time_ > 0 ? poll_time_ : latency_ / 10), pdes::ticks{1});
    if (given("--report")) machine_.traffic_group = (machine_.ranks - 1) / static_cast<int>(traffic_row().size()) + 1;
    load(program_main);
    model world(machine_);
    world.add<virtual_mpi::rank>(machine_.ranks);
    world.set_lookahead(in_ticks(latency_));
    crash_watch::install();
    run(world, pdes::never<pdes::ticks>,
        [this](const pdes::simulation<model>& ended, pdes::cli::model_results& found) { measure(ended, found); });
  }

 private:
  static pdes::ticks in_ticks(double seconds) { return std::llround(seconds * ticks_per_second); }

  void add_program_flags() {
    number("--virtual-ranks", machine_.ranks, "The size of MPI_COMM_WORLD", 1);
    option("--args", "TEXT", "The program's arguments, with spaces between and \"quotes\" around",
           [this](const std::string& text) {
             std::istringstream words(text);
             for (std::string each; words >> std::ws && !words.eof(); machine_.arguments.push_back(each)) {
               if (!(words >> std::quoted(each))) throw usage_error("--args has a quote that is not closed");
             }
           });
    option("--stack-size", "SIZE", "Of each rank [1G over the ranks, from 64K to 8M]", [this](const std::string& text) {
      stack_size_ = pdes::detail::parse_size("--stack-size", text);
      if (stack_size_ < (1U << 15U) || stack_size_ > (1U << 30U))
        throw usage_error("--stack-size must be from 32K to 1G");
    });
    number("--guarded-stacks", guarded_, "In a process; the others are checked by canaries", 0, guarded_);
    model_output_file("--output", "Gets what the program prints [standard output]");
    number("--unrepeatable-compute", machine_.processor_time_scale,
           "Charges code the processor time that it takes here, times this; no two runs then give one answer", 0, 1e6);
  }

  void add_network_flags() {
    choice("--network", preset_, {"fast", "very-fast"}, "10 us and 1 Gb/s, or 1 us and 10 Gb/s", [this] {
      if (preset_ == network::very_fast) std::tie(latency_, machine_.bandwidth) = std::pair(1e-6, 1e10);
    });
    number("--latency", latency_, "Seconds", 1e-12, 1e3);
    number("--bandwidth", machine_.bandwidth, "Bits per second", 1);
    option("--eager-limit", "SIZE", "A send of more bytes waits for its receiver [none does]",
           [this](const std::string& text) {
             machine_.eager_limit = text == "0" ? 0 : pdes::detail::parse_size("--eager-limit", text);
           });
    number("--poll-limit", machine_.poll_limit,
           "After so many polls in a row that find nothing, a rank waits for a message", 1);
    option("--poll-time", "X", "The seconds of a test or probe that finds nothing [a tenth of the latency]",
           [this](const std::string& text) {
             poll_time_ = pdes::detail::parse_number<double>("--poll-time", text, 1e-12, 1e3);
           });
  }

  void load(int (*program_main)(int, char**)) {
    const executable original;
    const symbol_table symbols(original);
    const auto ranks = static_cast<std::size_t>(machine_.ranks);
    const bool needs_copies = symbols.may_have_globals() || imports_private_variables(original);
    require_memory((needs_copies ? 12'500.0 : 4500.0) * machine_.ranks, "--virtual-ranks");
    for (const std::string& each : shared_state_warnings(original, symbols, ranks)) warn(each);
    replace_imports(original);
    prepare_process();
    capture_standard_streams(original);
    const std::size_t mappings = stack_pool::spare_mappings();
    machine_.copies = std::make_shared<program_copies>(original, program_main, needs_copies, private_variables(), ranks,
                                                       mappings / 2);
    if (stack_size_ == 0)
      stack_size_ = std::clamp<std::size_t>(std::bit_floor((1U << 30U) / ranks), 1U << 16U, 1U << 23U);
    machine_.stacks =
        std::make_shared<stack_pool>(stack_size_, std::min(guarded_, (mappings - machine_.copies->mappings()) / 2));
  }

  void measure(const pdes::simulation<model>& ended, pdes::cli::model_results& found) const {
    std::fflush(nullptr);  // The files that the ranks have left open.
    const run_totals all = totals_of(ended);
    if (all.unfinished > 0 && ended.last_result().pending == 0) throw pdes::error(describe_deadlock(ended, all));
    if (const std::size_t left = all.unfinished == 0 ? unreceived_messages(ended) : 0; left > 0)
      warn(concat(left, left == 1 ? " message was" : " messages were", " sent and never received"));
    all.report(found);
    if (machine_.traffic_group > 0) found.add_traffic(traffic_of(ended, machine_));
  }

  enum class network : std::uint8_t { fast, very_fast };

  machine machine_;
  network preset_ = network::fast;
  double latency_ = 10e-6, poll_time_ = 0;
  std::size_t stack_size_ = 0, guarded_ = stack_pool::most_guarded();
  two_streams streams_;
};

}  // namespace
}  // namespace virtual_mpi

int pdes_mpi_simulate(int argc, char** argv, int (*program)(int, char**)) {
  virtual_mpi::simulator simulator{std::filesystem::path(argv[0]).filename()};
  const int status = simulator.main(argc, argv, [&] { simulator.simulate(program); });
  std::fflush(nullptr);  // A file's buffer may lie on a rank's stack.
  return status;
}
