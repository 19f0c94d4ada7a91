#pragma once

#include <string>
#include <vector>

#include "../loader/executable.hpp"
#include "../loader/symbol_table.hpp"

/// What the executable takes from shared libraries. All this is called once, before any thread starts.
namespace virtual_mpi {

/// Points the executable's imports at their replacements. It refuses a program that imports from a real MPI.
void replace_imports(const executable& program);

/// Lets the ranks open as many files as the system allows, and watches the ways in which one could end the whole
/// process.
void prepare_process();

/// For the rest of the process's life.
void capture_standard_streams(const executable& program);

/// Whether the program uses a variable of the C or C++ library that each rank must have for itself.
bool imports_private_variables(const executable& program);

/// A warning for each kind of thing that the program uses, and that a rank cannot have for itself.
std::vector<std::string> shared_state_warnings(const executable& program, const symbol_table& symbols,
                                               std::size_t ranks);

}  // namespace virtual_mpi
