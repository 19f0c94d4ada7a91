#include <cmath>
#include <sstream>
#include <string>
#include <vector>

#include "../support/process.hpp"

namespace virtual_mpi_test {
namespace {

using support::scratch;

constexpr const char* semantics = PDES_TESTS "/virtual_mpi_semantics";

std::string printed(const scratch& here, const std::string& command) {
  static_cast<void>(here.json(command + " --output printed"));
  return here.read("printed");
}

/// Each program puts its times at the ends of lines, after a semicolon.
std::string without_times(const std::string& text) {
  std::istringstream lines(text);
  std::string kept;
  for (std::string line; std::getline(lines, line);) kept += line.substr(0, line.find(';')) + '\n';
  return kept;
}

std::vector<double> times_in(const std::string& text) {
  std::istringstream lines(text);
  std::vector<double> times;
  for (std::string line; std::getline(lines, line);) times.push_back(std::stod(line.substr(line.rfind(':') + 1)));
  return times;
}

TEST_SUITE("virtual_mpi") {
  TEST_CASE("a real MPI prints the same values") {
    if (!support::has_mpirun) return;
    const scratch here;
    const std::string programs = PDES_SOURCES "/../examples/virtual_mpi/programs/";
    const std::vector<std::array<std::string, 3>> cases{{PDES_SOURCES "/virtual_mpi/semantics.c", semantics, ""},
                                                        {programs + "heat.c", "virtual_mpi", "3 100"},
                                                        {programs + "ping.c", "virtual_mpi_ping", "300000"},
                                                        {programs + "barrier.c", "virtual_mpi_barrier", "3"}};
    for (const auto& [source, program, arguments] : cases) {
      REQUIRE(here.run("mpicc -o real '" + source + "'").status == 0);
      for (const int ranks : {4, 7}) {
        const support::exit_record real = here.run(support::mpirun(ranks) + "./real " + arguments);
        REQUIRE_MESSAGE((real.status == 0 && !real.out.empty()), real.err);
        const std::string ours =
            printed(here, program + " --virtual-ranks " + std::to_string(ranks) + " --args '" + arguments + "'");
        CHECK(without_times(ours) == without_times(real.out));
      }
    }
  }

  TEST_CASE("a ping takes the latency and its size over the bandwidth") {
    const scratch here;
    for (const auto& [network, latency, bits_per_us] :
         {std::tuple("fast", 10.0, 1e3), std::tuple("very-fast", 1.0, 1e4)}) {
      const std::vector<double> times = times_in(printed(here, std::string("virtual_mpi_ping --network ") + network));
      REQUIRE(times.size() == 14);
      for (std::size_t at = 0; at < times.size(); ++at)
        CHECK(std::abs(times[at] - latency - (64 << at) / bits_per_us) < 1e-4);
    }
  }

  TEST_CASE("a barrier takes a latency for each doubling of the ranks") {
    const scratch here;
    for (const int ranks : {1, 2, 3, 16, 100, 1024}) {
      const std::string command = "virtual_mpi_barrier --latency 3e-6 --virtual-ranks " + std::to_string(ranks);
      CHECK(times_in(printed(here, command)) == std::vector{3 * std::ceil(std::log2(ranks))});
    }
  }

  TEST_CASE("one answer and one output on every layout") {
    const scratch here;
    for (const std::string program : {semantics, "virtual_mpi", "virtual_mpi_ping", "virtual_mpi_barrier"}) {
      const std::string command = program + " --virtual-ranks 9 --output printed";
      const std::string expected = here.answer(command + " --sync sequential");
      const std::string output = here.read("printed");
      std::vector<std::string> others{command + " --threads 1", command + " --threads 2",
                                      command + " --sync conservative --threads 3 --guarded-stacks 2"};
      if (support::has_mpirun) others.push_back(support::mpirun(2) + command);
      for (const std::string& each : others) {
        CHECK_MESSAGE(here.answer(each) == expected, each);
        CHECK(here.read("printed") == output);
      }
    }
  }

  TEST_CASE("more ranks than can have guards") {
    CHECK(support::contains(printed(scratch(), "virtual_mpi_barrier --virtual-ranks 40000 --args 1"),
                            "passed 40000 barriers"));
  }

  TEST_CASE("mistakes are named") {
    const scratch here;
    const auto check = [&](const std::string& mistake, const std::string& cause, const std::string& flags = "") {
      here.check_refused(semantics + (" --virtual-ranks 4 --threads 2 --args '\"" + mistake + "\"' " + flags), 1,
                         cause);
    };
    check("deadlock",
          "deadlock: 2 of 4 ranks wait, and no message is on its way\n  rank 0 waits in MPI_Recv for rank 1 with tag "
          "42\n  rank 1 waits in MPI_Barrier for rank 0\n");
    check("abort", "rank[2] at time 0: MPI_Abort: the program gave the code 7");
    check("rank", "MPI_Send: there is no rank 4 among 4");
    check("request", "MPI_Wait: the request is not active");
    check("truncate", "MPI_Sendrecv: the message of 8 bytes from rank 0 does not fit in 4");
    check("counts", "MPI_Bcast: the ranks give different counts");
    check("exit", "rank[2] at time 0: the program exited with status 3");
    check("reopen", "none may reopen it");
    check("spin", "MPI_Wtime: the program spins on the clock");
    check("no finalize", "without calling MPI_Finalize");
    check("stack", "virtual rank 2 overflowed its stack");
    check("stack", "virtual rank 2 overflowed its stack", "--guarded-stacks 0 --sync sequential");
    CHECK(here.run(std::string(semantics) + " --args stack --stack-size 128K").status == 0);
    CHECK(here.json("virtual_mpi --end 1e8").at("model").at("unfinished_ranks") == 64);
    here.check_refused("virtual_mpi --args '\"open'", 2, "not closed");
    here.check_refused("virtual_mpi --virtual-ranks 2e9", 2, "--virtual-ranks would need");
    here.check_refused("virtual_mpi --checkpoint saved", 2, "cannot be written to disk");
  }
}

}  // namespace
}  // namespace virtual_mpi_test
