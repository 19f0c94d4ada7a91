#include <algorithm>

#include "../support/process.hpp"

namespace mpirun_test {
namespace {

using support::contains;
using support::mpirun;
using support::scratch;

const std::array algorithms{"continuous", "synchronous", "async-reduction", "butterfly", "one-sided", "composite"};
const std::string phold = "phold --lps 200 --events 4 --end 10 ";

void check_one_message(const std::string& command, int status, const std::string& cause) {
  const support::exit_record done = scratch().run(command);
  INFO(command, " gave ", done.status, ": ", done.err);
  CHECK((done.status == status && contains(done.err, cause) && done.out.empty()));
  CHECK(done.err.find(": error: ") == done.err.rfind(": error: "));
}

TEST_SUITE("mpirun") {
  TEST_CASE("every layout gives the sequential answer under every GVT algorithm") {
    const scratch here;
    const std::string expected = here.answer(phold + "--sync sequential");
    for (const auto& [ranks, threads] : {std::pair{1, 2}, {2, 1}, {2, 2}, {3, 1}, {5, 1}}) {
      for (const char* algorithm : algorithms) {
        const nlohmann::json run =
            here.json(mpirun(ranks) + phold + "--threads " + std::to_string(threads) + " --gvt " + algorithm);
        CHECK(scratch::answer_in(run) == expected);
        CHECK((run.at("ranks") == ranks && run.at("workers") == ranks * threads));
        CHECK((run.at("policies").at("transport") == "mpi" && run.at("policies").at("gvt") == algorithm));
      }
    }
    const nlohmann::json tuned =
        here.json(mpirun(2) + phold + "--consolidation 0 --polling 3 --communication dedicated");
    CHECK(scratch::answer_in(tuned) == expected);
    CHECK(tuned.at("events_per_message") <= 1);
    CHECK(here.answer(mpirun(2) + phold + "--sync sequential") == expected);
  }

  TEST_CASE("the library's tests pass on real ranks") {
    for (const int ranks : {2, 3}) {
      const support::exit_record done = scratch().run(mpirun(ranks) + PDES_TESTS "/pdes_test --test-suite=cluster");
      CHECK_MESSAGE(done.status == 0, done.out, done.err);
    }
  }

  TEST_CASE("a caller's own MPI and communicators serve") {
    CHECK(scratch().run(mpirun(5) + PDES_TESTS "/own_mpi").out == "all right\n");
    CHECK(contains(scratch().run(mpirun(2) + PDES_TESTS "/own_mpi single").out, "MPI_THREAD_FUNNELED"));
  }

  TEST_CASE("output files are written once") {
    const scratch here;
    CHECK(here.answer(mpirun(3) + "circuit --outputs ranks") ==
          here.answer("circuit --outputs alone --sync sequential"));
    CHECK(here.read("ranks") == here.read("alone"));
    const std::string help = here.run(mpirun(2) + "phold --help").out;
    CHECK((contains(help, "--polling") && help.find("--polling") == help.rfind("--polling")));
  }

  TEST_CASE("each rank writes its own output, and the tool merges them") {
    const scratch here;
    const std::string expected = here.run("circuit --outputs - --sync sequential --json alone").out;
    const std::string own = "circuit --outputs - --rank-output own --checkpoint saved --resume saved";
    CHECK(here.run(mpirun(3) + own).status == 0);
    const std::string merged = here.run("merge_output own").out;
    CHECK((merged.size() > 100 && expected.starts_with(merged)));
    check_one_message(mpirun(2) + "circuit --outputs file --rank-output own", 2, "not both");
    check_one_message(mpirun(2) + "phold --rank-output /dev/null/own", 2, "cannot be made");
    here.check_refused(mpirun(3) + own, 2, "holds the output of an earlier run");
    here.check_refused("merge_output nowhere", 1, "nowhere/output.0: cannot be read");
  }

  TEST_CASE("an error on any rank gives one message") {
    check_one_message(mpirun(3) + "phold --lps x", 2, "--lps must be");
    check_one_message(mpirun(2) + "circuit : -np 1 circuit --cycles 0", 2, "--cycles must be");
    check_one_message(mpirun(2) + "phold --json /nowhere/run.json", 2, "cannot be written");
    check_one_message(mpirun(2) + "phold --lookahead 0 --mean 0 --zero-delay-limit 9", 1, "at time 0");
    check_one_message(mpirun(1) + "phold --seed 1 : -np 1 phold --seed 2", 1, "has --seed 2");
    check_one_message(mpirun(1) + "phold --remote 0.1 : -np 1 phold", 1, "has --remote 0.1");
    check_one_message(mpirun(1) + "phold : -np 1 circuit", 1, "the same simulation");
    check_one_message("OMPI_MCA_osc=^sm,rdma,pt2pt,ucx " + mpirun(2) + "phold --gvt one-sided", 1, "OMPI_MCA_osc=");
  }

  TEST_CASE("outputs that fail are named, and the others are written") {
    const scratch here;
    const support::exit_record done =
        here.run(mpirun(2) + "circuit --outputs /dev/full --report /dev/full --record-profile /dev/full --json j");
    CHECK(done.status == 1);
    for (const std::string flag : {"--outputs", "--report", "--record-profile"})
      CHECK_MESSAGE(contains(done.err, flag + " /dev/full: "), done.err);
    CHECK(contains(done.out, "model.checksum"));
    CHECK(scratch::answer_in(nlohmann::json::parse(here.read("j"))) == here.answer("circuit"));
  }

  TEST_CASE("a rank that is killed or exits alone leaves no hang") {
    CHECK(scratch().run(mpirun(2) + PDES_TESTS "/own_mpi desert").status == 3);
    const std::string endless = "phold --end 1e9 --quiet";
    const int status = scratch().run(mpirun(2) + endless + " : -np 1 timeout -s KILL 2 " + endless).status;
    CHECK((status != 0 && status != scratch::timed_out));
  }
}

TEST_SUITE("two_hosts") {
  TEST_CASE("two hosts give the sequential answer under every GVT algorithm") {
    const scratch here;
    const std::string hosts = PDES_TWO_HOSTS " ";
    if (here.run("unshare --net --uts --mount ip link add name near type veth peer name far").status != 0) {
      MESSAGE("skipped: network namespaces cannot be made here");
      return;
    }
    const std::string expected = here.answer(phold + "--sync sequential");
    const std::string program = PDES_EXAMPLES "/" + phold;
    for (const char* algorithm : algorithms) {
      CHECK(here.answer(hosts + program + "--threads 2 --gvt " + algorithm) == expected);
      CHECK(here.answer(hosts + "-n 2 " + program + "--threads 1 --sync conservative --gvt " + algorithm) == expected);
    }
    const support::exit_record done = here.run(hosts + "-n 2 " PDES_TESTS "/pdes_test --test-suite=cluster");
    CHECK_MESSAGE(done.status == 0, done.out, done.err);
  }
}

}  // namespace
}  // namespace mpirun_test
