#pragma once

#include <doctest/doctest.h>
#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <sstream>
#include <string>

#include "folder.hpp"
#include "text.hpp"

namespace support {

struct exit_record {
  int status = 0;
  std::string out, err;
};

#if defined(PDES_WITH_MPI) && !defined(PDES_SANITIZED)
inline constexpr bool has_mpirun = true;
#else
inline constexpr bool has_mpirun = false;
#endif

/// The start of a command that runs a program on so many ranks of this machine.
inline std::string mpirun(int ranks) {
  return "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1 "
         "OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo "
         "OMPI_MCA_odls_base_sigkill_timeout=0 mpirun --bind-to none -np " +
         std::to_string(ranks) + " ";
}

/// A folder of its own, in which the examples run.
class scratch : public folder {
 public:
  static constexpr int timed_out = 124;

  /// A shell command, with the examples on the path.
  [[nodiscard]] exit_record run(const std::string& command) const {
    write(".command", command);
    const std::string line =
        "cd '" + path().string() + "' && PATH='" PDES_EXAMPLES "':$PATH timeout -k 5 120 sh .command >.out 2>.err";
    const int status = std::system(line.c_str());  // NOLINT(concurrency-mt-unsafe): one thread runs
    return {WEXITSTATUS(status), read(".out"), read(".err")};
  }

  [[nodiscard]] nlohmann::json json(const std::string& command) const {
    const exit_record done = run(command + " --json -");
    REQUIRE_MESSAGE(done.status == 0, command, "\n", done.err);
    return nlohmann::json::parse(done.out);
  }

  /// What must be the same under every policy and layout.
  [[nodiscard]] std::string answer(const std::string& command) const { return answer_in(json(command)); }

  static std::string answer_in(const nlohmann::json& run) {
    return nlohmann::json{run.at("digest"), run.at("committed"), run.at("pending"), run.at("model")}.dump();
  }

  void check_refused(const std::string& command, int status, const std::string& cause) const {
    const exit_record done = run(command);
    CHECK_MESSAGE((done.status == status && contains(done.err, cause)), command, " gave ", done.status, ": ", done.err);
  }

  /// Every protocol on 1, 2, 3 and 8 threads, and a wide window. Returns the rollbacks on real threads, which depend on
  /// their timing. Virtual workers on a slow network are sure to have some.
  [[nodiscard]] int check_one_answer(const std::string& command, bool has_lookahead,
                                     const std::string& wide_window) const {
    int rollbacks = 0;
    INFO(command);
    const std::string expected = answer(command + " --sync sequential");
    for (const int threads : {1, 2, 3, 8}) {
      const std::string on = command + " --threads " + std::to_string(threads);
      CAPTURE(threads);
      if (has_lookahead || threads == 1) CHECK(answer(on + " --sync conservative") == expected);
      CHECK(answer(on + " --sync optimistic") == expected);
      const nlohmann::json wide = json(on + " --fixed-layout --trigger count:1000000 --window " + wide_window);
      CHECK(answer_in(wide) == expected);
      rollbacks += wide.at("primary_rollbacks").get<int>();
    }
    const nlohmann::json slow =
        json(command + " --virtual-workers 3 --virtual-node-size 1 --virtual-latency 0.1 --window " + wide_window);
    CHECK(answer_in(slow) == expected);
    CHECK(slow.at("primary_rollbacks") > 0);
    return rollbacks;
  }
};

}  // namespace support
