#pragma once

#include <iostream>
#include <limits>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/placement/metis_files.hpp>
#include <string>
#include <utility>
#include <vector>

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE void run_flags::declare_balance_flags() {
  begin_group("Placement and balance");
  std::vector<std::string> placements{"block", "round-robin"};
#ifdef PDES_WITH_METIS
  placements.insert(placements.end(), {"metis", "metis-flat"});
#endif
  choice("--placement", placement_name_, placements, "Where the LPs start");
  input_file("--placement-file", placement_file_, "A line for each LP with its worker, as gpmetis writes");
  input_file("--profile", profile_, "The graph that --placement metis cuts");
  output_file("--record-profile", recorded_profile_, "Write the LPs' loads and links, in METIS's graph format");
  choice("--balance", balance_name_, {any_balance::names.begin(), any_balance::names.end()}, "Strategy for moving LPs");
  choice("--load", balancing_.load, {detail::load_metric_names.begin(), detail::load_metric_names.end()},
         "What counts as an LP's load");
  const auto time = [this](const std::string& flag, double& value, std::string help) {
    option(flag, "T", std::move(help), [flag, &value](const std::string& text) {
      value = detail::parse_number(flag, text, 1e-300, std::numeric_limits<double>::max());
    });
  };
  time("--balance-at", balancing_.at, "Balance at this virtual time [whenever it pays]");
  time("--balance-every", balancing_.every, "Balance with this period");
}

PDES_CLI_INLINE void run_flags::choose_placement() {
  const bool cuts = placement_name_.starts_with("metis");
  if (given("--placement") && given("--placement-file"))
    throw usage_error("give --placement or --placement-file, not both");
  if (cuts != given("--profile"))
    throw usage_error("--placement metis and --profile go together; --record-profile writes one");
  if (given("--record-profile") && balance_name_ != balance::none::name)
    throw usage_error("give --record-profile or --balance, not both");
  if (recorded_profile_ == "-") throw usage_error("--record-profile needs a file, not standard output");
  balance_ = any_balance::named(balance_name_);
  if (given("--placement-file")) {
    placement_ = placement::read_metis_partition(read_text_file(placement_file_), placement_file_);
  } else if (!cuts) {
    placement_ = any_placement::named(placement_name_);
  }
#ifdef PDES_WITH_METIS
  if (cuts)
    placement_ =
        placement::metis{placement::read_metis_graph(read_text_file(profile_), profile_), placement_name_ != "metis"};
#endif
}

PDES_CLI_INLINE void run_flags::place(placement::function chosen, const std::string& flag) {
  if (given("--placement") || given("--placement-file"))
    throw usage_error(detail::concat("give ", flag, " or another placement, not both"));
  if (sync_ == sync::out_of_core::name)
    throw usage_error(detail::concat("give ", flag, " or --sync out-of-core, not both"));
  if (sync_ == sync::sequential::name)
    std::cerr << name() << ": warning: " << flag << " has no effect under --sync sequential\n";
  placement_ = std::move(chosen);
}

PDES_CLI_INLINE void run_flags::write_profile(const weighted_graph& graph) const {
  if (rank() == 0) write_output(recorded_profile_, placement::write_metis_graph(graph));
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
