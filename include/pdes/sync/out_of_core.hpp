#pragma once

#include <cstddef>
#include <cstdlib>
#include <filesystem>
#include <pdes/model/clustering.hpp>
#include <pdes/model/serialization.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/sync/detail/paging/paging_setup.hpp>
#include <string_view>
#include <vector>

#ifndef PDES_SEPARATE_COMPILATION
#include <pdes/sync/detail/paging/paged_factory.hpp>
#endif

namespace pdes::sync {

/// A protocol for a model that is larger than memory (Poplawski and Nicol 1999).
///
/// The LPs lie on disk in *clusters*, and each comes in to run a *burst* of virtual time as long as its own lookahead.
/// Nothing rolls back. The options' `memory` says how much may be in memory. It takes no placement or balancer.
///
/// Every LP and event type must be trivially copyable with no pointers, or have a `serialize`. It needs
/// `<pdes/storage.hpp>` and the CMake component `pdes::storage`.
struct out_of_core {
  using kind = sync::kind;
  /// @private
  using launcher = detail::paging_launcher<out_of_core>;
  using serializer = detail::boost_serializer;  ///< Types with a `serialize` go to disk by Boost.Serialization.
  static constexpr std::string_view name = "out-of-core";
  static constexpr bool parallel = true;             ///< It can run on several workers.
  static constexpr bool speculates = false;          ///< No event is ever rolled back.
  static constexpr bool allows_irreversible = true;  ///< A model may have irreversible LPs.
  static constexpr bool pages = true;  ///< LPs go to disk, so a model may have no processes or pinned LPs.

  /// The folders for the workers' scratch files, which they take in turn. With none, they use `$TMPDIR` or else
  /// `/var/tmp`. The files have no names, so nothing is left however the run ends.
  std::vector<std::filesystem::path> scratch{};
  /// Whether to use `pread` and `pwrite` on a thread, through the page cache, even where io_uring and direct I/O are
  /// allowed.
  bool plain_io = false;

  /// The folder in which a worker keeps its scratch file.
  [[nodiscard]] std::filesystem::path folder_for(std::size_t worker) const {
    if (!scratch.empty()) return scratch[worker % scratch.size()];
    const char* const usual = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): the library sets none
    return usual != nullptr && *usual != '\0' ? usual : "/var/tmp";
  }
};

}  // namespace pdes::sync
