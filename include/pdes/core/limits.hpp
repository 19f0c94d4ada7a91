#pragma once

#include <cstddef>
#include <cstdint>

/// The fixed limits of the library. The manual's page on limits says what happens at each.
namespace pdes::limits {

/// The most LPs in a model, and the most nodes in a graph.
inline constexpr std::uint64_t lps = 0xffff'fffe;
/// The most links in a graph.
inline constexpr std::size_t links = 0x7fff'ffff;
/// The most event types in a model. More do not compile.
inline constexpr std::size_t event_types = 256;
/// The size of the largest event that a queue holds by value. A larger one is held by a pointer, which is slower.
inline constexpr std::size_t inline_event_bytes = 64;
/// The size of the largest event, 256 MiB. An event that is itself a container counts with its elements.
inline constexpr std::size_t event_bytes = std::size_t{1} << 28U;
/// The most events that one LP may send in a simulation.
inline constexpr std::uint64_t sends_per_lp = std::uint64_t{1} << 40U;
/// A bound on the sends of one worker's speculative events. A run fails once it comes within 2^40 of this.
inline constexpr std::uint64_t speculative_sends_per_worker = std::uint64_t{1} << 46U;
/// The greatest value of `basic_options::zero_delay_limit`.
inline constexpr std::uint32_t zero_delay_depth = (1U << 24U) - 2;
/// The most threads on one rank.
inline constexpr int threads = 4096;
/// The most workers of `transport::simulated`.
inline constexpr int virtual_workers = 1 << 20;
/// The greatest value of `transport::rank_tuning::consolidation`, 1 MiB.
inline constexpr std::size_t message_bytes = std::size_t{1} << 20U;
/// The greatest value of `transport::rank_tuning::polling`.
inline constexpr int polling_turns = 1024;
/// The most bins in a statistic's histogram.
inline constexpr std::size_t histogram_bins = std::size_t{1} << 20U;
/// The most points in a statistic's series, counted over all its listed labels or LPs.
inline constexpr std::size_t series_points = std::size_t{1} << 22U;
/// The most LPs for which the results list a statistic one by one. With more, `simulation::statistic` reads each.
inline constexpr std::size_t listed_lps = 1024;
/// The least `quantile_error` that a tally may ask for.
inline constexpr double least_quantile_error = 1e-4;
/// The most points in an experiment's grid.
inline constexpr std::size_t sweep_points = 100'000;
/// The most runs in an experiment, over all its points.
inline constexpr std::size_t experiment_runs = 10'000'000;
/// The size of the largest graph file or table, 4 GiB.
inline constexpr std::uint64_t input_file_bytes = std::uint64_t{1} << 32U;
/// The size of the largest line, value, node or link in a graph file or table, 1 MiB.
inline constexpr std::size_t input_record_bytes = std::size_t{1} << 20U;
/// The most levels of nesting in a graph file.
inline constexpr std::size_t input_depth = 64;

}  // namespace pdes::limits
