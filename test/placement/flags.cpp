#include "../support/process.hpp"

namespace placement_flags_test {
namespace {

using support::scratch;

TEST_SUITE("placement") {
  TEST_CASE("every placement and strategy gives the sequential answer") {
    const scratch here;
    const std::string command = "phold --lps 200 --end 10 --preset event --work-ns 0 ";
    const std::string expected = here.answer(command + "--sync sequential");
    CHECK(here.answer(command + "--threads 3 --placement round-robin") == expected);
    for (const char* strategy : {"greedy", "refine", "gossip", "locality"}) {
      const std::string balanced = command + "--threads 2 --load committed --balance-every 2 --balance " + strategy;
      for (const std::string& launch : {std::string(), support::has_mpirun ? support::mpirun(2) : std::string()}) {
        const nlohmann::json run = here.json(launch + balanced);
        CHECK(scratch::answer_in(run) == expected);
        CHECK((run.at("migrations") > 0 && run.at("policies").at("balance") == strategy));
      }
    }
  }

  TEST_CASE("a placement file is read as people save it, and refused if it does not fit") {
    const scratch here;
    const std::string command = "phold --lps 4 --end 5 --threads 2 --placement-file parts";
    here.write("parts", "\xef\xbb\xbf% all on one\r\n1\r\n 1\r\n\r\n1\t\r\n1");
    CHECK(here.json(command).at("regional_events") == 0);
    for (const auto& [text, cause] : {std::pair{"0\n1\n1\n", "parts places 3 LPs, but the model has 4"},
                                      {"0\n1\n2\n1\n", "parts names worker 2, but this run has workers 0 to 1"},
                                      {"0\n-1\n0\n1\n", "parts:2: expected a whole number"},
                                      {"0\n#N/A\n1\n0\n1\n", "parts:2: '#N/A' is a spreadsheet's error value"},
                                      {"0 1\n1 0\n", "parts:1: expected one worker"},
                                      {"", "places 0 LPs"}}) {
      here.write("parts", text);
      here.check_refused(command, 1, cause);
    }
  }

#ifdef PDES_WITH_METIS
  TEST_CASE("a recorded load graph serves METIS and gpmetis, and keeps groups together") {
    const scratch here;
    const std::string model = "phold --preset hierarchy --shuffle --end 10 ";
    const std::string expected = here.answer(model + "--sync sequential");
    CHECK(here.answer(model + "--threads 2 --load committed --record-load-graph graph") == expected);
    const std::string cluster = model + "--virtual-workers 8 --virtual-node-size 4 --sync conservative ";
    const auto leaving = [&](const std::string& flags) {
      const nlohmann::json run = here.json(cluster + flags);
      CHECK(scratch::answer_in(run) == expected);
      return run.at("regional_events").get<int>() + run.at("remote_events").get<int>();
    };
    const int blind = leaving("");
    CHECK(leaving("--placement metis --load-graph graph") < blind / 5);
    CHECK(leaving("--placement metis-flat --profile graph") < blind / 5);
    CHECK(support::contains(here.run("graphchk graph").out, "is correct"));
    REQUIRE(here.run("gpmetis graph 8").status == 0);
    CHECK(leaving("--placement-file graph.part.8") < blind / 5);
    here.check_refused("phold --lps 9 --placement metis --profile graph", 1,
                       "the load graph has 1024 LPs, but the model has 9");
  }

  TEST_CASE("a load graph that is not a METIS graph is refused") {
    const scratch here;
    const std::string command = "phold --lps 3 --end 1 --threads 5 --placement metis --profile graph";
    here.write("graph", "3 1\n2\n1\n\n");
    CHECK(here.run(command).status == 0);
    for (const auto& [text, cause] : {std::pair{"", "expected a METIS header"},
                                      {"3 1 011\n1 2 5\n1 1 5\n", "but the file has 2 and 1"},
                                      {"3 1 011\n1 2 5\n1 1 4\n1\n", "stand at both with one weight"},
                                      {"3 1 011\n1 4 5\n", "graph:2: there is no vertex 4"},
                                      {"3 1 011\n1 2\n", "graph:2: the last neighbour has no weight"},
                                      {"4000000000 4000000000 011\n", "the file has 0"}}) {
      here.write("graph", text);
      here.check_refused(command, 1, cause);
    }
    here.check_refused("phold --placement metis", 2, "--load-graph");
  }
#endif
}

}  // namespace
}  // namespace placement_flags_test
