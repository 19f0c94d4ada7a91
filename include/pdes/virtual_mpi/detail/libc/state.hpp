#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <memory>
#include <streambuf>
#include <utility>
#include <vector>

#include "../loader/program_copies.hpp"
#include "../rank.hpp"

/// Each rank's own part of the C and C++ libraries. The executable's imports of their functions that keep state are
/// pointed at replacements, which use the running rank's, and call the real function on any other thread.
namespace virtual_mpi {

/// The calls of `getopt` since it began on some arguments.
struct option_scan {
  char* const* arguments = nullptr;
  std::vector<char*> first_order;
  std::vector<int> indices;  ///< `optind` before each call.
};

struct libc_state {
  struct file_closer {
    void operator()(FILE* file) const { std::fclose(file); }
  };

  libc_state() { initstate_r(1, reinterpret_cast<char*>(random_table.data()), sizeof random_table, &random); }
  libc_state(const libc_state&) = delete;
  libc_state(libc_state&&) = delete;
  libc_state& operator=(const libc_state&) = delete;
  libc_state& operator=(libc_state&&) = delete;
  ~libc_state() = default;

  /// The last first, also those that are added meanwhile.
  void run_exit_handlers() {
    while (!exit_handlers.empty()) {
      const auto [handler, argument] = exit_handlers.back();
      exit_handlers.pop_back();
      handler(argument);
    }
  }

  random_data random{};
  std::array<std::int32_t, 32> random_table{};
  drand48_data random48{};
  char* next_token = nullptr;
  std::tm calendar_time{};
  std::array<char, 64> time_text{};
  option_scan options;
  std::vector<std::pair<void (*)(void*), void*>> exit_handlers;
  std::array<std::unique_ptr<FILE, file_closer>, 3> reopened;  ///< The standard streams, by descriptor.
  std::vector<std::unique_ptr<std::streambuf>> stream_buffers;
};

/// In the order of `private_variables`.
enum class variable : std::uint8_t { output, error, optind, opterr, optopt, optarg, input, cin, cout, cerr, clog };

std::span<const program_copies::variable> private_variables();

template <class Value>
  requires std::is_object_v<Value>
Value& own(const rank& self, variable which) {
  return *static_cast<Value*>(self.settings().copies->address_of(self.index(), static_cast<std::size_t>(which)));
}

inline std::string host_name(const rank& self) { return concat("virtual-", self.index()); }

/// In a copy that has just been relocated.
void set_up_variables(rank& self);

/// Throws if the program has assigned to `stdout` or `stderr`, which `printf` would follow for all ranks or for none.
void require_standard_streams(const rank& self);

/// Of OpenMP, which keeps a region's state with the thread.
bool is_in_parallel_region();

struct replacement {
  template <class Function>
    requires std::is_function_v<Function>
  replacement(std::string_view name, Function* own) : symbol(name), address(reinterpret_cast<std::uintptr_t>(own)) {}

  std::string_view symbol;
  std::uintptr_t address;
};

using replacements = std::vector<replacement>;

replacements clock_replacements();
replacements option_replacements();
replacements process_replacements();
replacements random_replacements();
replacements stream_replacements();

}  // namespace virtual_mpi
