// The values that a program attaches to communicators and windows.

#include <climits>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

void require_success(int code) { require(code == MPI_SUCCESS, code, "an attribute's callback failed"); }

auto find_attribute(attributes& values, int key) {
  return std::ranges::find(values, key, &attributes::value_type::first);
}

/// The callback may change the other attributes.
void delete_attribute(rank& self, int handle, attributes& values, int key) {
  const attribute_key kind = self.objects().keys[key];
  const auto found = find_attribute(values, key);
  if (found == values.end()) return;
  if (kind.on_delete != nullptr) require_success(kind.on_delete(handle, key, found->second, kind.state));
  std::erase_if(values, [&](const auto& each) { return each.first == key; });
}

void set_attribute(rank& self, int handle, attributes& values, int key, void* value) {
  delete_attribute(self, handle, values, key);
  values.emplace_back(key, value);
}

void give_value(const void* found, void* place, int* flag) {
  output(static_cast<const void**>(place)) = found;
  output(flag) = 1;
}

void get_attribute(rank& self, attributes& values, int key, void* value, int* flag) {
  static_cast<void>(self.objects().keys[key]);
  const auto found = find_attribute(values, key);
  found != values.end() ? give_value(found->second, value, flag) : static_cast<void>(output(flag) = 0);
}

int create_key(const char* name, const attribute_key& kind, int* key) {
  return call(name, [&](rank& self) { output(key) = self.objects().keys.add(kind); });
}

int free_key(const char* name, int* key) {
  return call(name, [&](rank& self) {
    static_cast<void>(self.objects().keys[std::exchange(output(key), MPI_KEYVAL_INVALID)]);
  });
}

}  // namespace

attributes virtual_mpi::copy_attributes(rank& self, int handle, const attributes& values) {
  attributes copies;
  for (const auto& [key, value] : attributes(values)) {
    const attribute_key kind = self.objects().keys[key];
    void* copy = nullptr;
    int is_kept = 0;
    if (kind.on_copy != nullptr)
      require_success(kind.on_copy(handle, key, kind.state, value, static_cast<void*>(&copy), &is_kept));
    if (is_kept != 0) copies.emplace_back(key, copy);
  }
  return copies;
}

void virtual_mpi::delete_attributes(rank& self, int handle, attributes& values) {
  while (!values.empty()) delete_attribute(self, handle, values, values.back().first);
}

int MPI_COMM_DUP_FN(MPI_Comm /*comm*/, int /*key*/, void* /*state*/, void* value, void* copy, int* is_kept) {
  give_value(value, copy, is_kept);
  return MPI_SUCCESS;
}

int MPI_Comm_create_keyval(MPI_Comm_copy_attr_function* on_copy, MPI_Comm_delete_attr_function* on_delete, int* key,
                           void* state) {
  return create_key(__func__, {on_copy, on_delete, state}, key);
}

int MPI_Win_create_keyval(MPI_Win_copy_attr_function* on_copy, MPI_Win_delete_attr_function* on_delete, int* key,
                          void* state) {
  return create_key(__func__, {on_copy, on_delete, state}, key);
}

int MPI_Comm_free_keyval(int* key) { return free_key(__func__, key); }
int MPI_Win_free_keyval(int* key) { return free_key(__func__, key); }

int MPI_Comm_set_attr(MPI_Comm comm, int key, void* value) {
  return call(__func__, comm,
              [&](rank& self) { set_attribute(self, comm, communicator_of(self, comm).values, key, value); });
}

int MPI_Comm_get_attr(MPI_Comm comm, int key, void* value, int* flag) {
  return call(__func__, comm, [&](rank& self) {
    static const std::array<int, MPI_LASTUSEDCODE - MPI_TAG_UB + 1> predefined{
        INT_MAX, MPI_PROC_NULL, MPI_ANY_SOURCE, 1, self.settings().ranks, 0, MPI_ERR_LASTCODE};
    attributes& values = communicator_of(self, comm).values;
    if (key >= MPI_TAG_UB && key <= MPI_LASTUSEDCODE) return give_value(&predefined[key - MPI_TAG_UB], value, flag);
    get_attribute(self, values, key, value, flag);
  });
}

int MPI_Comm_delete_attr(MPI_Comm comm, int key) {
  return call(__func__, comm,
              [&](rank& self) { delete_attribute(self, comm, communicator_of(self, comm).values, key); });
}

int MPI_Win_set_attr(MPI_Win win, int key, void* value) {
  return call_on_window(__func__, win,
                        [&](rank& self, window& own) { set_attribute(self, win, own.values, key, value); });
}

int MPI_Win_get_attr(MPI_Win win, int key, void* value, int* flag) {
  return call_on_window(__func__, win, [&](rank& self, window& own) {
    if (key == MPI_WIN_BASE) return give_value(own.memory, value, flag);
    if (key == MPI_WIN_SIZE) return give_value(&own.size, value, flag);
    if (key == MPI_WIN_DISP_UNIT) return give_value(&own.unit, value, flag);
    get_attribute(self, own.values, key, value, flag);
  });
}
