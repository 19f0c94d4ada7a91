#include <cmath>
#include <csignal>
#include <set>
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

std::string path_of(const std::string& source) { return "'" PDES_SOURCES "/virtual_mpi/programs/" + source + "'"; }
std::string compiler_for(const std::string& source) { return source.ends_with(".c") ? "mpicc" : "mpicxx"; }

/// Into the program `ours`.
void build(const scratch& here, const std::string& source, const std::string& flags = "-O1") {
  const support::exit_record done =
      here.run("'" PDES_TESTS "/../bin/pdes-" + compiler_for(source) + "' -o ours " + flags + " " + path_of(source));
  REQUIRE_MESSAGE(done.status == 0, done.err);
}

TEST_SUITE("virtual_mpi") {
  TEST_CASE("a real MPI prints the same values") {
    if (!support::has_mpirun) return;
    const scratch here;
    const std::string programs = PDES_SOURCES "/../examples/virtual_mpi/programs/";
    const std::vector<std::array<std::string, 3>> cases{
        {PDES_SOURCES "/virtual_mpi/programs/semantics.c", semantics, ""},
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

  TEST_CASE("each family of calls, and what a process has for itself, are as under a real MPI") {
    const scratch here;
    here.write("input", "17 18\n");
    const std::string arguments = "-a word -vv --size=3 rest";
    for (const std::string source : {"calls.c", "c_library.c", "cxx_library.cpp"}) {
      build(here, source);
      const std::string command = "./ours <input --args '" + arguments + "' --virtual-ranks ";
      for (const int ranks : {4, 7}) {
        const std::string ours = printed(here, command + std::to_string(ranks) + " --sync sequential");
        for (const std::string flags : {" --threads 2", " --threads 3 --fixed-layout --eager-limit 0"})
          CHECK_MESSAGE(printed(here, command + std::to_string(ranks) + flags) == ours, source, flags);
        if (!support::has_mpirun) continue;
        CHECK(printed(here, support::mpirun(2) + command + std::to_string(ranks)) == ours);
        if (ranks == 4) REQUIRE(here.run(compiler_for(source) + " -w -o real " + path_of(source)).status == 0);
        const support::exit_record real = here.run(support::mpirun(ranks) + "./real <input " + arguments);
        REQUIRE_MESSAGE(real.status == 0, real.err);
        CHECK_MESSAGE(ours == real.out, source);
      }
      CHECK(here.answer(command + "37 --threads 2") == here.answer(command + "37 --sync sequential"));
    }
  }

  TEST_CASE("a rank has its own variables however the program is built") {
    const scratch here;
    for (const std::string source : {"c_library.c", "cxx_library.cpp"}) {
      std::set<std::string> outputs;
      for (const char* const flags : {"-O0", "-O2 -fPIE -s -Wl,-z,pack-relative-relocs"}) {
        build(here, source, flags);
        outputs.insert(printed(here, "./ours </dev/null --virtual-ranks 5 --threads 2 --args '-va x'"));
      }
      CHECK(outputs.size() == 1);
    }
    CHECK(here.run("./ours --virtual-ranks 3 --threads 2 --quiet --args x").err == "rank 1\nrank 2\nrank 0\n");
    here.check_refused("./ours --virtual-ranks 3 --args throw", 1, "did not catch an exception: 1");
  }

  TEST_CASE("more ranks with globals than can have two mappings each") {
    const scratch here;
    here.write("many.c", R"(#include <mpi.h>
      int rank, *own = &rank;
      int main() {
        int before = 0;
        MPI_Init(0, 0), MPI_Comm_rank(MPI_COMM_WORLD, own), before = rank, MPI_Barrier(MPI_COMM_WORLD), MPI_Finalize();
        return rank != before;
      })");
    here.write("Makefile", "many:\n");
    REQUIRE(here.run("make CC='" PDES_TESTS "/../bin/pdes-mpicc'").status == 0);
    CHECK(here.json("./many --virtual-ranks 20000").at("model").at("unfinished_ranks") == 0);
  }

  TEST_CASE("what the ranks must share is named") {
    const scratch here;
    here.write("library.c", "int uses; int use(void) { return ++uses; }");
    here.write("main.c", R"(#include <unistd.h>
      int use(void);
      _Thread_local int scratch_value;
      int main(int argc, char** argv) { return argc > 5 ? use() + chdir("..") + fork() + getpid() : scratch_value; })");
    const std::string compiler = "'" PDES_TESTS "/../bin/pdes-mpicc' ";
    REQUIRE(here.run(compiler + "-shared library.c -o libown.so && " + compiler + "main.c ./libown.so").status == 0);
    for (const char* const each : {"(./libown.so)", "(scratch_value)", "(chdir)", "(fork)", "(getpid)"})
      here.check_refused("./a.out", 0, each);
    here.check_refused(compiler + "-static main.c", 2, "leave out -static");
    here.check_refused(compiler + path_of("lacking.c"), 1, "MPI_Ibarrier");
    if (!support::has_mpirun) return;
    here.check_refused(compiler + path_of("lacking.c") + " $(mpicc --showme:link) && ./a.out", 1,
                       "a real MPI (MPI_Ibarrier)");
  }

  TEST_CASE("sends, polls and clocks take the times that the manual states") {
    const scratch here;
    build(here, "timing.c");
    const auto command = [](const std::string& what) { return "./ours --virtual-ranks 2 --args '\"" + what + "\"' "; };
    const auto times = [&](const std::string& what, const std::string& flags = "") {
      return printed(here, command(what) + flags);
    };
    CHECK(times("late") == "0:8 1:100 ");
    CHECK(times("late", "--eager-limit 1000") == "0:8 1:100 ");
    CHECK(times("late", "--eager-limit 999") == "0:118 1:128 ");
    CHECK(times("synchronous") == "1:100 0:110 ");
    CHECK(times("buffered", "--eager-limit 0") == "0:0 1:100 ");
    CHECK(times("poll", "--poll-time 5e-6") == "0:8 1:20 ");
    CHECK(times("cancel") == "1:0 0:28 ");
    CHECK(times("cancel", "--eager-limit 0") == "1:0 0:20 ");
    CHECK(times("head to head") == "0:18 1:18 ");
    CHECK(times("clocks") == "0:0 946684803 250 3000250\n1:3000250 ");
    CHECK(std::stod(times("spin").substr(6)) == doctest::Approx(1e6).epsilon(3e-3));
    CHECK(times("reopen") == "0:0 ");
    CHECK(here.read("log") == "1:0 ");
    CHECK(here.json(command("work")).at("model").at("predicted_seconds") == 0);
    CHECK(here.json(command("work") + "--unrepeatable-compute 1000").at("model").at("computing_seconds") > 0.01);

    const nlohmann::json found = here.json(command("late") + "--eager-limit 0 --report page.html").at("model");
    CHECK(found.at("predicted_seconds") == 128e-6);
    CHECK(found.at("computing_seconds") == 50e-6);
    CHECK(found.at("sending_seconds") == 4e-6);
    CHECK(found.at("waiting_seconds") == 69e-6);
    CHECK(found.at("message_bytes") == 1000);
    CHECK(support::contains(here.read("page.html"), "Traffic between ranks"));

    here.check_refused(command("head to head") + "--eager-limit 999", 1,
                       "rank 0 waits in MPI_Send for rank 1 with tag 0");
    here.check_refused(command("polls for ever"), 1, "for rank 1 with tag 5, since it has reached --poll-limit");
    here.check_refused(command("assign"), 1, "assigns to stdout or stderr");
    here.check_refused(command("too late"), 0, "1 message was sent and never received");
    CHECK(times("fork") == "0:0 1:0 ");
    CHECK(here.json(command("swap")).at("model").at("sending_seconds") == 8e-6);
    here.check_refused(command("lost"), 0, "1 message was sent and never received");
    here.check_refused(command("full"), 1, "MPI_Bsend: the attached buffer has no room");
    here.check_refused(command("assert"), 1, "last words\nours: error: virtual_mpi::rank[1] at time 0: ");
    here.check_refused(command("crash"), 128 + SIGSEGV, "last words\nerror: virtual rank 1 crashed with signal 11");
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
    check("no finalize", "without calling MPI_Finalize");
    check("stack", "virtual rank 2 overflowed its stack", "--stack-size 64K");
    check("stack", "virtual rank 2 overflowed its stack", "--stack-size 64K --guarded-stacks 0 --sync sequential");
    CHECK(here.run(std::string(semantics) + " --args stack").status == 0);
    CHECK(here.json("virtual_mpi --end 1e8").at("model").at("unfinished_ranks") == 64);
    here.check_refused("virtual_mpi --args '\"open'", 2, "not closed");
    here.check_refused("virtual_mpi --virtual-ranks 2e9", 2, "--virtual-ranks would need");
    here.check_refused("virtual_mpi --checkpoint saved", 2, "cannot be written to disk");
  }
}

}  // namespace
}  // namespace virtual_mpi_test
