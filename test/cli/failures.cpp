#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <new>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <stdexcept>
#include <string>
#include <type_traits>

#include "../support/process.hpp"

namespace failures_test {
namespace {

using support::contains;
using support::scratch;

template <class Thrown>
std::string message_for(const Thrown& thrown) {
  try {
    throw std::decay_t<const Thrown&>(thrown);
  } catch (...) {
    return pdes::detail::current_message("use less");
  }
}

/// A program with no model, whose run is over at once.
class finished_run : public pdes::cli::run_flags {
 public:
  finished_run() : run_flags("finished", "", {{"sequential"}, {"buckets"}, {"copy"}}) {}

  /// The exit status.
  int measure_with(const std::function<void()>& measure, const std::string& json) {
    const std::array arguments{"finished", "--json", json.c_str()};
    return main(3, arguments.data(), [&] {
      supervise([&](const pdes::options& /*chosen*/, pdes::cli::model_results& found) {
        unreported_.emplace();
        found.add("early", 1);
        measure();
        return pdes::result();
      });
    });
  }
};

TEST_SUITE("cli") {
  TEST_CASE("an output that fails is named, and loses no other") {
    const std::map<std::string, std::string> endings{
        {"--json", "}\n"}, {"--report", "</html>\n"}, {"--record-profile", "\n"}, {"--outputs", "\n"}, {">", "\n"}};
    const std::string expected = scratch().answer("circuit --cycles 2");
    for (const auto& failing : endings) {
      const scratch here;
      std::string command = "circuit --cycles 2";
      for (const auto& each : endings)
        command += " " + each.first + (each == failing ? " /dev/full" : " 'file" + each.first + "'");
      const support::exit_record done = here.run(command);
      INFO(command, " gave ", done.err);
      CHECK(done.status == 1);
      CHECK(contains(done.err, failing.first == ">" ? "error: standard output: " : failing.first + " /dev/full: "));
      CHECK(done.err.ends_with("No space left on device\n"));
      CHECK(std::ranges::count(done.err, '\n') == 1);
      for (const auto& each : endings)
        CHECK((each == failing || here.read("file" + each.first).ends_with(each.second)));
      if (failing.first != "--json")
        CHECK(scratch::answer_in(nlohmann::json::parse(here.read("file--json"))) == expected);
    }
  }

  TEST_CASE("a closed pipe or a limit on the size of files loses no other output") {
    const scratch here;
    here.write("wide.bench", "INPUT(a)\nOUTPUT(a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a, a)\n");
    const std::string command = "circuit wide.bench --sync sequential --cycles 10000 ";
    CHECK(contains(here.run(command + "--json piped | true").err, "standard output"));
    here.check_refused("ulimit -f 20; " + command + "--json limited --outputs cut", 1, "File too large");
    for (const char* name : {"piped", "limited"})
      CHECK(nlohmann::json::parse(here.read(name)).at("model").at("cycles") == 10000);
    // With no other output to go on for, the run ends.
    here.check_refused("circuit --cycles 1000000000 >/dev/full", 1, "standard output: ");
    here.check_refused("circuit --help >/dev/full", 1, "standard output: cannot be written");
  }

  TEST_CASE("a rollback profile that fails loses no other output") {
    const scratch here;
    const std::string command =
        "circuit --cycles 5 --virtual-workers 3 --virtual-node-size 1 --virtual-latency 0.1 --window 100";
    here.check_refused("ulimit -f 8; " + command + " --rollback-profile cut --json json", 1,
                       "--rollback-profile cut/rollbacks.");
    CHECK(scratch::answer_in(nlohmann::json::parse(here.read("json"))) == here.answer(command));
  }

  TEST_CASE("rollback_analysis writes its other outputs too") {
    const scratch here;
    const support::exit_record done = here.run(
        "rollback_analysis '" PDES_SOURCES "/observe/version-1' --csv /dev/full --fits fits --json json >/dev/full");
    CHECK(done.status == 1);
    CHECK(contains(done.err, "--csv /dev/full: cannot be written: No space left on device"));
    CHECK(contains(done.err, "standard output: cannot be written"));
    CHECK(here.read("fits").starts_with("configuration,"));
    CHECK(nlohmann::json::parse(here.read("json")).at("configurations").size() == 1);
  }

  TEST_CASE("a program's own file that fails loses no other output") {
    const scratch here;
    CHECK(finished_run().measure_with([] { pdes::cli::write_file("/dev/full", "text"); }, here.path() / "a") == 1);
    finished_run program;
    const auto write_two = [&] {
      program.write_output("/dev/full", "text");
      program.write_output(here.path() / "own", "text");
    };
    CHECK(program.measure_with(write_two, here.path() / "b") == 1);
    CHECK(here.read("own") == "text");
    for (const char* name : {"a", "b"}) CHECK(nlohmann::json::parse(here.read(name)).at("model").at("early") == 1);
  }

  TEST_CASE("every exception gives a message and the exit status 1") {
    CHECK(message_for(std::bad_alloc()).starts_with("out of memory, of which this process may use "));
    CHECK(message_for(std::bad_alloc()).ends_with("iB; use less"));
    CHECK(message_for(std::string("text")) == "text");
    CHECK(message_for("text") == "text");
    CHECK(message_for(7) == "threw int, which is no std::exception");
    CHECK(finished_run().measure_with([] { throw 7; }, "-") == 1);
#ifndef PDES_SANITIZED
    scratch().check_refused("ulimit -v 200000; circuit /dev/zero", 1,
                            "out of memory, of which this process may use 195.3 MiB");
#endif
  }
}

}  // namespace
}  // namespace failures_test
