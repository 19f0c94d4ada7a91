#include <doctest/doctest.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <map>
#include <pdes/input.hpp>
#include <random>
#include <sstream>
#include <string>
#include <tuple>
#include <vector>

#include "../support/process.hpp"

namespace graph_example_test {
namespace {

using support::scratch;
using row = std::vector<std::string>;
constexpr double endless = std::numeric_limits<double>::infinity();

/// Without the header. No cell has a comma.
std::vector<row> rows_of(const std::string& text) {
  std::vector<row> all;
  std::istringstream lines(text.substr(text.find('\n') + 1));
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line + ',');
    all.emplace_back();
    for (std::string cell; std::getline(cells, cell, ',');) all.back().push_back(cell);
  }
  return all;
}

/// Against Floyd and Warshall's algorithm. Gives the greatest distance in km.
double check_pings(const scratch& here, const std::string& file, bool is_directed = false) {
  const auto [map, names] = pdes::input::read_graph(here.path() / file, {"dist", 5e-6, is_directed});
  const std::size_t count = map.node_count();
  std::vector seconds(count, std::vector(count, endless));
  for (std::size_t from = 0; from < count; ++from) {
    for (const auto& each : map.links_of(from))
      seconds[from][each.target()] = std::min(seconds[from][each.target()], each.latency());
  }
  for (std::size_t via = 0; via < count; ++via) {
    for (std::vector<double>& from : seconds) {
      for (std::size_t to = 0; to < count; ++to) from[to] = std::min(from[to], from[via] + seconds[via][to]);
    }
  }
  const nlohmann::json run = here.json("network '" + file + "' --ping ping.csv" + (is_directed ? " --directed" : ""));
  REQUIRE(here.read("ping.csv").starts_with("source,target,hops,seconds\n"));
  std::set<row> pairs;
  for (const row& each : rows_of(here.read("ping.csv"))) {
    CHECK(pairs.insert({each[0], each[1]}).second);
    const double expected = seconds.at(names.find(each[0]).value_or(count)).at(names.find(each[1]).value_or(count));
    REQUIRE(
        (expected == endless ? each[2].empty() && each[3].empty() : std::abs(std::stod(each[3]) - expected) < 1e-13));
  }
  CHECK(pairs.size() == count * (count - 1));
  return run["model"]["delay.greatest"].get<double>() / 5e-6;
}

/// Against one pass over the contacts in the order of time.
void check_earliest_arrivals(const scratch& here, const std::string& file, const std::string& first) {
  std::vector<std::tuple<double, std::string, std::string>> all;
  std::ifstream in(here.path() / file);
  for (std::string time, one, other; in >> time >> one >> other;) all.emplace_back(std::stod(time), one, other);
  std::sort(all.begin(), all.end());
  std::map<std::string, double> expected{{first, 0}};
  for (const auto& [time, one, other] : all) {
    if (expected.contains(one) && expected[one] < time) expected.try_emplace(other, time);
    if (expected.contains(other) && expected[other] < time) expected.try_emplace(one, time);
  }
  static_cast<void>(here.json("contacts '" + file + "' --transmission 1 --infections out.csv --first " + first));
  std::map<std::string, double> found;
  for (const row& each : rows_of(here.read("out.csv"))) found[each[0]] = std::stod(each[1]);
  CHECK(found == expected);
  CHECK(found.size() > 20);
}

void check_every_protocol(const scratch& here, const std::string& command) {
  const std::string expected = here.answer(command + " --sync sequential");
  for (const char* const flags :
       {"", "--threads 3 --fixed-layout", "--sync conservative --threads 2", "--sync null-message --threads 3",
        "--sync out-of-core --threads 2", "--sync null-message --virtual-workers 7"})
    CHECK_MESSAGE(here.answer(command + " " + flags) == expected, command, " ", flags);
  for (const char* const protocol : {"optimistic", "null-message"}) {
    if (support::has_mpirun)
      CHECK(here.answer(support::mpirun(2) + command + " --threads 1 --sync " + protocol) == expected);
  }
}

