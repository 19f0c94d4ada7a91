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

/// For a model larger than memory (Poplawski and Nicol 1999). Its clusters lie on disk, and each comes in to run a
/// burst of its own lookahead. Nothing rolls back. The options' budget says how much may be in memory.
struct out_of_core {
  using kind = sync::kind;
  using launcher = detail::paging_launcher<out_of_core>;
  using serializer = detail::boost_serializer;
  static constexpr std::string_view name = "out-of-core";
  static constexpr bool parallel = true;
  static constexpr bool speculates = false;
  static constexpr bool allows_irreversible = true;
  static constexpr bool pages = true;

  /// Workers take these folders in turn. With none, they use $TMPDIR or else /var/tmp.
  std::vector<std::filesystem::path> scratch{};
  /// Uses pread and pwrite on a thread, through the page cache, even where io_uring and direct I/O are allowed.
  bool plain_io = false;

  [[nodiscard]] std::filesystem::path folder_for(std::size_t worker) const {
    if (!scratch.empty()) return scratch[worker % scratch.size()];
    const char* const usual = std::getenv("TMPDIR");  // NOLINT(concurrency-mt-unsafe): the library sets none
    return usual != nullptr && *usual != '\0' ? usual : "/var/tmp";
  }
};

}  // namespace pdes::sync
