#include <pdes/core/random.hpp>
#include <pdes/sync/detail/paging/store/scratch_file.hpp>
#include <string>
#include <vector>

#include "../support/process.hpp"

namespace storage_flags_test {
namespace {

using support::scratch;

#ifdef PDES_SANITIZED
constexpr int kills = 6;
#else
constexpr int kills = 50;
#endif

constexpr const char* small_internet =
    "internet --entities 600 --cluster-size 100 --entity-bytes 512 --rate 0.05 --end 2000 --quiet";

bool is_in_memory(const std::filesystem::path& folder) {
  return pdes::detail::is_in_memory(pdes::detail::file(folder, O_RDONLY));
}

/// Several have more workers than the model has clusters.
std::string killed_run(pdes::random_stream& random, const std::string& command) {
  const std::vector<std::string> layouts{"--sync sequential",
                                         "--threads 2",
                                         "--threads 3 --gvt butterfly --balance greedy --balance-every 30",
                                         "--sync conservative --threads 2 --placement round-robin",
                                         "--virtual-workers 5",
                                         "--sync out-of-core --memory 400K --threads 2",
                                         "--sync out-of-core --threads 9 --plain-io"};
  const bool on_ranks = support::has_mpirun && random.bernoulli(0.15);
  const double seconds = (on_ranks ? 0.35 : 0.005) + random.uniform(0, support::has_mpirun ? 0.2 : 1);
  return (on_ranks ? support::mpirun(2 + random.below(2)) : "") + "timeout --foreground -s KILL " +
         std::to_string(seconds) + " " + command + " " + random.pick(layouts);
}

TEST_SUITE("storage_flags") {
  TEST_CASE("runs that are killed at random and resumed elsewhere give the straight run's answer and output") {
    const scratch here;
    const std::string expected = here.answer(std::string(small_internet) + " --sync sequential --trace straight");
    const std::string command =
        std::string(small_internet) + " --trace trace --checkpoint saved --checkpoint-every 25 --resume saved";
    pdes::random_stream random(1);
    for (int killed = 0; killed < kills;) {
      support::exit_record last{.status = 1, .out = "", .err = ""};
      for (int tries = 0; last.status != 0; ++tries) {
        const std::string line =
            tries < 12 && killed < kills ? killed_run(random, command) : command + " --sync sequential";
        last = here.run(line + " --json -");
        // Open MPI 4.1's mpirun can crash in its own clean-up, after it has reported the kill.
        const bool was_killed = last.status == 137 || support::contains(last.err, "Exit code:    137");
        REQUIRE_MESSAGE((last.status == 0 || last.status == 124 || was_killed), line, " gave ", last.status, "\n",
                        last.err);
        REQUIRE_MESSAGE(!support::contains(last.err, "internet: error"), line, "\n", last.err);
        killed += last.status != 0 ? 1 : 0;
      }
      CHECK(scratch::answer_in(nlohmann::json::parse(last.out)) == expected);
      CHECK((here.read("trace") == here.read("straight")));
      std::filesystem::remove_all(here.path() / "saved");
    }
    CHECK(here.read("straight").size() > 10'000);
  }

  TEST_CASE("SIGTERM writes a checkpoint") {
    const scratch here;
    const support::exit_record first = here.run(
        "phold --lps 64 --end 1e9 --checkpoint saved --json - & until [ -d saved ]; do sleep 0.02; done; sleep 0.05; "
        "kill $!; wait $!");
    REQUIRE_MESSAGE(first.status == 0, first.err);
    const nlohmann::json stopped = nlohmann::json::parse(first.out);
    CHECK(stopped.at("stop_reason") == "interrupted");
    const std::string further =
        "phold --lps 64 --end " + std::to_string(stopped.at("last_event_time").get<double>() + 50);
    CHECK(here.answer(further + " --resume saved --threads 100") == here.answer(further + " --sync sequential"));
    here.check_refused(further + " --resume saved --mean 2", 1, "it has nothing more, where this one has --mean 2");
  }

  TEST_CASE("a full disk ends the run with the path and the reason, and the last checkpoint stays whole") {
    const scratch here;
    const std::string model = "phold --lps 2000 --quiet ";
    const std::string full = "trap '' XFSZ; ulimit -f 100; " + model;
    static_cast<void>(here.json(model + "--end 2 --checkpoint saved"));
    here.check_refused(full + "--end 4 --checkpoint saved --resume saved", 1,
                       "saved/checkpoint-part.2.0: cannot be written: File too large");
    CHECK(here.list("saved") == std::set<std::string>{"checkpoint", "checkpoint-part.1.0"});
    CHECK(here.answer(model + "--end 4 --resume saved") == here.answer(model + "--end 4"));
    for (const std::string io : {"", " --plain-io"}) {
      here.check_refused(full + "--sync out-of-core --memory 300K --scratch disk" + io, 1,
                         "disk: cannot be written: File too large");
    }
    here.check_refused(
        "trap '' XFSZ; ulimit -f 40; internet --entities 9 --cluster-size 3 --end 1e6 --trace trace --checkpoint other",
        1, "trace: cannot be written: File too large");
  }

#ifndef PDES_SANITIZED
  TEST_CASE("out of core, every example gives the answer that it gives in memory") {
    const scratch here;
    for (const std::string model : {small_internet, "phold --lps 300 --end 5", "circuit --cycles 2",
                                    "dragonfly --end 2000", "traffic --end 20", "pcs --end 600", "epidemic --end 2"}) {
      CAPTURE(model);
      const std::string expected = here.answer(model + " --sync sequential");
      CHECK(here.answer(model + " --sync out-of-core --memory 4M --threads 2") == expected);
      static_cast<void>(here.json(model + " --checkpoint saved"));
      CHECK(here.answer(model + " --resume saved --sync out-of-core") == expected);
      std::filesystem::remove_all(here.path() / "saved");
    }
    if (!support::has_mpirun) return;
    CHECK(here.answer(support::mpirun(3) + small_internet + " --sync out-of-core --memory 200K --threads 1") ==
          here.answer(small_internet));
  }

  TEST_CASE("a model of six times the budget stays within it, and so do its checkpoints") {
    const scratch here;
    const std::string model = "internet --entities 200000 --end 20 --threads 2";
    const nlohmann::json whole = here.json(model + " --sync conservative");
    CHECK(whole.at("peak_memory_bytes") > 200 << 20);
    CHECK(whole.at("model").at("sent").get<double>() == doctest::Approx(200'000 * 0.01 * 20).epsilon(0.03));
    for (const std::string flag : {" --checkpoint saved", " --resume saved"}) {
      const nlohmann::json paged = here.json(model + " --sync out-of-core --memory 32M" + flag);
      CHECK(scratch::answer_in(paged) == scratch::answer_in(whole));
      CHECK(paged.at("peak_memory_bytes") < (32 + 64) << 20);
    }
  }
#endif

  TEST_CASE("scratch in memory is reported as that, with one warning") {
    const scratch here;
    const auto is_tmpfs = [&](const std::string& folder) { return here.run("stat -fc %T " + folder).out == "tmpfs\n"; };
    for (const std::string folder : {"/dev/shm", "."}) {
      if (here.run("test -w " + folder).status != 0) continue;
      const support::exit_record done =
          here.run("phold --lps 16 --end 1 --sync out-of-core --threads 2 --json - --scratch " + folder);
      const std::string method = nlohmann::json::parse(done.out).at("policies").at("io");
      CHECK(method.ends_with("-memory") == is_tmpfs(folder));
      CHECK(support::contains(done.err, folder + ": this scratch folder is in memory") == is_tmpfs(folder));
      CHECK(done.err.find("warning") == done.err.rfind("warning"));
    }
  }

  TEST_CASE("flags that do not go together") {
    const scratch here;
    here.check_refused("phold --checkpoint-every 5", 2, "--checkpoint-every needs --checkpoint");
    here.check_refused("phold --checkpoint a --checkpoint-every 0", 2, "--checkpoint-every must be");
    here.check_refused("phold --resume ''", 2, "--resume");
    here.check_refused("phold --sync out-of-core --balance greedy", 2, "takes no --balance");
    here.check_refused("phold --end 1 --scratch a", 0, "--scratch has no effect");
    here.check_refused("phold --resume nowhere", 1, "nowhere: holds no checkpoint");
    CHECK(here.json("phold --end 1 --sync out-of-core --scratch a:b --threads 2 --plain-io").at("policies").at("io") ==
          (is_in_memory(here.path()) ? "thread-memory" : "thread-cached"));
    CHECK(std::filesystem::is_directory(here.path() / "b"));
  }
}

}  // namespace
}  // namespace storage_flags_test
