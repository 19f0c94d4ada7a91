#include <array>
#include <pdes/cli.hpp>
#include <pdes/cli/detail/progress_line.hpp>
#include <pdes/core/version.hpp>

#include "../support/process.hpp"

namespace flags_test {
namespace {

using support::contains;
using support::scratch;

TEST_SUITE("cli") {
  TEST_CASE("a newer standard flag gives way to a program's own") {
    pdes::cli::program<> program("own", "");
    int own = 0;
    program.number("--fixed-layout", own, "Its own");
    int own_pin = 0;
    program.number("--pin", own_pin, "Its own");
    std::array<std::string, 4> texts;
    for (std::size_t at = 0; const char* const name : {"--replications", "--sweep", "--event-trace", "results"})
      program.option(name, "TEXT", "Its own", [&into = texts[at++]](const std::string& text) { into = text; });
    const std::array words{"own",       "--fixed-layout=3", "--pin=4", "--replications=a",
                           "--sweep=b", "--event-trace=c",  "d"};
    int calls = 0;
    CHECK(program.main(words.size(), words.data(), [&] { ++calls; }) == 0);
    CHECK(calls == 1);
    CHECK(texts == std::array<std::string, 4>{"a", "b", "c", "d"});
    CHECK(own == 3);
    CHECK(own_pin == 4);
  }

  TEST_CASE("a bad flag or value is refused by name") {
    const scratch here;
    for (const std::string wrong : {"--lps -1",
                                    "--lps 1.5",
                                    "--lps 5000000000",
                                    "--lps 4000000000 --events 4000000",
                                    "--lps 12abc",
                                    "--remote 2",
                                    "--remote nan",
                                    "--mean inf",
                                    "--lookahead -0.1",
                                    "--end nan",
                                    "--end -1",
                                    "--threads 0",
                                    "--threads 100000",
                                    "--seed -1",
                                    "--memory 12X",
                                    "--memory 0",
                                    "--sync eager",
                                    "--gvt fast",
                                    "--trigger count:0",
                                    "--trigger eager:3",
                                    "--trigger leash:",
                                    "--window -1",
                                    "--window wide",
                                    "--virtual-workers 0",
                                    "--queue heap --recovery reverse",
                                    "--bogus",
                                    "--lps",
                                    "--json no/such/folder.json"}) {
      here.check_refused("phold " + wrong, 2, wrong.substr(0, wrong.find(' ')));
    }
    here.check_refused("circuit --end 1.5", 2, "--end must be a whole number");
    CHECK(contains(here.run("phold --help").out, "--lookahead"));
    CHECK(here.run("phold --version").out == "pdes " + std::string(pdes::library_version) + "\n");
  }

  TEST_CASE("a failed run exits with 1") {
    const scratch here;
    here.check_refused("phold --sync conservative --threads 2 --lookahead 0", 1, "no lookahead");
    here.check_refused("phold --lps 100000 --memory 8M", 1, "memory budget of 8.0 MiB");
    here.check_refused("phold --lps 4 --events 1 --lookahead 0 --mean 0 --zero-delay-limit 99", 1,
                       "99 zero-delay events");
  }

  TEST_CASE("a flag that cannot act says so") {
    const scratch here;
    CHECK(contains(here.run("phold --end 1 --sync conservative --window 3").err, "--window has no effect"));
    CHECK(here.run("phold --end 1 --window 3").err.empty());
  }

  TEST_CASE("the JSON has its keys, in a file or alone on standard output") {
    const scratch here;
    CHECK(contains(here.run("phold --end 1 --json run.json").out, "model.checksum"));
    for (const nlohmann::json& run : {nlohmann::json::parse(here.read("run.json")), here.json("circuit")}) {
      for (const char* key :
           {"committed", "executed", "efficiency", "seconds", "event_rate", "digest", "stop_reason", "pending",
            "policies", "primary_rollbacks", "secondary_rollbacks", "anti_events", "gvt_rounds", "gvt_trials"}) {
        CHECK_MESSAGE(run.contains(key), key);
      }
      CHECK(run.at("blocked_seconds").at("min") <= run.at("blocked_seconds").at("max"));
    }
  }

  TEST_CASE("a configuration file is read as people save it, and the command line wins") {
    const scratch here;
    const std::string expected = here.answer("phold --lps 1000 --end 2.5 --seed 7");
    here.write("a.toml",
               "\xef\xbb\xbf# a run\r\n\r\n  LPS\t= 1_000 # all\r\nend=2.5\r\nsync = \"sequential\"\r\nseed = 1\r\n"
               "zero_delay_limit = 1e3\r\nquiet = true\r\njson = 'a#b.json'");
    REQUIRE(here.run("phold --config a.toml --seed 7").status == 0);
    const nlohmann::json run = nlohmann::json::parse(here.read("a#b.json"));
    CHECK(scratch::answer_in(run) == expected);
    CHECK(run.at("policies").at("sync") == "sequential");

    for (const auto& [text, cause] :
         std::map<std::string, std::string>{{"\nremote = 2", "b.toml:2: --remote must be"},
                                            {"mean = 0,5", "b.toml:1: --mean must be"},
                                            {"lsp = 3", "b.toml:1: there is no flag --lsp"},
                                            {"lps = 3\nlps = 4", "b.toml:2: 'lps' is set a second time"},
                                            {"[phold]", "b.toml:1: expected `key = value`"},
                                            {"json = run#2.json", "b.toml:1: a # would cut this value short"},
                                            {"quiet = maybe", "true or false"}}) {
      here.write("b.toml", text);
      here.check_refused("phold --config b.toml", 2, cause);
    }
    here.check_refused("phold --config none.toml", 2, "none.toml: cannot be opened");
  }

  TEST_CASE("SIGINT and SIGTERM stop at a cut and report what was committed") {
    const scratch here;
    for (const std::string signal : {"INT", "TERM"}) {
      for (const std::string sync : {"sequential", "conservative", "optimistic"}) {
        // The signal goes out once the program's handler for SIGTERM, the second that it sets, is in place.
        const nlohmann::json run =
            nlohmann::json::parse(here.run("phold --lps 64 --end 1e12 --json - --sync " + sync +
                                           " & until [ -s .ready ]; do sleep 0.2; grep -E '^SigCgt.*[4-7c-f]...$' "
                                           "/proc/$!/status >.ready; done; rm .ready; kill -" +
                                           signal + " $! && wait $!")
                                      .out);
        CHECK(run.at("stop_reason") == "interrupted");
        const nlohmann::json just_after = std::nextafter(run.at("last_event_time").get<double>(), 1e300);
        CHECK(run.at("digest") ==
              here.json("phold --lps 64 --sync sequential --end " + just_after.dump()).at("digest"));
      }
    }
  }

  TEST_CASE("progress is one line on a terminal, and sparse in a log") {
    const auto shown = [](bool terminal) {
      std::ostringstream out;
      pdes::detail::progress_line line(out, terminal, 0);
      for (std::uint64_t tenth = 1; tenth <= 1000; ++tenth) {
        line.update({static_cast<double>(tenth), 4000, tenth * 300'000, tenth * 400'000},
                    static_cast<double>(tenth) / 10);
      }
      line.clear();
      return out.str();
    };
    CHECK(shown(false).starts_with("time 50 of 4000, 3.00M events/s, efficiency 75%, 7 min left\n"));
    CHECK(std::ranges::count(shown(false), '\n') == 5);
    CHECK(std::ranges::count(shown(true), '\n') == 0);
    CHECK(std::ranges::count(shown(true), '\r') > 300);
  }
}

}  // namespace
}  // namespace flags_test
