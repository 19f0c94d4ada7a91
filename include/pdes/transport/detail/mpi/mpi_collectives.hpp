#pragma once

#include <mpi.h>

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/exception.hpp>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// As `transport::communicator::gather`. MPI counts in `int`, so much data goes in several passes.
inline std::vector<std::string> mpi_gather(const boost::mpi::communicator& ranks, const std::string& mine, bool to_all,
                                           std::uint64_t bytes_per_pass = std::uint64_t{1} << 28U) {
  const auto size = static_cast<std::size_t>(ranks.size());
  const std::uint64_t length = mine.size();
  std::vector<std::uint64_t> left(size);
  BOOST_MPI_CHECK_RESULT(MPI_Allgather, (&length, 1, MPI_UINT64_T, left.data(), 1, MPI_UINT64_T, ranks));

  std::vector<std::string> all(to_all || ranks.rank() == 0 ? size : 0);
  std::vector<int> counts(size);
  std::vector<int> places(size);
  while (true) {
    const char* const next = mine.data() + (length - left[ranks.rank()]);
    int total = 0;
    for (std::size_t rank = 0; rank < size; ++rank) {
      places[rank] = total;
      total += counts[rank] = static_cast<int>(std::min(left[rank], bytes_per_pass - total));
      left[rank] -= counts[rank];
    }
    if (total == 0) return all;
    std::string bytes(all.empty() ? 0 : total, '\0');
    const int count = counts[ranks.rank()];
    if (to_all) {
      BOOST_MPI_CHECK_RESULT(MPI_Allgatherv,
                             (next, count, MPI_BYTE, bytes.data(), counts.data(), places.data(), MPI_BYTE, ranks));
    } else {
      BOOST_MPI_CHECK_RESULT(MPI_Gatherv,
                             (next, count, MPI_BYTE, bytes.data(), counts.data(), places.data(), MPI_BYTE, 0, ranks));
    }
    for (std::size_t rank = 0; rank < all.size(); ++rank) all[rank].append(bytes, places[rank], counts[rank]);
  }
}

/// As `transport::communicator::exchange`, and in passes too.
inline std::vector<std::string> mpi_exchange(const boost::mpi::communicator& ranks,
                                             const std::vector<std::string>& buffers,
                                             std::size_t bytes_per_pass = std::size_t{1} << 28U) {
  const std::size_t size = buffers.size();
  const std::size_t most = std::max<std::size_t>(bytes_per_pass / size, 1);
  const auto places_of = [](const std::vector<int>& counts) {
    std::vector<int> places{0};
    for (const int count : counts) places.push_back(places.back() + count);
    return places;
  };
  std::vector<std::string> all(size);
  for (std::size_t done = 0;; done += most) {
    std::string out;
    std::vector<int> out_counts;
    for (const std::string& message : buffers) {
      const std::string_view part = std::string_view(message).substr(std::min(done, message.size()), most);
      out += part;
      out_counts.push_back(static_cast<int>(part.size()));
    }
    int any = out.empty() ? 0 : 1;
    BOOST_MPI_CHECK_RESULT(MPI_Allreduce, (MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, ranks));
    if (any == 0) return all;
    std::vector<int> in_counts(size);
    BOOST_MPI_CHECK_RESULT(MPI_Alltoall, (out_counts.data(), 1, MPI_INT, in_counts.data(), 1, MPI_INT, ranks));
    const std::vector<int> in_places = places_of(in_counts);
    std::string in(in_places.back(), '\0');
    BOOST_MPI_CHECK_RESULT(MPI_Alltoallv, (out.data(), out_counts.data(), places_of(out_counts).data(), MPI_BYTE,
                                           in.data(), in_counts.data(), in_places.data(), MPI_BYTE, ranks));
    for (std::size_t rank = 0; rank < size; ++rank) all[rank].append(in, in_places[rank], in_counts[rank]);
  }
}

}  // namespace pdes::detail
