#pragma once

#include <cstdint>
#include <pdes/analysis/replication.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <string>
#include <string_view>

/// A run's results as bytes, for another process or a journal. docs/reference/formats.md gives them.
namespace pdes::detail {

inline std::string encode_results(const analysis::replication_results& run) {
  std::string bytes = concat(bytes_of(run.committed), bytes_of(std::uint64_t{run.numbers.size()}));
  for (const auto& [name, number] : run.numbers) {
    append_field(bytes, name);
    bytes += bytes_of(number);
  }
  for (const auto& [name, label, kind, histogram, series] : run.plots) {
    append_field(bytes, name);
    append_field(bytes, label);
    bytes += bytes_of(static_cast<std::uint64_t>(kind));
    append_array(bytes, histogram.edges);
    append_array(bytes, histogram.counts);
    bytes +=
        concat(bytes_of(histogram.below), bytes_of(histogram.above), bytes_of(series.period), bytes_of(series.first));
    append_array(bytes, series.values);
    bytes += bytes_of(series.afterwards.value_or(statistic_summary::none));
  }
  return bytes;
}

inline analysis::replication_results decode_results(std::string_view bytes) {
  byte_reader next(bytes);
  analysis::replication_results run;
  run.committed = next.take<std::uint64_t>();
  for (auto left = next.take<std::uint64_t>(); left > 0; --left) {
    const std::string_view name = next.take_field();
    run.add(std::string(name), next.take<double>());
  }
  while (!next.rest().empty()) {
    run.plots.push_back({std::string(next.take_field()),
                         std::string(next.take_field()),
                         static_cast<statistic_kind>(next.take<std::uint64_t>()),
                         {take_array<double>(next), take_array<std::uint64_t>(next), next.take<std::uint64_t>(),
                          next.take<std::uint64_t>()},
                         {next.take<double>(), next.take<std::uint64_t>(), take_array<double>(next)}});
    if (const auto afterwards = next.take<double>(); !std::isnan(afterwards))
      run.plots.back().series.afterwards = afterwards;
  }
  return run;
}

}  // namespace pdes::detail
