// The papers' models, against theory and against the sequential run.
#include <cmath>
#include <numeric>
#include <sstream>

#include "../support/process.hpp"

namespace papers_test {
namespace {

using doctest::Approx;
using support::scratch;

double figure(const nlohmann::json& run, const char* name) { return run.at("model").at(name).get<double>(); }

/// On threads, on virtual workers that are sure to roll back, and on ranks.
void check_layouts(const std::string& command, const std::string& wide_window) {
  const scratch here;
  INFO(command);
  const std::string expected = here.answer(command + " --sync sequential");
  CHECK(here.answer(command + " --threads 2 --sync conservative") == expected);
  CHECK(here.answer(command + " --threads 3 --sync mixed") == expected);
  const nlohmann::json wild =
      here.json(command + " --virtual-workers 5 --virtual-node-size 1 --virtual-latency 1e-4 --window " + wide_window);
  CHECK(scratch::answer_in(wild) == expected);
  CHECK(wild.at("efficiency") < 1);
  if (support::has_mpirun)
    CHECK(here.answer(support::mpirun(2) + command + " --threads 1 --window " + wide_window) == expected);
}

void check_state(const std::string& command) {
  const scratch here;
  const nlohmann::json run = here.json(command + " --sync sequential --recovery checked");
  CHECK(run.at("checked") > 1000);
  CHECK(run.at("policies").at("recovery") == "checked");
  CHECK(scratch::answer_in(run) == here.answer(command));
}

TEST_SUITE("models") {
  TEST_CASE("queueing: the mean wait is that of M/M/1, on every layout") {
    const support::scratch here;
    const nlohmann::json run = here.json("queueing --arrival-rate 1.5 --service-rate 2 --end 5000");
    CHECK(run.at("model").at("mean_wait").get<double>() == doctest::Approx(1.5).epsilon(0.03).scale(0));
    const std::string expected = here.answer("queueing --end 100 --sync sequential");
    CHECK(here.answer("queueing --end 100 --threads 3 --placement round-robin") == expected);
    if (support::has_mpirun)
      CHECK(here.answer(support::mpirun(2) + "queueing --end 100 --sync conservative") == expected);
    here.check_refused("queueing --balance greedy", 2, "cannot migrate");
    here.check_refused("queueing --resume saved", 2, "cannot be written to disk");
    here.check_refused("queueing --sync out-of-core", 2, "this program has: mixed, sequential, conservative");
  }

  TEST_CASE("queueing: several servers have the wait of Erlang C") {
    const nlohmann::json found =
        support::scratch().json("queueing --servers 3 --arrival-rate 2 --end 3000").at("model");
    CHECK(found.at("expected_wait").get<double>() == doctest::Approx(4.0 / 9));
    CHECK(found.at("mean_wait").get<double>() == doctest::Approx(4.0 / 9).epsilon(0.04).scale(0));
  }

  TEST_CASE("clinic: each more doctor shortens the waits, on every layout") {
    const support::scratch here;
    const std::string week = "clinic --clinics 6 --end 10000";
    CHECK(support::contains(here.run(week + " --recovery checked").err, "tries no event"));
    const nlohmann::json points =
        here.json(week + " --sweep doctors=2:5:1 --replications 4 --report page").at("points");
    const std::string page = here.read("page");
    CHECK(page.find("<figcaption>wait.mean") < page.find("<figcaption>Histogram of wait"));
    CHECK(page.find("<figcaption>Histogram of wait") < page.find("<figcaption>wait.variance"));
    const auto result = [&](std::size_t point, const char* name) { return points.at(point).at("results").at(name); };
    for (std::size_t point = 0; point < 3; ++point) {
      CHECK(result(point + 1, "wait.mean").at("ci_high") < result(point, "wait.mean").at("ci_low"));
      CHECK(result(point, "wait[urgent].mean").at("ci_high") < result(point, "wait[routine].mean").at("ci_low"));
      CHECK((result(point, "interruptions").at("mean") > 0 && result(point, "doctors.abandoned").at("mean") > 0));
    }
    const std::string expected = here.answer(week + " --sync sequential");
    CHECK(here.answer(week + " --threads 3 --placement round-robin") == expected);
    if (support::has_mpirun) CHECK(here.answer(support::mpirun(2) + week) == expected);
  }

  TEST_CASE("every preset gives one answer on every layout") {
    for (const char* preset : {"base", "work", "event", "combo", "tiers", "hierarchy", "hierarchy --shuffle"}) {
      check_layouts(std::string("phold --lps 128 --events 4 --end 10 --preset ") + preset, "2");
    }
    for (const char* preset :
         {"reach-10x1000 --events 8", "reach-100x100 --events 1", "torus --rows 9 --imbalance 0.25"}) {
      check_layouts(std::string("phold --end 10 --preset ") + preset, "5");
    }
    for (const char* preset : {"uniform", "worst", "transpose", "neighbor"}) {
      check_layouts(
          std::string("dragonfly --routers-per-group 3 --globals-per-router 1 --duration 3000 --preset ") + preset,
          "200");
    }
    for (const char* preset : {"base", "dest", "src", "route"}) {
      check_layouts(std::string("traffic --side 8 --cars 600 --preset ") + preset, "100");
    }
    for (const char* preset : {"10x1000", "100x100"}) {
      check_layouts(std::string("epidemic --regions 2 --hours 8 --preset ") + preset, "3");
    }
    check_layouts("pcs --rows 6 --columns 6 --end 3000", "200");
  }

  TEST_CASE("the examples' LPs migrate between ranks") {
    const scratch here;
    for (const std::string command :
         {"dragonfly --routers-per-group 3 --duration 2000", "traffic --side 8 --cars 600", "circuit --cycles 30",
          "epidemic --regions 2 --people 50 --hours 900", "pcs --rows 4 --columns 4 --end 2000"}) {
      const std::string launch = support::has_mpirun ? support::mpirun(2) : "";
      const nlohmann::json run = here.json(launch + command + " --threads 2 --balance greedy --balance-every 300");
      CHECK(scratch::answer_in(run) == here.answer(command + " --sync sequential"));
      CHECK(run.at("migrations") > 0);
    }
  }

  TEST_CASE("undo restores every state") {
    check_state("phold --preset hierarchy --end 3");
    check_state("phold --preset torus --end 5");
    check_state("traffic --side 8 --cars 600 --preset route");
    check_state("epidemic --regions 3 --locations 3 --people 50");
  }

  TEST_CASE("a program that did not ask for the check of its state has it") {
    check_state("pcs --rows 6 --columns 6 --end 3000");
    check_state("dragonfly --routers-per-group 3 --globals-per-router 1 --duration 3000");
    check_state("circuit --cycles 30");
  }

  TEST_CASE("phold's patterns send where they say") {
    const scratch here;
    const auto share = [&](const std::string& flags, const char* kind) {
      const nlohmann::json run = here.json("phold --sync conservative --end 10 " + flags);
      return run.at(kind).get<double>() / run.at("committed").get<double>();
    };
    const std::string tiers =
        "--preset tiers --parts 8 --parts-per-node 4 --regional 0.3 --remote 0.1 --virtual-workers 8 "
        "--virtual-node-size 4";
    CHECK(share(tiers, "regional_events") == Approx(0.3).epsilon(0.01));
    CHECK(share(tiers, "remote_events") == Approx(0.1).epsilon(0.01));
    // Of four parts in a row, a hop of one leaves from the two at the ends, half of the time.
    CHECK(share("--preset reach-100x100 --events 8 --virtual-workers 8 --virtual-node-size 4", "remote_events") ==
          Approx(0.5 / 4).epsilon(0.01));
    // Only the widest of seven groups spans both halves, and half of its LPs are in the other.
    const std::string halves = "--preset hierarchy --virtual-workers 2 --virtual-node-size 1";
    CHECK(share(halves, "remote_events") == Approx(1.0 / 128).epsilon(0.003));
    CHECK(share(halves + " --shuffle", "remote_events") > 0.45);
    here.check_refused("phold --rows 3", 2, "--rows does not apply");
    here.check_refused("phold --preset tiers --parts 8", 2, "--remote needs");
    here.check_refused("phold --preset torus --queue heap", 2, "buckets");
  }

  TEST_CASE("phold's unbalanced presets charge their work") {
    const scratch here;
    const auto microseconds = [&](const std::string& preset) {
      const nlohmann::json run =
          here.json("phold --virtual-workers 1 --virtual-event-cost 0 --end 20 --preset " + preset);
      return run.at("virtual_seconds").get<double>() / 1.1e-6 / run.at("committed").get<double>();  // With jitter.
    };
    CHECK(microseconds("work") == Approx(1.9).epsilon(0.02));
    CHECK(microseconds("event") == Approx(1).epsilon(0.02));
    // A greedy LP keeps a token twice as long, so in time the tenth of them hold 2/11 of all.
    CHECK(microseconds("combo") == Approx(1 + 9 * 2.0 / 11).epsilon(0.05));
  }

  TEST_CASE("the torus has rollbacks of length zero under every distribution") {
    for (const char* flags : {"--delay-distribution uniform --receiver-distribution poisson",
                              "--delay-distribution poisson --receiver-distribution exponential",
                              "--receiver-distribution local-remote --parts 4 --granularity 5"}) {
      const std::string command = "phold --preset torus --rows 8 --columns 8 --end 40 --virtual-workers 4 --window 4 ";
      CHECK(scratch().json(command + flags).at("zero_length_rollbacks") > 0);
    }
  }

  TEST_CASE("pcs blocks as Erlang B says") {
    double erlang_b = 1;
    for (int channels = 1; channels <= 10; ++channels) erlang_b = 7 * erlang_b / (channels + 7 * erlang_b);
    const nlohmann::json still = scratch().json("pcs --no-mobility --channels 10 --erlangs 7 --rows 12");
    // Losses come in bursts, which makes their variance about four times the binomial one.
    const double error = 2 * std::sqrt(erlang_b / figure(still, "calls"));
    CHECK(std::abs(figure(still, "blocking_probability") - erlang_b) < 3 * error);
    CHECK(figure(still, "hand_offs") == 0);
    const nlohmann::json moving = scratch().json("pcs --rows 4");
    CHECK(figure(moving, "dropped") > 0);
    CHECK(figure(moving, "completed") + figure(moving, "blocked") + figure(moving, "dropped") ==
          Approx(figure(moving, "calls")).epsilon(0.002));
  }

  TEST_CASE("dragonfly delivers every packet at full load, with buffers of one") {
    for (const char* flags : {"uniform", "worst", "transpose", "neighbor", "worst --routing minimal"}) {
      const nlohmann::json run = scratch().json(
          std::string("dragonfly --routers-per-group 4 --globals-per-router 2 --injection 1 --duration 2000 ") +
          "--terminal-buffer 1 --local-buffer 1 --global-buffer 1 --preset " + flags);
      CHECK(run.at("stop_reason") == "out_of_events");
      CHECK(figure(run, "packets_sent") > 8000);
      CHECK(figure(run, "packets_delivered") == figure(run, "packets_sent"));
      CHECK(figure(run, "messages_received") == figure(run, "messages_sent"));
    }
  }

  TEST_CASE("dragonfly's latency with no load is the sum over the hops") {
    const nlohmann::json run =
        scratch().json("dragonfly --preset worst --injection 1e-9 --duration 1e12 --message-packets 1");
    CHECK(figure(run, "mean_global_hops") == 1);
    CHECK(figure(run, "mean_local_hops") == Approx(2 * 7 / 8.0).epsilon(0.005));
    CHECK(figure(run, "mean_latency") ==
          Approx(20 + 2 * (32 + 20) + (32 + 300) + figure(run, "mean_local_hops") * (32 + 30)));
    CHECK(figure(run, "longest_latency") == 20 + 2 * (32 + 20) + (32 + 300) + 2 * (32 + 30));
  }

  TEST_CASE("dragonfly's worst pattern fills one global link, unless routing adapts") {
    const std::string worst =
        "dragonfly --routers-per-group 4 --terminals-per-router 2 --globals-per-router 2 --preset worst --injection "
        "0.8";
    CHECK(figure(scratch().json(worst + " --routing minimal"), "throughput") * 8 == Approx(1).epsilon(0.005));
    CHECK(figure(scratch().json(worst + " --routing adaptive"), "throughput") * 8 > 2.5);
  }

  TEST_CASE("traffic conserves cars, and a lone one meets no delay") {
    const scratch here;
    const nlohmann::json midway = here.json("traffic --preset route --side 16 --cars 3000 --end 700");
    CHECK((midway.at("pending") > 0 && figure(midway, "cars_arrived") + midway.at("pending").get<double>() == 3000));
    const nlohmann::json all = here.json("traffic --preset dest --side 16 --cars 3000");
    CHECK((figure(all, "cars_arrived") == 3000 && figure(all, "mean_blocks_driven") == figure(all, "mean_distance")));
    CHECK(figure(all, "mean_waiting_time") >
          2 * figure(here.json("traffic --side 16 --cars 3000"), "mean_waiting_time"));
    CHECK(figure(all, "mean_travel_time") ==
          Approx(23 * figure(all, "mean_distance") + figure(all, "mean_waiting_time")));
    const nlohmann::json lone = here.json("traffic --side 10 --cars 1 --from-corner 1 --to-corner 1");
    CHECK(figure(lone, "mean_travel_time") == Approx(18 * (20 + 1 + 2)));
    CHECK(figure(lone, "mean_waiting_time") == 0);
  }

  TEST_CASE("epidemic conserves people") {
    const scratch here;
    const nlohmann::json run = here.json("epidemic --regions 4 --locations 5 --people 200 --curve curve.csv");
    CHECK((figure(run, "people") == 4000 && figure(run, "people_in_locations") == 4000));
    CHECK(figure(here.json("epidemic --regions 4 --locations 5 --people 200 --end 9"), "people") == 4000);
    std::istringstream curve(here.read("curve.csv"));
    std::string line;
    std::getline(curve, line);
    CHECK(line == "hour,susceptible,exposed,symptomatic,asymptomatic,recovered");
    nlohmann::json row;
    for (int hour = 0; hour <= 168 && std::getline(curve, line); ++hour) {
      row = nlohmann::json::parse('[' + line + ']');
      CHECK((row[0] == hour &&
             std::accumulate(row.begin() + 1, row.end(), 0, [](int sum, int part) { return sum + part; }) == 4000));
    }
    CHECK((row[0] == 168 && row[1] < 3000 && row[1] == 4000 - figure(run, "ever_infected")));
  }

  TEST_CASE("epidemic's final size in one location solves the SIR equation") {
    double size = 1;
    for (int step = 0; step < 100; ++step) size = 1 - std::exp(-2 * size);
    const nlohmann::json run = scratch().json("epidemic --regions 1 --locations 1 --people 200000 --r0 2 --hours 1500");
    CHECK(std::abs(figure(run, "final_size") - size) < 0.007);  // About three standard deviations.
  }
}

}  // namespace
}  // namespace papers_test
