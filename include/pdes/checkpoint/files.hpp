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

/// Saves a simulation's state to a folder, resumes from one, or both.
///
/// A run may resume with any policies, threads and ranks. Every LP and event type must be trivially copyable with no
/// pointers, or have a `serialize`. It needs `<pdes/storage.hpp>` and the CMake component `pdes::storage`.
struct files {
  using kind = checkpoint::kind;
  using serializer = detail::boost_serializer;  ///< Types with a `serialize` are saved by Boost.Serialization.
  static constexpr std::string_view name = "files";

  /// The folder that gets a checkpoint whenever the run pauses, ends or is interrupted. All ranks must share it. If it
  /// is empty, nothing is saved.
  std::filesystem::path save_to{};
  /// The period of further checkpoints, in virtual time, or 0 for none. One is written at each multiple, if an event
  /// has run since the last. A period that is negative or infinite, or has no `save_to`, is a `setup_error`.
  double every = 0;
  /// The folder whose checkpoint the run goes on from, or empty to start from the beginning. If it is `save_to` too and
  /// holds no checkpoint yet, the run also starts from the beginning.
  std::filesystem::path resume_from{};
  /// A file that gets what handlers write, in place of the options' stream. A resumed run cuts it back to its length at
  /// the checkpoint, so that nothing is written twice.
  std::filesystem::path output{};
  /// Names and values that a resumed run must share, besides the types, counts, lookahead and seed.
  std::vector<std::pair<std::string, std::string>> identity{};

  /// @private
  void attach(detail::runner& simulation, detail::model_describer describe) const {
    detail::attach_checkpointer(*this, simulation, describe);
  }
};

}  // namespace pdes::checkpoint
