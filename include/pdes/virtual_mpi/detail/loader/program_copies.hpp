#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace virtual_mpi {

class executable;

/// Gives each rank its own global and static variables, by mapping the executable once more for each.
///
/// Position-independent code finds its variables at a fixed distance from itself. So a copy of the code and data at
/// another address is a program of its own, once the pointers that the dynamic linker made are moved along. The copies
/// share every page that none has written. `dlopen` of a file for each rank does the same, but its time is quadratic in
/// the ranks, and it cannot load an executable.
///
///     | code and constants | data | the library's variables | ...the next rank's
///
/// A program with no such variables is not copied, and all ranks run the original.
class program_copies {
 public:
  /// A variable of the C or C++ library, of which each copy has its own.
  struct variable {
    std::string_view symbol;
    std::size_t size;
  };

  /// No constructor of the original may have run, and it keeps its destructors from running at the process's end. It
  /// takes at most `mappings` of the kernel's.
  program_copies(const executable& original, int (*main)(int, char**), bool are_needed,
                 std::span<const variable> variables, std::size_t ranks, std::size_t mappings);
  program_copies(const program_copies&) = delete;
  program_copies(program_copies&&) = delete;
  program_copies& operator=(const program_copies&) = delete;
  program_copies& operator=(program_copies&&) = delete;
  /// The copies stay, since the C library may hold a buffer in one until the process ends.
  ~program_copies() = default;

  [[nodiscard]] bool are_needed() const { return stride_ > 0; }
  [[nodiscard]] std::size_t mappings() const { return mappings_; }

  /// Makes a rank's copy ready. Threads may do so side by side.
  void relocate(int rank) const;
  /// Calls its constructors, and then `main`.
  int run(int rank, int argc, char** argv) const;
  void run_destructors(int rank) const;

  /// Of the variable at this place in the constructor's list.
  [[nodiscard]] void* address_of(int rank, std::size_t which) const;
  /// Where an address of this rank's copy lies in the executable's file, if it is one.
  [[nodiscard]] std::optional<std::size_t> offset_of(int rank, const void* address) const;
  /// Of that file, for a shell.
  [[nodiscard]] const std::string& quoted_path() const { return quoted_path_; }

 private:
  [[nodiscard]] std::uintptr_t base_of(int rank) const { return first_ + rank * stride_; }
  void lay_out(const executable& original, std::span<const variable> variables);
  void map(const executable& original, std::size_t ranks, std::size_t mappings);

  struct pointer {
    std::size_t at, to;
  };

  std::uintptr_t first_;
  std::size_t size_, stride_ = 0, mappings_ = 0;
  std::size_t main_;
  std::vector<std::size_t> constructors_, destructors_, variables_;
  std::vector<pointer> pointers_;  // Those within a copy.
  std::string quoted_path_;
};

}  // namespace virtual_mpi
