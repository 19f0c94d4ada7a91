#pragma once

#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/placement/concept.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::placement {

/// A placement that lists the worker of each LP. It may leave some workers without LPs.
struct table {
  using kind = placement::kind;
  static constexpr std::string_view name = "table";

  std::vector<std::uint32_t> workers;  ///< The worker of each LP, by id. Workers are numbered through all ranks.
  std::string source = "the table";    ///< What error messages call the table, such as the name of its file.

  /// Returns `workers`. Throws `setup_error` if its size is not the model's, or if it names a worker that the run
  /// lacks.
  template <detail::deferred = void>
  [[nodiscard]] std::vector<std::uint32_t> owners(const request& wanted) const {
    if (workers.size() != wanted.lps()) {
      throw setup_error(detail::concat(source, " places ", workers.size(), " LPs, but the model has ", wanted.lps()));
    }
    for (const std::uint32_t worker : workers) {
      if (worker < wanted.workers.workers()) continue;
      throw setup_error(detail::concat(source, " names worker ", worker, ", but this run has workers 0 to ",
                                       wanted.workers.workers() - 1));
    }
    return workers;
  }
};

}  // namespace pdes::placement