TEST_SUITE("graph_examples") {
  TEST_CASE("pings take the shortest routes, with ties, links of no length and nodes out of reach") {
    const scratch here;
    std::mt19937 random(1);
    std::string links = "far away 3\n";
    for (int left = 90; left > 0; --left)
      links += "n" + std::to_string(random() % 40) + " n" + std::to_string(random() % 40) + " " +
               std::to_string(random() % 4 * 100) + ".0\n";
    here.write("links.txt", links);
    check_pings(here, "links.txt");
    check_pings(here, "links.txt", true);
    check_every_protocol(here, "network links.txt --end 0.05 --link-rate 2e7");
  }

  TEST_CASE("a link is an M/D/1 queue, and with no buffer it loses Erlang's share") {
    const scratch here;
    here.write("line.csv", "source,target,dist,rate\na,b,200,12000000\n");
    here.write("demands.csv", "from;to;rate\na;b;400,0\n");
    const std::string command = "network line.csv --demands demands.csv --demand-scale 2 --end 400 --loads loads.csv";
    const nlohmann::json queued = here.json(command)["model"];
    CHECK(queued["delay.mean"].get<double>() * 1000 == doctest::Approx(1 + 1 + 0.8 / (2 * 0.2)).epsilon(0.03));
    CHECK(queued["loss"] == 0);
    const std::vector<row> loads = rows_of(here.read("loads.csv"));
    REQUIRE(loads.size() == 2);
    CHECK(std::stod(loads[0][5]) == doctest::Approx(0.8).epsilon(0.005));
    CHECK(loads[1] == row{"0", "b", "a", "0", "0", "0"});
    CHECK(here.json(command + " --buffer 0")["model"]["loss"] == doctest::Approx(0.8 / 1.8).epsilon(0.005));
  }

  TEST_CASE("a length comes from coordinates, or from a flag where they lack") {
    const scratch here;
    here.write("f.gml",
               "graph [ node [ id 1 Latitude 0 Longitude 179 ] node [ id 2 lat 0 lon -179 ]\n"
               "node [ id 3 label \"<i>lost\" ] edge [ source 1 target 2 ]\nedge [ source 2 target 3 ] ]");
    here.check_refused("network f.gml", 1, "f.gml:3: this link (source '2', target '3') has no dist");
    here.check_refused("network f.gml", 1, "no coordinates: 3 (<i>lost); give such links a length by --default-km");
    const nlohmann::json run = here.json("network f.gml --default-km 100 --ping ping.csv --report page.html");
    CHECK(run["model"]["delay.greatest"].get<double>() / 5e-6 == doctest::Approx(100 + 222.39).epsilon(1e-5));
    CHECK(support::contains(here.read("page.html"), "<h2>Map of load</h2>"));
    CHECK_FALSE(support::contains(here.read("page.html"), "<i>lost"));
    here.write("demands.txt", "1 2 5\n1 9 5\n");
    here.check_refused("network f.gml --default-km 1 --demands demands.txt", 1, "demands.txt:2: the target is no node");
    here.check_refused("network --ping ping.csv --buffer 3", 2, "give --ping or --buffer, not both");
    here.check_refused("phold --placement by-links", 2, "this model is not built on a graph");
  }

  TEST_CASE("the island has losses, is placed by its links, and resumes from a checkpoint") {
    const scratch here;
    const nlohmann::json run = here.json("network --threads 2");
    CHECK(run["policies"]["placement"] == "by-links");
    CHECK(run["model"]["loss"] > 0);
    CHECK(here.json("network --threads 2 --placement block")["policies"]["placement"] == "block");
    static_cast<void>(here.json("network --end 0.4 --sync null-message --threads 3 --checkpoint saved"));
    here.check_refused("network --resume saved --buffer 7", 1, "is of another simulation");
    CHECK(here.answer("network --resume saved --threads 2") == scratch::answer_in(run));
  }

  TEST_CASE("with certain transmission, an infection takes the earliest paths through the contacts") {
    const scratch here;
    std::mt19937 random(1);
    std::string list = "1 p0 p1\n";
    for (int left = 400; left > 0; --left)
      list += std::to_string(1 + random() % 30) + " p" + std::to_string(random() % 80) + " p" +
              std::to_string(random() % 80) + "\n";
    here.write("list.txt", list);
    check_earliest_arrivals(here, "list.txt", "p0");
    check_every_protocol(here, "contacts");
    here.write("chain.csv", "i,j,t\nb,c,5\na,b,5\nc,d,9\n");
    CHECK(here.json("contacts chain.csv --first a --transmission 1")["model"]["attack_rate"] == 0.5);
    CHECK(here.json("contacts chain.csv --first a --transmission 1 --latent 0")["model"]["attack_rate"] == 1);
    CHECK(here.json("contacts chain.csv --first a --transmission 1 --infectious 3")["model"]["attack_rate"] == 0.25);
    here.check_refused("contacts chain.csv --first z", 2, "'z' is not in the list");
  }
}

// These files are not part of the project. PDES_NETWORKS names the folder that has them.
TEST_SUITE("real_networks" * doctest::skip()) {
  std::string published(const std::string& name) {
    const char* const folder = std::getenv("PDES_NETWORKS");  // NOLINT(concurrency-mt-unsafe): one thread runs
    REQUIRE(folder != nullptr);
    return std::filesystem::absolute(folder) / name;
  }

  TEST_CASE("the greatest ping is the diameter that the file states") {
    const scratch here;
    CHECK(check_pings(here, published("abilene.gml")) == doctest::Approx(4824.46).epsilon(1e-5));
    CHECK(check_pings(here, published("germany50.gml")) == doctest::Approx(935.02).epsilon(5e-5));
  }

  TEST_CASE("GEANT is the same in both formats") {
    const scratch here;
    here.check_refused("network '" + published("geant2012.gml") + "'", 1, "(UA)");
    const auto answer = [&](const char* file) {
      nlohmann::json found = here.json("network --default-km 500 '" + published(file) + "'")["model"];
      found.erase("checksum");  // It takes the loads in a node's order of links, and the two files have two swapped.
      return found;
    };
    CHECK(answer("geant2012.gml")["links"] == 61);
    CHECK(answer("geant2012.gml") == answer("geant2012.graphml"));
  }

  TEST_CASE("the world gives one answer, and has a far longer lookahead than its shortest link") {
    const scratch here;
    const std::string command = "network --packet-rate 5 --end 0.1 '" + published("world.gml") + "'";
    const nlohmann::json run = here.json(command + " --sync conservative --threads 2 --fixed-layout");
    CHECK(run["model"]["nodes"] == 3815);
    CHECK(run["model"]["links"] == 5189);
    CHECK(run["gvt_rounds"] < 0.1 / (0.14 * 5e-6) / 100);
    CHECK(here.answer(command + " --sync null-message --threads 3") == scratch::answer_in(run));
    CHECK(here.answer(command + " --sync sequential") == scratch::answer_in(run));
  }

  TEST_CASE("the contacts of a conference") {
    check_earliest_arrivals(scratch(), published("sfhh_contacts.txt"), "1467");
  }
}

}  // namespace
}  // namespace graph_example_test
