#pragma once

#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <string>

namespace pdes {

/// What a run out of core has cost. The utilisations are those of Poplawski and Nicol, section 5: a worker's time in an
/// activity over the time of the run, as a mean over the workers.
struct paging {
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

  [[nodiscard]] double cpu_utilisation() const { return share(cpu_seconds); }
  [[nodiscard]] double io_utilisation() const { return share(io_seconds); }
  [[nodiscard]] double wait_utilisation() const { return share(wait_seconds); }

  friend std::string to_string(const paging& all) {
    const auto size = [](std::uint64_t bytes) { return detail::readable_size(static_cast<double>(bytes)); };
    const auto percent = [](double part) { return detail::fixed(100 * part, 0); };
    return detail::concat(all.bursts, " bursts, ", size(all.bytes_read), " read, ", size(all.bytes_written),
                          " written, utilisation ", percent(all.cpu_utilisation()), "% CPU, ",
                          percent(all.io_utilisation()), "% I/O, ", percent(all.wait_utilisation()), "% wait");
  }

  std::uint64_t bursts = 0;  ///< Those that ran events or started LPs.
  std::uint64_t bytes_read = 0, bytes_written = 0;
  std::uint64_t bytes_spilled = 0;  ///< Of events that could not wait in memory for their cluster.

  // Summed over the workers.
  double cpu_seconds = 0;    ///< Running events. Packing and unpacking clusters is not counted.
  double io_seconds = 0;     ///< With a transfer under way.
  double wait_seconds = 0;   ///< With no cluster both safe and in memory.
  double total_seconds = 0;  ///< Of the run.

 private:
  [[nodiscard]] double share(double seconds) const { return total_seconds > 0 ? seconds / total_seconds : 0; }
};

}  // namespace pdes
