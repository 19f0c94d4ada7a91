#include <iomanip>
#include <iostream>
#include <nlohmann/json.hpp>
#include <pdes/analysis/csv.hpp>
#include <pdes/analysis/study.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/tool.hpp>
#include <sstream>
#include <string>
#include <vector>

namespace {

namespace analysis = pdes::analysis;
using json = nlohmann::ordered_json;

json to_json(const analysis::sample& values) {
  const analysis::fits found(values);
  json all{{"size", values.size()},
           {"by_standard_error", found.by_standard_error()},
           {"by_likelihood", found.by_likelihood()}};
  for (const analysis::fit& each : found.all()) {
    json& family = all["fits"][each.family];
    each ? family["log_likelihood"] = each.log_likelihood : family["no_fit"] = each.no_fit;
    for (const analysis::parameter& one : each.parameters) {
      family[one.name]["value"] = one.value;
      if (one.standard_error) family[one.name]["standard_error"] = *one.standard_error;
    }
  }
  return all;
}

json to_json(const std::string& folder, std::size_t runs, const analysis::study& found) {
  json all{{"folder", folder},
           {"runs", runs},
           {"rollbacks", found.rollbacks},
           {"lps_rolled_back", found.lps_rolled_back},
           {"lps_fitted", found.lps_with_enough}};
  all["correlation"] = {{"within_lps", found.correlations.size() > 0 ? json(found.correlations.mean()) : json()},
                        {"of_means", found.correlation_of_means ? json(*found.correlation_of_means) : json()}};
  for (std::size_t at = 0; at < analysis::measures.size(); ++at) {
    const analysis::measure_study& own = found.by_measure[at];
    all[analysis::measures[at].name] = {
        {"share_within", own.shares_within.size() > 0 ? json(own.shares_within.mean()) : json()},
        {"by_standard_error", own.by_standard_error},
        {"by_likelihood", own.by_likelihood},
        {"geometric_p", to_json(own.geometric_p)}};
  }
  return all;
}

void print_level(std::ostream& out, const json& level) {
  const json& normal = level.at("fits").at("normal");
  if (normal.contains("no_fit")) {
    out << "no fit: " << normal.at("no_fit").get<std::string>() << '\n';
    return;
  }
  out << "normal with mean " << normal.at("mean").at("value").get<double>() << " and sd "
      << normal.at("sd").at("value").get<double>() << "; the likeliest family is "
      << level.at("by_likelihood").get<std::string>() << '\n';
}

void print_measure(std::ostream& out, const char* name, const json& own) {
  out << "  " << name << "\n    lags within 2/sqrt(N)   ";
  own.at("share_within").is_null() ? out << "no LP has an autocorrelation\n"
                                   : out << 100 * own.at("share_within").get<double>() << "%\n";
  for (const auto& [label, key] : {std::pair("likeliest             ", "by_likelihood"),
                                   std::pair("least standard error  ", "by_standard_error")}) {
    out << "    " << label;
    for (const auto& each : own.at(key).items()) out << "  " << each.key() << ' ' << each.value();
    out << (own.at(key).empty() ? "  none\n" : "\n");
  }
  print_level(out << "    geometric p             ", own.at("geometric_p"));
}

std::string to_text(const json& all) {
  std::ostringstream out;
  out << std::setprecision(3);
  for (const json& each : all.at("configurations")) {
    out << each.at("folder").get<std::string>() << ": " << each.at("runs") << " run(s), " << each.at("rollbacks")
        << " rollbacks of " << each.at("lps_rolled_back") << " LPs, of which " << each.at("lps_fitted") << " have "
        << analysis::least_rollbacks << " or more\n";
    for (const analysis::measure& which : analysis::measures) {
      if (each.at("lps_fitted") > 0) print_measure(out, which.name, each.at(which.name));
    }
    for (const auto& [key, over] :
         {std::pair("within_lps", "an LP's rollbacks, as a mean"), std::pair("of_means", "the LPs' means")}) {
      const json& value = each.at("correlation").at(key);
      if (!value.is_null())
        out << "  cycles and length correlate by " << value.get<double>() << " over " << over << '\n';
    }
  }
  for (const analysis::measure& which : analysis::measures) {
    if (all.at("configurations").size() > 1)
      print_level(out << "The configurations' mean p for " << which.name << ": ", all.at("mean_p").at(which.name));
  }
  return out.str();
}

/// A file, or standard output for "-". Null for no name.
std::ostream* open_output(pdes::cli::tool& program, std::string_view flag, const std::string& path,
                          std::string_view header) {
  return path.empty() ? nullptr : &(program.open_output(flag, path) << header);
}

struct request {
  void check() const {
    if (folders.empty()) throw pdes::cli::usage_error("name a folder that --rollback-profile has written; see --help");
    std::vector<std::string> seen;
    for (const auto& [flag, path] :
         {std::pair("--csv", rollbacks), std::pair("--fits", fits), std::pair("--json", summary)}) {
      if (path.empty()) continue;
      if (std::ranges::any_of(seen,
                              [&, own = path](const std::string& other) { return pdes::cli::same_file(own, other); }))
        throw pdes::cli::usage_error("two outputs go to " + path);
      if (pdes::observe::profile::has_file(path)) throw pdes::cli::usage_error(path + " is part of a profile");
      if (path != "-") pdes::cli::require_writable(flag, path);
      seen.push_back(path);
    }
  }

  std::vector<std::string> folders;
  std::string rollbacks, fits, summary;
};

void analyse(const request& asked, pdes::cli::tool& program) {
  std::vector<std::vector<pdes::observe::profile>> configurations;
  configurations.reserve(asked.folders.size());
  for (const std::string& each : asked.folders) configurations.push_back(analysis::study::runs_in(each));

  std::ostream* const rollbacks = open_output(program, "--csv", asked.rollbacks, analysis::rollbacks_csv_header);
  std::ostream* const fits = open_output(program, "--fits", asked.fits, analysis::fits_csv_header);
  analysis::cross_study overall;
  json all;
  for (std::size_t at = 0; at < configurations.size(); ++at) {
    const analysis::study found(configurations[at]);
    overall.add(found);
    all["configurations"].push_back(to_json(asked.folders[at], configurations[at].size(), found));
    for (const pdes::observe::profile& run : configurations[at]) {
      if (rollbacks != nullptr) analysis::write_rollbacks_csv(*rollbacks, run);
    }
    if (fits != nullptr) analysis::write_fits_csv(*fits, asked.folders[at], configurations[at].front().names(), found);
  }
  for (std::size_t at = 0; at < analysis::measures.size(); ++at)
    all["mean_p"][analysis::measures[at].name] = to_json(overall.means[at]);

  open_output(program, "--json", asked.summary, all.dump(2, ' ', false, json::error_handler_t::replace) + '\n');
  if (asked.rollbacks != "-" && asked.fits != "-" && asked.summary != "-") open_output(program, "", "-", to_text(all));
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::tool flags("rollback_analysis", "The statistics of rollback profiles, by the method of Rao.");
  request asked;
  flags.option("folders", "DIR...", "One for each configuration: a profile, or a folder of its replicates",
               [&](const std::string& text) { asked.folders.push_back(text); });
  flags.file("--csv", asked.rollbacks, "Write a row for each rollback; - is standard output");
  flags.file("--fits", asked.fits, "Write each LP's fits, as CSV");
  flags.file("--json", asked.summary, "Write the summary as JSON");
  return flags.main(argc, argv, "analyse fewer or shorter runs, or allow the process more", [&] {
    asked.check();
    analyse(asked, flags);
  });
}
