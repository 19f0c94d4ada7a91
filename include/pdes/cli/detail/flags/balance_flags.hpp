#pragma once

#include <limits>
#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/placement/metis_files.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// The flags for where LPs start, and how they move.
class balance_flags final : public flag_group {
 public:
  struct choices {
    cli::any_placement& placement;
    cli::any_balance& balance;
    balancing& schedule;
    std::string& recorded_graph;
  };

  balance_flags(cli::run_flags& program, const choices& chosen) : flag_group(program), chosen_(chosen) {}

  void declare() override {
    begin_group("Placement and balance");
    std::vector<std::string> placements{"block", "round-robin", "by-links"};
#ifdef PDES_WITH_METIS
    placements.insert(placements.end(), {"metis", "metis-flat"});
#endif
    program().choice("--placement", placement_, placements, "Where the LPs start; a model on a graph has by-links");
    program().input_file("--placement-file", placement_file_, "A line for each LP with its worker, as gpmetis writes");
    declare_both(graph_, &cli::run_flags::input_file, "The LPs' loads and links, which --placement metis cuts");
    declare_both(recorded_graph_, &cli::run_flags::output_file,
                 "Write the LPs' loads and links, in METIS's graph format");
    program().choice("--balance", balance_, {cli::any_balance::names.begin(), cli::any_balance::names.end()},
                     "Strategy for moving LPs");
    program().choice("--load", chosen_.schedule.load, {load_metric_names.begin(), load_metric_names.end()},
                     "What counts as an LP's load");
    declare_time("--balance-at", chosen_.schedule.at, "Balance at this virtual time [whenever it pays]");
    declare_time("--balance-every", chosen_.schedule.every, "Balance with this period");
  }

  void add_collective_flags(std::map<std::string, std::string>& values) const override {
    if (recorded_graph_.is_given()) values[recorded_graph_.flag()] = "given";
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_run() const override { return {"--placement-file"}; }

  void warn_of_idle_flags() const override {
    warn_if(is_sequential(), {"--placement", "--placement-file", "--balance"}, under_protocol());
    warn_if(!balances(), {"--balance-at", "--balance-every"}, "without --balance");
    warn_if(!balances() && !recorded_graph_.is_given(), {"--load"}, "without --balance");
  }

  void choose() override {
    check_flags();
    chosen_.recorded_graph = recorded_graph_.path();
    chosen_.balance = cli::any_balance::named(balance_);
    if (given("--placement-file")) {
      chosen_.placement = placement::read_metis_partition(cli::read_text_file(placement_file_), placement_file_);
    } else if (!cuts_graph()) {
      chosen_.placement = cli::any_placement::named(placement_);
    }
#ifdef PDES_WITH_METIS
    if (!cuts_graph()) return;
    placement::metis cut{{}, placement_ != "metis"};
    if (program().rank() == 0)
      cut.profile = placement::read_metis_graph(cli::read_text_file(graph_.path()), graph_.path());
    chosen_.placement = std::move(cut);
#endif
  }

  void require_no_transfer() const override {
    if (balances()) throw cli::usage_error("--balance: this model has processes, which cannot migrate");
  }

  /// The model has asked by its `flag` to place the LPs itself.
  void place(placement::function own, const std::string& flag) {
    if (given("--placement") || given("--placement-file"))
      throw cli::usage_error(concat("give ", flag, " or another placement, not both"));
    if (is_out_of_core()) throw cli::usage_error(concat("give ", flag, " or --sync out-of-core, not both"));
    if (is_sequential()) warn(concat(flag, " has no effect ", under_protocol()));
    chosen_.placement = std::move(own);
  }

  /// Once the model is known. Blocks are the default only for one with no graph.
  void suit_model(bool has_graph) {
    if (given("--placement") && placement_ == placement::by_links::name && !has_graph)
      throw cli::usage_error("--placement by-links: this model is not built on a graph");
    const std::string_view chosen = chosen_.placement.name();
    if (given("--placement") || (chosen != placement::block::name && chosen != placement::by_links::name)) return;
    chosen_.placement = has_graph ? cli::any_placement(placement::by_links()) : placement::block();
  }

  /// The variable of the flag that was given, by which a failure to write is named.
  [[nodiscard]] const std::string& recorded_graph() const { return recorded_graph_.path(); }

 private:
  /// A flag for a file, and its earlier spelling.
  struct renamed_file {
    [[nodiscard]] bool is_given() const { return !path().empty(); }
    [[nodiscard]] const std::string& path() const { return by_earlier.empty() ? by_name : by_earlier; }
    [[nodiscard]] const std::string& flag() const { return by_earlier.empty() ? name : earlier; }

    std::string name, earlier;
    std::string by_name{}, by_earlier{};
  };

  [[nodiscard]] bool balances() const { return balance_ != balance::none::name; }
  [[nodiscard]] bool cuts_graph() const { return placement_.starts_with("metis"); }

  void declare_both(renamed_file& file,
                    void (cli::run_flags::*declare_file)(const std::string&, std::string&, std::string),
                    const std::string& help) {
    if (is_model_flag(file.name)) {
      file.name = file.earlier;
      return (program().*declare_file)(file.earlier, file.by_earlier, help);
    }
    (program().*declare_file)(file.name, file.by_name, help);
    (program().*declare_file)(file.earlier, file.by_earlier, "The same as " + file.name);
  }

  void declare_time(const std::string& flag, double& value, std::string help) {
    program().option(flag, "T", std::move(help), [flag, &value](const std::string& text) {
      value = parse_number(flag, text, 1e-300, std::numeric_limits<double>::max());
    });
  }

  void check_flags() const {
    for (const renamed_file* const each : {&graph_, &recorded_graph_}) {
      if (!each->by_name.empty() && !each->by_earlier.empty())
        throw cli::usage_error(concat("give ", each->name, " or ", each->earlier, ", not both"));
    }
    for (const std::string& flag :
         std::vector<std::string>{"--placement", "--placement-file", "--balance", recorded_graph_.flag()}) {
      if (is_out_of_core() && given(flag))
        throw cli::usage_error(concat("--sync out-of-core places its clusters itself, so it takes no ", flag));
    }
    if (given("--placement") && given("--placement-file"))
      throw cli::usage_error("give --placement or --placement-file, not both");
    if (cuts_graph() != graph_.is_given())
      throw cli::usage_error(
          concat("--placement metis and ", graph_.flag(), " go together; ", recorded_graph_.flag(), " writes one"));
    if (recorded_graph_.is_given() && balances())
      throw cli::usage_error(concat("give ", recorded_graph_.flag(), " or --balance, not both"));
    if (recorded_graph_.path() == "-")
      throw cli::usage_error(recorded_graph_.flag() + " needs a file, not standard output");
  }

  choices chosen_;
  std::string placement_ = "block", placement_file_, balance_ = "none";
  renamed_file graph_{"--load-graph", "--profile"}, recorded_graph_{"--record-load-graph", "--record-profile"};
};

}  // namespace pdes::detail
