// One-sided communication between fences. Accesses are held until the fence, which exchanges them among all ranks, and
// then the data that they asked for.

#include <pdes/core/detail/bytes.hpp>
#include <string>
#include <vector>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

/// One run of adjacent bytes in the target's window. Its data follows it, unless it is a get.
struct window_access {
  MPI_Aint position, offset, bytes;  ///< It begins `offset` bytes after so many of the window's units.
  MPI_Op op;                         ///< Null for a get.
  MPI_Datatype made_of;
};

int access_window(const char* name, const void* data, int count, MPI_Datatype type, int target, MPI_Aint position,
                  int target_count, MPI_Datatype target_type, MPI_Op op, MPI_Win win) {
  return call_on_window(name, win, [&](rank& self, window& own) {
    const buffer items = buffer_of(self, data, count, type);
    const buffer there{0, target_count, type_of(self, target_type).get()};
    require(own.is_open, MPI_ERR_WIN, "no fence has opened the window");
    require(target_count >= 0 && (op == MPI_OP_NULL ? there.size() <= items.size() : items.size() <= there.size()),
            MPI_ERR_COUNT, "the data does not fit where it goes");
    if (target == MPI_PROC_NULL) return;
    if (op != MPI_OP_NULL && op != MPI_REPLACE) {
      static_cast<void>(reduction(op, *there.type));
      require(there.size() == 0 || predefined_types::at(there.type->made_of).type.is_dense, MPI_ERR_TYPE,
              "virtual ranks cannot accumulate pairs with a gap");
    }
    window::accesses& pending = own.pending[own.ranks.local.checked(target)];
    const std::string packed = op == MPI_OP_NULL ? "" : items.packed();
    pdes::detail::byte_reader rest(packed);
    there.for_each_run([&](MPI_Aint offset, MPI_Aint bytes) {
      if (op != MPI_OP_NULL) bytes = std::min(bytes, std::ssize(rest.rest()));
      if (bytes == 0) return false;
      pending.orders += pdes::detail::bytes_of(window_access{position, offset, bytes, op, there.type->made_of});
      if (op != MPI_OP_NULL) pending.orders += rest.take(bytes);
      return true;
    });
    if (op == MPI_OP_NULL) pending.gets.push_back({items, type_of(self, type), there.size()});
  });
}

/// Gives what the gets have read.
std::string carry_out(const window& own, int origin, std::string_view orders) {
  std::string read;
  for (pdes::detail::byte_reader rest(orders); !rest.rest().empty();) {
    const auto each = rest.take<window_access>();
    const MPI_Aint first = checked_offset(each.position, own.unit, each.offset);
    if (first < 0 || each.bytes > own.size - first)
      throw pdes::error(concat("rank ", origin, " accesses ", each.bytes, " bytes at ", first,
                               " in this rank's window of ", own.size));
    const std::span memory(static_cast<char*>(own.memory) + first, each.bytes);
    if (each.op == MPI_OP_NULL) {
      read.append(memory.data(), memory.size());
    } else if (each.op == MPI_REPLACE) {
      rest.take(each.bytes).copy(memory.data(), memory.size());
    } else {
      predefined_types::at(each.made_of).combine(each.op, memory, rest.take(each.bytes));
    }
  }
  return read;
}

}  // namespace

int virtual_mpi::call_on_window(const char* name, MPI_Win win, function_ref<void(rank&, window&)> body) {
  int code = MPI_SUCCESS;
  const int of_handle = call(name, [&](rank& self) {
    window& own = self.objects().windows[win];
    try {
      body(self, own);
    } catch (const mpi_error& wrong) {
      if (!own.returns_errors) throw pdes::error(wrong.what());
      code = wrong.code;
    }
  });
  return of_handle != MPI_SUCCESS ? of_handle : code;
}

int MPI_Win_set_errhandler(MPI_Win win, MPI_Errhandler handler) {
  return call_on_window(__func__, win, [&](rank& /*self*/, window& own) {
    require(handler == MPI_ERRORS_ARE_FATAL || handler == MPI_ERRORS_RETURN, MPI_ERR_ARG,
            "that is no error handler for a window");
    own.returns_errors = handler == MPI_ERRORS_RETURN;
  });
}

int MPI_Win_create(void* memory, MPI_Aint size, int unit, MPI_Info /*info*/, MPI_Comm comm, MPI_Win* win) {
  return call(__func__, comm, [&](rank& self) {
    scope ranks = scope_of(self, comm);
    require(!ranks.is_inter(), MPI_ERR_COMM, "that is an intercommunicator");
    require(size >= 0 && unit > 0 && (size == 0 || memory != nullptr), MPI_ERR_ARG,
            "the memory, its size or its unit is wrong");
    ranks.context = new_context(self, ranks);
    output(win) = self.objects().windows.add({std::move(ranks), memory, size, unit});
  });
}

int MPI_Win_free(MPI_Win* win) {
  return call_on_window(__func__, win != nullptr ? *win : MPI_WIN_NULL, [&](rank& self, window& own) {
    require(own.pending.empty(), MPI_ERR_WIN, "no fence has completed the last accesses");
    barrier(team_of(self, own.ranks));
    delete_attributes(self, *win, own.values);
    self.objects().windows.remove(*win);
  });
}

int MPI_Win_fence(int assertions, MPI_Win win) {
  return call_on_window(__func__, win, [&](rank& self, window& own) {
    const team all = team_of(self, own.ranks);
    std::map<int, window::accesses> pending = std::exchange(own.pending, {});
    std::vector<std::string> read(all.size());
    all_to_all(
        all, [&](int target) { return pending.contains(target) ? std::move(pending[target].orders) : ""; },
        [&](int origin, const std::string& orders) { read[origin] = carry_out(own, origin, orders); });
    all_to_all(
        all, [&](int origin) { return std::move(read[origin]); },
        [&](int target, const std::string& data) {
          if (data.empty()) return;
          pdes::detail::byte_reader rest(data);
          for (const window::get& each : pending[target].gets) each.room.unpack(rest.take(each.bytes));
        });
    own.is_open = (assertions & MPI_MODE_NOSUCCEED) == 0;
  });
}

int MPI_Put(const void* data, int count, MPI_Datatype type, int target, MPI_Aint offset, int target_count,
            MPI_Datatype target_type, MPI_Win win) {
  return access_window(__func__, data, count, type, target, offset, target_count, target_type, MPI_REPLACE, win);
}

int MPI_Get(void* data, int count, MPI_Datatype type, int target, MPI_Aint offset, int target_count,
            MPI_Datatype target_type, MPI_Win win) {
  return access_window(__func__, data, count, type, target, offset, target_count, target_type, MPI_OP_NULL, win);
}

int MPI_Accumulate(const void* data, int count, MPI_Datatype type, int target, MPI_Aint offset, int target_count,
                   MPI_Datatype target_type, MPI_Op op, MPI_Win win) {
  if (op == MPI_OP_NULL)
    return call_on_window(__func__, win, [](rank& /*self*/, window& /*own*/) { refuse_operation(); });
  return access_window(__func__, data, count, type, target, offset, target_count, target_type, op, win);
}
