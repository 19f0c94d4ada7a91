#pragma once

#include <cstddef>
#include <filesystem>
#include <ostream>
#include <pdes/analysis/detail/csv_text.hpp>
#include <pdes/analysis/study.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/observe/profile_file.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

inline std::string csv_path(const std::filesystem::path& path) { return csv_text(path.string(), "./"); }

inline std::string csv_lp(const observe::lp_names& names, lp_id lp) {
  const std::size_t type = names.type_of(lp);
  return concat(lp, ",", csv_text(names.types[type], "'"), ",", lp - names.firsts[type]);
}

}  // namespace pdes::detail

namespace pdes::analysis {

/// The header for the rows of `write_rollbacks_csv`, with its line end.
inline constexpr std::string_view rollbacks_csv_header =
    "run,worker,lp,type,index,period,time,cycles,length,kind,sender\n";

/// Writes a row of CSV for each rollback of a profile. Write `rollbacks_csv_header` first, once for all profiles.
inline void write_rollbacks_csv(std::ostream& out, const observe::profile& run) {
  const std::string name = detail::csv_path(run.folder());
  run.for_each([&](std::size_t worker, const rollback& each) {
    out << detail::concat(name, ",", worker, ",", detail::csv_lp(run.names(), each.lp), ",", each.period, ",",
                          each.time, ",", each.cycles, ",", each.length,
                          each.is_secondary != 0 ? ",secondary," : ",primary,", each.sender, "\n");
  });
}

/// The header for the rows of `write_fits_csv`, with its line end.
inline constexpr std::string_view fits_csv_header =
    "configuration,measure,lp,type,index,rollbacks,share_within,family,parameter,value,standard_error,log_likelihood,"
    "no_fit\n";

/// Writes a row of CSV for each parameter of each LP's fits, or for a family that does not fit. Write `fits_csv_header`
/// first. `configuration` fills the first column, and `names` are those of the study's profiles. What does not exist is
/// an empty cell.
inline void write_fits_csv(std::ostream& out, const std::filesystem::path& configuration,
                           const observe::lp_names& names, const study& found) {
  using detail::concat;
  const auto optional = [](const std::optional<double>& number) { return number ? concat(*number) : ""; };
  for (std::size_t at = 0; at < measures.size(); ++at) {
    for (const lp_study& lp : found.by_measure[at].lps) {
      const std::string start =
          concat(detail::csv_path(configuration), ",", measures[at].name, ",", detail::csv_lp(names, lp.lp), ",",
                 lp.values.size(), ",", optional(lp.share_within), ",");
      for (const fit& family : lp.fits.all()) {
        if (!family) out << concat(start, family.family, ",,,,,", family.no_fit, "\n");
        for (const parameter& each : family.parameters) {
          out << concat(start, family.family, ",", each.name, ",", each.value, ",", optional(each.standard_error), ",",
                        family.log_likelihood, ",\n");
        }
      }
    }
  }
}

}  // namespace pdes::analysis
