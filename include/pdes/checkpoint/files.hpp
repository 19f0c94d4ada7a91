#pragma once

#include <filesystem>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/model/serialization.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#ifndef PDES_SEPARATE_COMPILATION
#include <pdes/checkpoint/detail/checkpointer.hpp>
#endif

namespace pdes::detail {

template <policy_of_kind<checkpoint::kind> Files>
// NOLINTNEXTLINE(readability-redundant-declaration): with separate compilation it is the only one
void attach_checkpointer(const Files& chosen, runner& simulation, model_describer describe);

}  // namespace pdes::detail

namespace pdes::checkpoint {

/// Saves a simulation's state to a folder, resumes from one, or both. Any layout and any policies can resume.
struct files {
  using kind = checkpoint::kind;
  using serializer = detail::boost_serializer;
  static constexpr std::string_view name = "files";

  /// Gets a checkpoint at each multiple of `every`, and whenever the run pauses or ends. All ranks must share it.
  std::filesystem::path save_to{};
  double every = 0;  ///< In virtual time. 0 sets no period.
  /// If it is `save_to` too and holds no checkpoint yet, the run starts from the beginning.
  std::filesystem::path resume_from{};
  /// Gets what handlers write, in place of the options' stream. A resumed run cuts it back to the checkpoint.
  std::filesystem::path output{};
  /// Names and values that a resumed run must share, besides the types, counts, lookahead and seed.
  std::vector<std::pair<std::string, std::string>> identity{};

  void attach(detail::runner& simulation, detail::model_describer describe) const {
    detail::attach_checkpointer(*this, simulation, describe);
  }
};

}  // namespace pdes::checkpoint
