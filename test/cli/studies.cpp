#include <algorithm>
#include <cmath>
#include <string>

#include "../support/process.hpp"

namespace studies_test {
namespace {

using support::contains;
using support::scratch;

double erlang_b(double erlangs, int channels) {
  double blocking = 1;
  for (int each = 1; each <= channels; ++each) blocking = erlangs * blocking / (each + erlangs * blocking);
  return blocking;
}

constexpr const char* small_study =
    "pcs --rows 3 --columns 3 --end 4000 --sweep erlangs=5,9 --sweep channels=8:12:2 --replications 3";

TEST_SUITE("cli") {
  TEST_CASE("each run of a study is the program with that run's flags and seed") {
    const scratch here;
    here.write("study.toml", "sweep = \"\"\"\nentities=50,90\n# entities=1\nrate = 0.02\n\"\"\"\nrate = 5\n");
    const nlohmann::json study =
        here.json("internet --end 100 --config study.toml --replications 2 --report page.html");
    const nlohmann::json& point = study.at("points").at(1);
    CHECK(point.at("values") == nlohmann::json{{"entities", 90}, {"rate", 0.02}});
    double sum = 0;
    for (const nlohmann::json& seed : study.at("seeds"))
      sum += here.json("internet --end 100 --entities 90 --rate 0.02 --seed " + seed.dump())
                 .at("model")
                 .at("sent")
                 .get<double>();
    CHECK(point.at("results").at("sent").at("mean") == sum / 2);
    CHECK(study.at("flags").at("--replications") == "2");
    CHECK(study.at("settings").at("event-bytes") == 100);
    CHECK(study.at("version").is_string());
    CHECK(contains(here.read("page.html"), "<h2>Curves</h2>"));
    CHECK_FALSE(std::filesystem::exists(here.path() / "page.html.runs"));
  }

  TEST_CASE("a wrong study is refused by name before any long run") {
    const scratch here;
    const auto check = [&](const std::string& flags, const std::string& cause) {
      here.check_refused("phold --end 1e9 " + flags, 2, cause);
    };
    check("--sweep lpz=1,2", "the model has no flag 'lpz'; it can sweep preset, full, lps,");
    check("--sweep lps=9:1:1", "the sweep of 'lps' from 9 to 1 in steps of 1 is empty");
    check("--sweep remote=0.5,1.5", "the run with remote=1.5: --remote must be a number from 0 to 1");
    check("--sweep preset=base,torus --lps 9", "the run with preset=torus: --lps does not apply");
    check("--sweep lps=1:1000:1 --sweep events=1:1000:1", "with 'events' the grid passes the limit");
    check("--sweep lps=1,2 --lps 3", "--lps is both given and swept");
    check("--sweep Mean=1 --sweep=--mean=2", "'--mean' is swept twice");
    check("--replications 2 --confidence 95", "--confidence must be");
    check("--replications 2 --placement-file /dev/null", "--placement-file is for a single run");
    check("--replications 2 --results same --checkpoint same", "both as an output file and as the folder");
    check("--replications 0", "--replications must be");
    check("--precision 5", "--precision must be a share");
    check("--replications 2 --event-trace t.csv", "--event-trace is for a single run");
    check("--replications 2 --results no/such/folder.csv", "cannot be written");
    check("--replications 2 --results - --series -", "nothing else can go to standard output");
    check("--warm-up 5", "declares no statistics");
    check("--event-trace t.csv --event-trace-lps 5000", "there are only 1024");
    check("--event-trace t.csv --event-trace-times 4:2", "is empty");
    check("--event-trace-lps 1", "need --event-trace");
    here.check_refused("phold --replications 3 --zero-delay-limit 2 --lookahead 0 --mean 0", 1,
                       "the run with the seed 0: phold::node[0] at time 0");
  }

  TEST_CASE("a study looks after the files that its runs read") {
    const scratch here;
    here.write("not.bench", "INPUT(a)\nOUTPUT(b)\nb = NOT(a)\n");
    for (const char* name : {"v1", "v2", "v3"}) here.write(name, "0\n1\n");
    here.check_refused("circuit not.bench --sweep vectors=v1,v2 --results v2", 2, "name the same file, v2");
    here.check_refused("mkfifo pipe; circuit not.bench --sweep vectors=v1,pipe", 2, "must be an ordinary file");
    here.check_refused("mkdir empty; circuit --replications 2 --resume empty", 1, "holds no study");
    CHECK(here.json("circuit not.bench --vectors /dev/stdin --replications 3 <v1").at("runs") == 3);

    const std::string study = "circuit not.bench --checkpoint kept --sweep vectors=";
    CHECK(here.json(study + "v1,v2").at("resumed_runs") == 0);
    here.write("v1", "1\n");
    CHECK(here.json(study + "v3,v2,v1").at("resumed_runs") == 1);
    here.check_refused(
        "circuit not.bench --vectors v1 --replications 9999999 --checkpoint more & "
        "until [ -s more/runs.* ]; do sleep 0.01; done; echo 0 >>v1; wait $!",
        1, "v1 has changed since the study began");
  }

  TEST_CASE("an event trace is the same on every layout, in both formats") {
    const scratch here;
    const std::string model =
        "phold --lps 20 --events 2 --lookahead 0.01 --end 30 --event-trace-lps node[3-9],0 --event-trace-times 5: ";
    for (const std::string name : {"trace.csv", "trace.json"}) {
      static_cast<void>(here.json(model + "--sync sequential --event-trace first-" + name));
      for (const char* how : {"--threads 3", "--virtual-workers 4 --window 9", "--sync out-of-core --threads 2"}) {
        static_cast<void>(here.json(model + how + " --event-trace " + name));
        CHECK(here.read(name) == here.read("first-" + name));
      }
    }
    const nlohmann::json events = nlohmann::json::parse(here.read("trace.json"));
    const auto count = [&](const char* key, const char* value) {
      return std::ranges::count_if(events, [&](const auto& each) { return each.at(key) == value; });
    };
    CHECK(count("name", "thread_name") == 8);
    CHECK(count("name", "phold::token") == std::ranges::count(here.read("trace.csv"), '\n') - 1);
    CHECK(events.back().at("ts").get<double>() ==
          doctest::Approx(1e6 * events.back().at("args").at("time").get<double>()));
  }
}

TEST_SUITE("studies") {
  TEST_CASE("a sweep of pcs brackets Erlang B") {
    const scratch here;
    const nlohmann::json study = here.json("pcs --no-mobility --sweep erlangs=5,7,9 --replications 10");
    REQUIRE(study.at("points").size() == 3);
    for (const nlohmann::json& point : study.at("points")) {
      const double erlangs = point.at("values").at("erlangs");
      const double blocking = erlang_b(erlangs, 10);
      const auto brackets = [&](const char* name, double value) {
        const nlohmann::json& found = point.at("results").at(name);
        return found.at("ci_low") < value && value < found.at("ci_high");
      };
      CHECK_MESSAGE(brackets("blocking_probability", blocking), point.dump());
      CHECK(point.at("results").at("busy_channels.mean").at("mean").get<double>() ==
            doctest::Approx(1024 * erlangs * (1 - blocking)).epsilon(0.002));
    }
  }

  TEST_CASE("a report names the end and the warm-up, whoever has set them") {
    const scratch here;
    const auto page = [&](const std::string& flags) {
      REQUIRE(here.run("pcs --rows 1 --columns 1 --report page.html " + flags).status == 0);
      return here.read("page.html");
    };
    CHECK(contains(page("--call-time 3 --end 100000"), "<td>end<td>100000<tr><td>warm-up<td>15<"));
    CHECK(contains(page("--warm-up 7 --end 50 --replications 2"), "<td>end<td>50<tr><td>warm-up<td>7<"));
    const std::string swept = page("--end 50 --sweep call-time=1,2");
    CHECK(contains(swept, "<td>end<td>50<"));
    CHECK_FALSE(contains(swept, "<td>warm-up<"));
  }

  TEST_CASE("a study reports only the settings that all its points have") {
    const scratch here;
    const nlohmann::json study =
        here.json("epidemic --end 1 --regions 1 --sweep preset=10x1000,100x100 --confidence 90%");
    CHECK(study.at("settings").at("regions") == 1);
    CHECK_FALSE(study.at("settings").contains("locations"));
    CHECK(study.at("confidence") == 0.9);
    CHECK(contains(here.run("phold --lps 4 --end 1 --replications 2").err, "the model reports no number"));
    CHECK(contains(here.run("pcs --rows 1 --end 5 --warm-up 9").err, "the statistics leave out the whole run"));
    here.check_refused("pcs --rows 1 --precision nosuch=5%", 2, "a precision is asked for 'nosuch'");
    here.check_refused("pcs --rows 1 --replications 2 --results r.csv >&- <&-", 1, "Bad file descriptor");
  }

  TEST_CASE("the files of a study, and of a run, are the same on any layout") {
    const scratch here;
    const auto files = [&](const std::string& command) {
      const support::exit_record done = here.run(command + " --results r.csv --series s.csv");
      REQUIRE_MESSAGE(done.status == 0, done.err);
      return here.read("r.csv") + here.read("s.csv");
    };
    const std::string study = files(small_study + std::string(" --threads 1"));
    CHECK(study.starts_with(
        "erlangs,channels,result,mean,ci_low,ci_high,replications\n5,8,counted_time,3100,3100,3100,3\n"));
    CHECK(contains(study,
                   "erlangs,channels,series,label,time,mean,ci_low,ci_high,replications\n5,8,busy_channels,,900,"));
    CHECK(files(small_study + std::string(" --threads 40")) == study);
    const std::string one = files("pcs --rows 9 --end 4000 --warm-up 360 --sync sequential");
    CHECK(contains(one, "\nbusy_channels,,360,"));
    CHECK(files("pcs --rows 9 --end 4000 --warm-up 360 --threads 3") == one);
    if (!support::has_mpirun) return;
    CHECK(files(support::mpirun(3) + small_study) == study);
    CHECK(files(support::mpirun(2) + "pcs --rows 9 --end 4000 --warm-up 360") == one);
  }

  TEST_CASE("a study that is killed or interrupted goes on where it was") {
    const scratch here;
    const std::string study = "pcs --rows 8 --replications 16 --threads 1 --results r.csv";
    const auto stop_with = [&](const std::string& signal) {
      return here.run(study +
                      " & until [ $(cat r.csv.runs/* | wc -c) -gt 4000 ]; do sleep 0.01; done 2>/dev/null; kill -" +
                      signal + " $!; wait $!");
    };
    static_cast<void>(here.json(study));
    const std::string whole = here.read("r.csv");
    CHECK(stop_with("KILL").status == 137);
    CHECK(here.json(study).at("resumed_runs") >= 2);
    CHECK(here.read("r.csv") == whole);
    const support::exit_record interrupted = stop_with("TERM");
    CHECK((interrupted.status == 0 && contains(interrupted.err, "the same command goes on from r.csv.runs")));
    CHECK(here.json(study + " --seed 1").at("resumed_runs") == 0);
    CHECK(here.json(study).at("resumed_runs") >= 2);
    CHECK(here.read("r.csv") == whole);
    CHECK_FALSE(std::filesystem::exists(here.path() / "r.csv.runs"));

    CHECK(here.json(small_study + std::string(" --checkpoint kept")).at("resumed_runs") == 0);
    CHECK(here.json(small_study + std::string(" --resume kept --replications 4")).at("resumed_runs") == 18);
  }

  TEST_CASE("a signal before any run has ended, or to one run, loses nothing") {
    const scratch here;
    here.write("real.csv", "earlier");
    const std::string started =
        "child() { grep -ls \"^PPid:.$1$\" /proc/[0-9]*/status | cut -d/ -f3; }; rm -rf real.csv.runs; "
        "ln -sf real.csv r.csv; phold --end 1e9 --threads 1 --replications 2 --results r.csv & "
        "until [ -d real.csv.runs ] && run=$(child $(child $!)) && [ $(cut -d' ' -f14 /proc/$run/stat) -gt 100 ]; "
        "do sleep 0.05; done 2>/dev/null; ";
    CHECK(contains(here.run(started + "kill $!; wait $!").err, "interrupted before any run had ended"));
    here.check_refused(started + "kill $run; wait $!", 1, "the seed 0: its process was interrupted by a signal");
    CHECK(here.read("real.csv") == "earlier");
  }

  TEST_CASE("the examples' statistics agree with their own counts") {
    const scratch here;
    const auto model_of = [&](const std::string& command) { return here.json(command).at("model"); };
    const auto is_close = [](const nlohmann::json& a, const nlohmann::json& b) {
      return a.get<double>() == doctest::Approx(b.get<double>());
    };
    const nlohmann::json calls = model_of("pcs --rows 2 --warm-up 30000");
    CHECK((calls.at("counted_time") == 6000 && calls.at("calls") == calls.at("busy_on_arrival.count")));
    const nlohmann::json cars = model_of("traffic --side 8 --cars 500");
    CHECK((cars.at("travel_time.count") == 500 && is_close(cars.at("travel_time.mean"), cars.at("mean_travel_time"))));
    const nlohmann::json packets = model_of("dragonfly --duration 2000");
    CHECK((packets.at("latency.greatest") == packets.at("longest_latency") &&
           is_close(packets.at("latency.mean"), packets.at("mean_latency"))));
    const nlohmann::json people = here.json("epidemic --regions 2 --locations 3 --people 100");
    CHECK(people.at("model").at("stage[susceptible].last") == 600 - people.at("model").at("ever_infected").get<int>());
    CHECK(people.at("series").at("stage").at("values").at(0) == 600);
    // In an M/M/1 queue, a wait is over t with the chance 0.8 exp(-0.2 t).
    const nlohmann::json waits = model_of("queueing --warm-up 500");
    CHECK(waits.at("wait.p90").get<double>() == doctest::Approx(5 * std::log(8)).epsilon(0.03));
    CHECK(waits.at("busy_servers.mean").get<double>() == doctest::Approx(80).epsilon(0.01));
  }
}

}  // namespace
}  // namespace studies_test
