#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>
#include <pdes/cli/detail/launcher.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/system/watchdog.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/transport/detail/rank_collectives.hpp>
#include <pdes/transport/detail/ranks/interconnect.hpp>
#include <string>

#ifdef PDES_WITH_MPI
#include <pdes/transport/detail/mpi/mpi_interconnect.hpp>
#endif

namespace pdes::detail {

/// How a program ends.
struct exit_status {
  int status = 0;
  std::string message;
};

/// The ranks that a launcher such as mpirun has started, or this process alone.
///
/// The ranks meet before each simulation and at the end. One that has failed brings its error to the next meeting, and
/// then all end with it.
class job {
 public:
  /// Starts MPI if the launcher offers it. Throws if the launcher has started several tasks, and MPI does not join
  /// them.
  void join() {  // NOLINT(readability-convert-member-functions-to-static): it could be only in a build without MPI
    const launcher found([](const char* name) {
      return std::getenv(name);  // NOLINT(concurrency-mt-unsafe): one thread runs
    });
#ifdef PDES_WITH_MPI
    if (!found.offers_mpi()) return found.require_joined(0);
    links_ = open();
    rank_ = links_->rank();
    found.require_joined(links_->size());
#else
    found.require_alone();
#endif
  }

#ifdef PDES_WITH_MPI
  static std::unique_ptr<interconnect> open() { return std::make_unique<mpi_interconnect>(boost::mpi::communicator()); }
#endif

  /// From here on each process acts alone.
  void disband() { links_.reset(); }

  [[nodiscard]] bool is_launched() const { return links_ != nullptr; }
  [[nodiscard]] std::size_t rank() const { return rank_; }
  [[nodiscard]] collectives ranks() const { return collectives_of(links_.get()); }

  /// Throws if another rank has failed.
  void meet() {
    agreed_ = agree({});
    if (agreed_.status != 0) throw error(agreed_.message);
  }

  /// The exit_status of all ranks. If the others do not come, as when they wait for this one elsewhere, it prints its
  /// own after `prefix` and exits.
  exit_status end(const exit_status& mine, const std::string& prefix) {
    if (agreed_.status != 0) return agreed_;
    if (mine.status == 0 || ranks().size() == 1) return agree(mine);
    const watchdog guard(mine.status, concat(prefix, mine.message, " (", links_->name(), ")\n"));
    return agree(mine);
  }

 private:
  /// That of the first rank that failed, with its name unless rank 0 is the one.
  [[nodiscard]] exit_status agree(const exit_status& mine) const {
    const std::string where = rank_ > 0 && links_ ? concat(" (", links_->name(), ")") : "";
    const std::string first =
        ranks().first_nonempty(mine.status == 0 ? "" : concat(bytes_of(mine.status), mine.message, where));
    if (first.empty()) return {};
    byte_reader theirs(first);
    return {theirs.take<int>(), std::string(theirs.rest())};
  }

  std::unique_ptr<interconnect> links_;
  std::size_t rank_ = 0;
  exit_status agreed_;
};

}  // namespace pdes::detail
