#pragma once

#include <cstddef>
#include <cstdint>

/// Every fixed limit of the library. docs/limits.md says what happens at each.
namespace pdes::limits {

inline constexpr std::uint64_t lps = 0xffff'fffe;
inline constexpr std::size_t links = 0x7fff'ffff;
inline constexpr std::size_t event_types = 256;
inline constexpr std::size_t inline_event_bytes = 64;
inline constexpr std::size_t event_bytes = std::size_t{1} << 28U;
inline constexpr std::uint64_t sends_per_lp = std::uint64_t{1} << 40U;
inline constexpr std::uint64_t speculative_sends_per_worker = std::uint64_t{1} << 46U;
inline constexpr std::uint32_t zero_delay_depth = (1U << 24U) - 2;
inline constexpr int threads = 4096;
inline constexpr int virtual_workers = 1 << 20;
inline constexpr std::size_t message_bytes = std::size_t{1} << 20U;
inline constexpr int polling_turns = 1024;
inline constexpr std::size_t histogram_bins = std::size_t{1} << 20U;
inline constexpr std::size_t series_points = std::size_t{1} << 22U;
inline constexpr std::size_t listed_lps = 1024;
inline constexpr double least_quantile_error = 1e-4;
inline constexpr std::size_t sweep_points = 100'000;
inline constexpr std::size_t experiment_runs = 10'000'000;
inline constexpr std::uint64_t input_file_bytes = std::uint64_t{1} << 32U;
inline constexpr std::size_t input_record_bytes = std::size_t{1} << 20U;
inline constexpr std::size_t input_depth = 64;

}  // namespace pdes::limits
