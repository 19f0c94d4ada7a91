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

/// A worker for each LP, by id.
struct table {
  using kind = placement::kind;
  static constexpr std::string_view name = "table";

  std::vector<std::uint32_t> workers;
  std::string source = "the table";  ///< For messages.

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
