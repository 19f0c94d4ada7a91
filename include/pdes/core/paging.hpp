#pragma once

#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <string>

namespace pdes {

/// What a run under `sync::out_of_core` has cost. All is 0 for any other run.
///
/// The utilisations are those of Poplawski and Nicol, section 5: a worker's time in an activity over the time of the
/// run, as a mean over the workers. Each is from 0 to 1, and is 0 if no time has passed.
struct paging {
  /// Adds the counts and times of `other`, except for `total_seconds`.
  paging& operator+=(const paging& other) {
    bursts += other.bursts;
    bytes_read += other.bytes_read;
    bytes_written += other.bytes_written;
    bytes_spilled += other.bytes_spilled;
    cpu_seconds += other.cpu_seconds;
    io_seconds += other.io_seconds;
    wait_seconds += other.wait_seconds;
    return *this;
  }

  /// The share of the time in which a worker ran events.
  [[nodiscard]] double cpu_utilisation() const { return share(cpu_seconds); }
  /// The share of the time in which a worker had a transfer to or from the disk under way.
  [[nodiscard]] double io_utilisation() const { return share(io_seconds); }
  /// The share of the time in which a worker had no cluster to run.
  [[nodiscard]] double wait_utilisation() const { return share(wait_seconds); }

  /// The bursts, the bytes read and written, and the utilisations, as one line with no line end.
  friend std::string to_string(const paging& all) {
    const auto size = [](std::uint64_t bytes) { return detail::readable_size(static_cast<double>(bytes)); };
    const auto percent = [](double part) { return detail::fixed(100 * part, 0); };
    return detail::concat(all.bursts, " bursts, ", size(all.bytes_read), " read, ", size(all.bytes_written),
                          " written, utilisation ", percent(all.cpu_utilisation()), "% CPU, ",
                          percent(all.io_utilisation()), "% I/O, ", percent(all.wait_utilisation()), "% wait");
  }

  std::uint64_t bursts = 0;      ///< Bursts that ran events or started LPs. In a *burst*, one cluster runs in memory.
  std::uint64_t bytes_read = 0;  ///< Bytes read from the scratch files.
  std::uint64_t bytes_written = 0;  ///< Bytes written to the scratch files.
  std::uint64_t bytes_spilled = 0;  ///< Bytes of events that could not wait in memory for their cluster.

  double cpu_seconds = 0;    ///< Time spent running events, summed over the workers, without packing and unpacking.
  double io_seconds = 0;     ///< Time with a transfer under way, summed over the workers.
  double wait_seconds = 0;   ///< Time with no cluster both safe and in memory, summed over the workers.
  double total_seconds = 0;  ///< The wall time of the run, multiplied by the number of workers.

 private:
  [[nodiscard]] double share(double seconds) const { return total_seconds > 0 ? seconds / total_seconds : 0; }
};

}  // namespace pdes
