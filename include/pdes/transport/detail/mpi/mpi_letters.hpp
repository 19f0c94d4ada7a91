#pragma once

#include <algorithm>
#include <boost/mpi/communicator.hpp>
#include <boost/mpi/request.hpp>
#include <cstddef>
#include <deque>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Strings of any length from one rank to another. MPI counts in `int`, so a long one goes in pieces. The last piece is
/// shorter than the others, and may be empty.
class mpi_letters {
 public:
  explicit mpi_letters(const boost::mpi::communicator& ranks, std::size_t piece = std::size_t{1} << 28U)
      : ranks_(&ranks), piece_(piece) {}

  void post(std::size_t to, std::string bytes) {
    const std::string& kept = posted_.emplace_back(std::move(bytes));
    for (std::size_t at = 0; at <= kept.size(); at += piece_) {
      const auto count = static_cast<int>(std::min(piece_, kept.size() - at));
      sends_.push_back(ranks_->isend(static_cast<int>(to), tag, kept.data() + at, count));
    }
  }

  /// Waits for the next from any rank, and gives that rank too.
  [[nodiscard]] std::pair<std::size_t, std::string> receive() const {
    std::string bytes;
    for (int from = boost::mpi::any_source;;) {
      const boost::mpi::status next = ranks_->probe(from, tag);
      const int count = next.count<char>().value_or(0);
      from = next.source();
      bytes.resize(bytes.size() + count);
      ranks_->recv(from, tag, bytes.data() + bytes.size() - count, count);
      if (std::cmp_less(count, piece_)) return {from, std::move(bytes)};
    }
  }

  void complete() {
    for (boost::mpi::request& each : sends_) each.wait();
    sends_.clear();
    posted_.clear();
  }

 private:
  static constexpr int tag = 0;  // Boost's collectives keep the greatest for themselves.

  const boost::mpi::communicator* ranks_;
  std::size_t piece_;
  std::deque<std::string> posted_;
  std::vector<boost::mpi::request> sends_;
};

}  // namespace pdes::detail
