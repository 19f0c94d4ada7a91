#include <algorithm>
#include <cstdint>
#include <optional>
#include <pdes/cli.hpp>
#include <pdes/cli/table.hpp>
#include <string>

#include "contact_list.hpp"

namespace contacts {
namespace {

struct disease {
  double transmission = 0.1, infectious = pdes::never<double>;
  pdes::node_id first = 0;

  void serialize(auto& archive, unsigned /*version*/) { archive & transmission & infectious & first; }
};

// [model]
struct person {
  struct exposure {};
  using events = pdes::events<exposure>;
  using parameters = disease;
  using graph = contacts::graph;

  double infected_at = pdes::never<double>;
  pdes::node_id infected_by = pdes::no_node;

  void start(auto& sim) {
    if (sim.node() == sim.parameters().first) fall_ill(pdes::no_node, sim);
  }

  void handle(const exposure& /*event*/, auto& sim) {
    if (infected_at == pdes::never<double>) fall_ill(sim.sender_node(), sim);
  }

  /// Each acquaintance is exposed at the first of their meetings that passes the infection on.
  void fall_ill(pdes::node_id by, auto& sim) {
    infected_at = sim.now();
    infected_by = by;
    sim.change("infected", +1);
    for (const graph::link& pair : sim.links()) {
      const double from = sim.now() + pair.latency();
      auto meeting = std::lower_bound(pair->begin(), pair->end(), from);
      while (meeting != pair->end() && !sim.random().bernoulli(sim.parameters().transmission)) ++meeting;
      if (meeting != pair->end() && *meeting - from <= sim.parameters().infectious)
        sim.send_along_at(pair, *meeting, exposure{});
    }
  }
};
// [end]

using model = pdes::model<person>;

model make_model(const graph& met, const disease& illness) {
  double last = 0;
  for (std::size_t link = 0; link < met.link_count(); ++link) last = std::max(last, met.link_at(link)->back());
  model made(illness);
  made.set_graph(met);
  made.add_nodes<person>();
  made.add_level("infected", {.series = std::max(last / 200, 1e-6), .series_until = last + 1e-6});
  return made;
}

/// Gives the infections as CSV.
std::string measure(const pdes::simulation<model>& ended, const graph& met, pdes::cli::model_results& found) {
  using pdes::cli::csv_cell;
  std::string text = "person,time,by\n";
  std::uint64_t checksum = 0;
  std::size_t infected = 0;
  pdes::node_id node = 0;
  ended.for_each<person>([&](const person& each) {
    checksum = pdes::cli::checksum(checksum, each.infected_at, each.infected_by);
    const std::string& name = met[node++];
    if (each.infected_at == pdes::never<double>) return;
    ++infected;
    text += csv_cell(name) + ',' + csv_cell(each.infected_at) + ',' +
            (each.infected_by == pdes::no_node ? "" : csv_cell(met[each.infected_by])) + '\n';
  });
  found.add("people", met.node_count());
  found.add("pairs", met.link_count());
  found.add_ratio("attack_rate", infected, met.node_count());
  found.add_checksum(checksum);
  return text;
}

}  // namespace
}  // namespace contacts

int main(int argc, char** argv) {
  namespace cli = pdes::cli;
  cli::program<> program("contacts",
                         "An infection that spreads over a list of contacts. Times are in the list's unit.");
  std::string path;
  std::string first;
  std::string infections_path;
  std::string decimal_mark = "auto";
  contacts::disease illness;
  double latent = 1;
  program.input_file("list", path, "Rows with a time and two people [a built-in week at a school, in seconds]");
  program.choice("--decimal-mark", decimal_mark, {"auto", "point", "comma"}, "Of the times in the list");
  program.option("--first", "PERSON", "Who is infected at time 0 [the first in the list]",
                 [&](const std::string& text) { first = text; });
  program.number("--transmission", illness.transmission, "The chance that a contact passes it on", 0, 1);
  program.number("--latent", latent, "The time from being infected to being infectious", 0, 1e15);
  program.number("--infectious", illness.infectious, "The time for which a person is so", 0, pdes::never<double>);
  program.output_file("--infections", infections_path, "Gets each infected person, the time and by whom, as CSV");

  return program.main(argc, argv, [&] {
    const char mark = decimal_mark == "point" ? '.' : ',';
    const contacts::contact_list list =
        path.empty() ? contacts::school_week() : contacts::read_contacts(path, decimal_mark == "auto" ? '\0' : mark);
    const std::optional<pdes::node_id> seed = program.given("--first") ? list.people().find(first) : 0;
    if (!seed) throw cli::usage_error("--first: '" + first + "' is not in the list");
    illness.first = *seed;
    const contacts::graph met = list.as_graph(latent);
    program.run(contacts::make_model(met, illness), pdes::never<double>,
                [&](const pdes::simulation<contacts::model>& ended, cli::model_results& found) {
                  const std::string infections = contacts::measure(ended, met, found);
                  if (!infections_path.empty()) program.write_output(infections_path, infections);
                });
  });
}
