#include <doctest/doctest.h>

#include <pdes/cli/detail/report.hpp>
#include <string>

#include "../support/text.hpp"

namespace summary_test {
namespace {

using support::contains;

TEST_SUITE("cli") {
  TEST_CASE("a model with one LP has one worker, unless it asks for more") {
    const support::scratch here;
    CHECK(here.json("phold --lps 1 --end 5").at("workers") == 1);
    CHECK(here.json("phold --lps 1 --end 5 --threads 2").at("workers") == 2);
  }

  TEST_CASE("a mean of nothing is absent from the summary, and 0 in the JSON") {
    pdes::cli::model_results found;
    found.add_ratio("of_zeros", 0, 4);
    found.add_ratio("of_nothing", 0, 0.0);
    found.add_ratio("half", 1, 2);
    CHECK(pdes::detail::text_report({}, found).ends_with(
        "model.of_zeros = 0\nmodel.of_nothing = none\nmodel.half = 0.5\n"));
    CHECK(std::get<double>(found.items().at(1).second) == 0);
    CHECK(contains(pdes::detail::json_report({}, 0, found, {}), "\"of_nothing\": 0.0,"));
  }

  TEST_CASE("the JSON says what limited the run") {
    pdes::result run;
    run.bottleneck = {pdes::bottleneck::kind::hot_lp, 0.7, "hub<\"a\">[3]"};
    const auto all = nlohmann::json::parse(pdes::detail::json_report(run, 0, {}, {}));
    CHECK(all["bottleneck"]["cause"] == "hot_lp");
    CHECK(all["bottleneck"]["finding"] == run.bottleneck.finding());
    CHECK(all["bottleneck"]["remedy"] == "divide it into several LPs");
  }

  TEST_CASE("a run of no events has no efficiency, rate or last event") {
    pdes::result run;
    run.gvt_rounds = 1;
    run.ranks = 2;
    const std::string text = pdes::detail::text_report(run, {});
    for (const char* part : {"0 events in 0.000 s\n", "no event ran", "efficiency  none,", "no messages, no probes"})
      CHECK_MESSAGE(contains(text, part), text);
  }
}

}  // namespace
}  // namespace summary_test
