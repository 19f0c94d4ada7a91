#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "../mpi/between_groups.hpp"

/// What the calls of mpi.h share: error handling, and the way from their arguments to the objects meant.
namespace virtual_mpi {

/// The rank whose program has made a call. On any other thread it ends the process.
rank& caller(const char* name);

/// Runs the body of a call that needs MPI_Init. An `mpi_error` goes to the error handler of `comm`.
int call(const char* name, MPI_Comm comm, function_ref<void(rank&)> body);

/// For one that names no communicator.
inline int call(const char* name, function_ref<void(rank&)> body) { return call(name, MPI_COMM_WORLD, body); }

/// Calls the error handler, and gives the code if that returns. The fatal one throws.
int handle_error(rank& self, MPI_Comm comm, const mpi_error& wrong);

inline communicator& communicator_of(rank& self, MPI_Comm comm) { return self.objects().communicators[comm]; }

inline scope scope_of(rank& self, MPI_Comm comm) {
  if (comm == MPI_COMM_WORLD) return {group(0, self.settings().ranks), {}, self.index(), 0};
  return communicator_of(self, comm).ranks;
}

inline team team_of(rank& self, const scope& ranks) {
  require(!ranks.is_inter(), MPI_ERR_COMM, "the call takes no intercommunicator");
  return {self, ranks.local, ranks.place, ranks.context};
}

inline team team_of(rank& self, MPI_Comm comm) { return team_of(self, scope_of(self, comm)); }

/// Nothing for an ordinary communicator.
inline std::optional<two_groups> groups_of(rank& self, MPI_Comm comm) {
  const scope ranks = scope_of(self, comm);
  return ranks.is_inter() ? std::optional(two_groups(self, ranks)) : std::nullopt;
}

/// For an intercommunicator, the group with the lesser first member and then the other.
inline scope both_sides(const scope& ranks) {
  if (!ranks.is_inter()) return ranks;
  if (ranks.local[0] < ranks.remote[0]) return {united(ranks.local, ranks.remote), {}, ranks.place, ranks.context};
  return {united(ranks.remote, ranks.local), {}, ranks.remote.size() + ranks.place, ranks.context};
}

inline group group_of(rank& self, MPI_Group handle) {
  return handle == MPI_GROUP_EMPTY ? group() : self.objects().groups[handle];
}

inline MPI_Group handle_for(rank& self, const group& made) {
  return made.size() == 0 ? MPI_GROUP_EMPTY : self.objects().groups.add(made);
}

inline datatype::pointer type_of(rank& self, MPI_Datatype handle) {
  if (predefined_types::has(handle)) return predefined_types::pointer_to(predefined_types::at(handle).type);
  return self.objects().types[handle].type;
}

inline buffer buffer_of(rank& self, const void* data, MPI_Aint count, MPI_Datatype handle) {
  const buffer items{buffer::address_of(data), count, type_of(self, handle).get()};
  require(count >= 0, MPI_ERR_COUNT, "the count is negative");
  require(predefined_types::has(handle) || self.objects().types[handle].is_committed, MPI_ERR_TYPE,
          "the datatype is not committed");
  require(checked_offset(count, items.type->size) == 0 ||
              (data != MPI_IN_PLACE && (data != MPI_BOTTOM || items.type->true_lower != 0)),
          MPI_ERR_BUFFER, "there is no buffer");
  return items;
}

inline reduction reduction_of(rank& self, MPI_Op op, MPI_Datatype handle) {
  const datatype& type = *type_of(self, handle);
  return reduction::is_predefined(op) ? reduction(op, type) : reduction(self.objects().operations[op], type, handle);
}

/// Gives a text to the program, cut to fit in `room` with its null.
inline void copy_text(std::string_view text, char* to, int* length, std::size_t room) {
  const std::size_t copied = text.copy(&output(to), room - 1);
  to[copied] = 0;
  output(length) = static_cast<int>(copied);
}

inline std::string_view text_of(const char* given) {
  require(given != nullptr, MPI_ERR_ARG, "a text is null");
  return given;
}

// Of communicators.cpp.

/// A context that none of the ranks has used. All of them call it.
std::uint32_t new_context(rank& self, const scope& ranks);
/// It inherits the error handler.
MPI_Comm add_communicator(rank& self, MPI_Comm parent, scope ranks);

/// Of windows.cpp. As `call`, with the window's error handler.
int call_on_window(const char* name, MPI_Win win, function_ref<void(rank&, window&)> body);

// Of attributes.cpp. They call the program's callbacks, and name the object by `handle`.

attributes copy_attributes(rank& self, int handle, const attributes& values);
void delete_attributes(rank& self, int handle, attributes& values);

}  // namespace virtual_mpi
