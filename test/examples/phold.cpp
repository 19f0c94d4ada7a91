#include "../support/process.hpp"

namespace phold_test {
namespace {

#ifdef PDES_SANITIZED
constexpr const char* large = "phold --lps 16384 --end 0.25";
#else
constexpr const char* large = "phold --lps 131072 --end 0.25";
#endif

TEST_SUITE("examples") {
  TEST_CASE("phold gives one answer on the standard workloads") {
    const support::scratch here;
    int rollbacks = here.check_one_answer("phold --lps 128 --end 50", true, "2");
    rollbacks += here.check_one_answer("phold --lps 8192 --end 1", true, "2");
    rollbacks += here.check_one_answer(large, true, "2");
    rollbacks +=
        here.check_one_answer("phold --lps 8192 --events 1 --lookahead 0 --mean 1 --remote 0.25 --end 12", false, "2");
    rollbacks += here.check_one_answer("phold --lps 2048 --lookahead 1 --mean 0 --end 4", true, "3");
    CHECK(rollbacks > 0);
  }

  TEST_CASE("a flag keeps the layout of a model with no parallelism") {
    const support::scratch here;
    const std::string command = "phold --lps 2 --events 1 --lookahead 0 --end 10000 --threads 2 ";
    for (const char* flag : {"--fixed-layout", "--placement block"}) {
      const auto run = here.json(command + flag);
      CHECK(run["layout_changes"] == 0);
      CHECK(run["sequential_seconds"] == 0);
    }
    CHECK(here.json(command + "--virtual-workers 2")["bottleneck"]["cause"] == "no_parallelism");
    CHECK(here.answer(command + "--pin") == here.answer(command + "--sync sequential"));
  }

  TEST_CASE("one thread is the sequential loop, unless the layout is fixed") {
    const support::scratch here;
    const auto run = here.json("phold --end 20 --threads 1");
    CHECK((run["sequential_seconds"] > 0 && run["gvt_rounds"] == 0));
    CHECK(run["digest"] == here.json("phold --end 20 --sync sequential")["digest"]);
    CHECK(here.json("phold --end 20 --threads 1 --fixed-layout")["gvt_rounds"] > 0);
  }

  TEST_CASE("phold runs every policy that it is asked for") {
    const support::scratch here;
    const std::string command = "phold --lps 200 --end 10 --threads 3 ";
    const std::string expected = here.answer(command + "--sync sequential");
    const std::map<std::string, std::vector<std::string>> offered{
        {"sync", {"sequential", "conservative", "optimistic", "mixed"}},
        {"gvt", {"synchronous", "async-reduction", "continuous", "butterfly", "one-sided", "composite"}},
        {"trigger", {"count", "count:100", "leash", "leash:0.5", "eager"}},
        {"window", {"auto", "none"}},
        {"queue", {"buckets", "heap", "three-tier", "ladder"}},
        {"recovery", {"auto", "copy", "periodic", "reverse", "checked"}}};
    for (const auto& [kind, values] : offered) {
      for (const std::string& value : values) {
        const nlohmann::json run = here.json(std::string(command).append("--").append(kind).append(" ").append(value));
        CHECK(support::scratch::answer_in(run) == expected);
        CHECK(run.at("policies").at(kind) == value.substr(0, value.find(':')));
        CHECK((run.at("checked") > 0) == (value == "checked"));
      }
    }
    CHECK(here.answer(command + "--seed 1") != expected);
  }

  TEST_CASE("phold has the event rate that its parameters give") {
    const nlohmann::json run =
        support::scratch().json("phold --lps 500 --events 4 --lookahead 0.5 --mean 1.5 --end 200");
    CHECK(run.at("committed").get<double>() == doctest::Approx(500 * 4 * 200 / 2.0).epsilon(0.01));
    CHECK(run.at("pending") == 2000);
  }

  TEST_CASE("1,024 virtual workers give the sequential answer") {
    const support::scratch here;
    const std::string command = "phold --lps 4096 --events 4 --end 1.5 ";
    const std::string expected = here.answer(command + "--sync sequential");
    for (const char* algorithm :
         {"synchronous", "async-reduction", "continuous", "butterfly", "one-sided", "composite"}) {
      const nlohmann::json run = here.json(command + "--virtual-workers 1024 --gvt " + algorithm);
      CHECK(support::scratch::answer_in(run) == expected);
      CHECK(run.at("workers") == 1024);
      CHECK(run.at("virtual_seconds") > 0);
    }
  }

  TEST_CASE("hello runs") { CHECK(support::contains(support::scratch().run("hello").out, "8192 left")); }
}

}  // namespace
}  // namespace phold_test
