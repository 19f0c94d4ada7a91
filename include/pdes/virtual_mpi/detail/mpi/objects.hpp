#pragma once

#include <concepts>
#include <cstdint>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "group.hpp"
#include "matching.hpp"
#include "reduction.hpp"

/// What a rank's program makes by MPI calls, and knows by handles.
namespace virtual_mpi {

/// Each kind has its own range of handles, so one of another kind is refused. A reference lasts until `remove`.
template <std::movable Object>
class handle_table {
 public:
  handle_table(int first, int error_class, const char* complaint)
      : first_(first), error_class_(error_class), complaint_(complaint) {}

  int add(Object made) {
    if (unused_.empty()) {
      require(objects_.size() < most, MPI_ERR_NO_MEM, "the rank holds 16 million handles of one kind");
      unused_.push_back(first_ + static_cast<int>(objects_.size()));
      objects_.emplace_back();
    }
    const int handle = unused_.back();
    unused_.pop_back();
    objects_[handle - first_] = std::make_unique<Object>(std::move(made));
    return handle;
  }

  [[nodiscard]] bool has(int handle) const {
    return handle >= first_ && handle - first_ < std::ssize(objects_) && objects_[handle - first_] != nullptr;
  }

  Object& operator[](int handle) {
    require(has(handle), error_class_, complaint_);
    return *objects_[handle - first_];
  }

  /// And sets the handle to null.
  void remove(int& handle) {
    require(has(handle), error_class_, complaint_);
    objects_[handle - first_].reset();
    unused_.push_back(std::exchange(handle, 0));
  }

  static constexpr int most = 1 << 24;

 private:
  std::vector<std::unique_ptr<Object>> objects_;
  std::vector<int> unused_;
  int first_, error_class_;
  const char* complaint_;
};

struct attribute_key {
  MPI_Comm_copy_attr_function* on_copy;
  MPI_Comm_delete_attr_function* on_delete;
  void* state;
};

/// Keys and values, in the order in which they were set.
using attributes = std::vector<std::pair<int, void*>>;

struct dimension {
  int size;
  bool is_periodic;
};

struct communicator {
  scope ranks;
  MPI_Errhandler on_error = MPI_ERRORS_ARE_FATAL;
  std::optional<std::vector<dimension>> grid{};
  std::string name{};
  attributes values{};
};

struct derived_type {
  datatype::pointer type;
  bool is_committed = false;
};

enum class transfer_mode : std::uint8_t { receive, standard, synchronous, buffered };

/// The arguments of a send or a receive.
struct transfer {
  transfer_mode mode;
  buffer items;
  envelope with;
};

struct request {
  transfer what;
  MPI_Comm comm;
  group peers;  ///< The communicator and the datatype may be freed while the request lives.
  datatype::pointer type;
  bool is_persistent;
  int operation = 0;  ///< While it is active.
};

/// The room for buffered sends. The messages are held elsewhere, so only its size is used.
struct attached_buffer {
  void* memory;
  int size;
  std::size_t used = 0;
  std::list<std::pair<pdes::ticks, std::size_t>> leaving{};  ///< When each message has left, and what it takes.
};

/// Memory that other ranks may access.
struct window {
  struct get {
    buffer room;
    datatype::pointer type;
    std::size_t bytes;
  };

  /// What this rank asks of one other at the next fence.
  struct accesses {
    std::string orders;
    std::vector<get> gets;
  };

  scope ranks;
  void* memory;
  MPI_Aint size;
  int unit;
  bool is_open = false, returns_errors = false;
  std::map<int, accesses> pending{};
  attributes values{};
};

/// A rank has these from its first use of one. A program that only sends on MPI_COMM_WORLD and waits needs none.
struct mpi_objects {
  static constexpr int range = handle_table<int>::most;

  mpi_objects(int index, int size) {
    communicators.add({.ranks = {group(0, size), {}, index, 0}, .name = "MPI_COMM_WORLD"});
    communicators.add({.ranks = {group(index, 1), {}, 0, 1}, .name = "MPI_COMM_SELF"});
  }

  handle_table<communicator> communicators{MPI_COMM_WORLD, MPI_ERR_COMM,
                                           "the communicator is null, freed or none at all"};
  handle_table<request> requests{2 * range, MPI_ERR_REQUEST, "the request is not active"};
  handle_table<derived_type> types{3 * range, MPI_ERR_TYPE, "the datatype is null, freed or none at all"};
  handle_table<user_operation> operations{4 * range, MPI_ERR_OP, "the operation is null, freed or none at all"};
  handle_table<group> groups{5 * range, MPI_ERR_GROUP, "the group is null, freed or none at all"};
  handle_table<window> windows{6 * range, MPI_ERR_WIN, "the window is null, freed or none at all"};
  handle_table<std::map<std::string, std::string>> infos{7 * range, MPI_ERR_INFO,
                                                         "the info is null, freed or none at all"};
  // These two are never removed, since a communicator may go on using one that the program has freed.
  handle_table<MPI_Comm_errhandler_function*> error_handlers{8 * range, MPI_ERR_ARG, "there is no such error handler"};
  handle_table<attribute_key> keys{9 * range, MPI_ERR_KEYVAL, "there is no such key, or it is predefined"};

  std::map<MPI_Datatype, std::string> type_names;
  std::vector<request> freed_requests;  ///< Whose operations are not yet done.
  std::map<int, std::string> offered;   ///< The data of large sends that wait for their receivers, by operation.
  std::optional<attached_buffer> attached;
  std::uint32_t next_context = 2;
};

}  // namespace virtual_mpi
