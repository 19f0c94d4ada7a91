// Starting and ending, the small queries, error handlers and hints.

#include <array>
#include <cmath>
#include <cstdlib>
#include <pdes/core/version.hpp>

#include "../libc/state.hpp"
#include "call.hpp"

using namespace virtual_mpi;

namespace {

/// For a call that is allowed before MPI_Init and after MPI_Finalize.
int call_at_any_time(const char* name, function_ref<void(rank&)> body) {
  rank& self = caller(name);
  self.serve(name, [&] { body(self); });
  return MPI_SUCCESS;
}

void initialize(rank& self) {
  require(std::exchange(self.at, phase::running) == phase::uninitialized, MPI_ERR_OTHER, "called twice");
}

constexpr std::array<const char*, MPI_ERR_LASTCODE + 1> error_texts{
    "MPI_SUCCESS: no error",
    "MPI_ERR_BUFFER: a buffer is wrong or full",
    "MPI_ERR_COUNT: a count is wrong",
    "MPI_ERR_TYPE: a datatype is wrong",
    "MPI_ERR_TAG: a tag is wrong",
    "MPI_ERR_COMM: a communicator is wrong",
    "MPI_ERR_RANK: a rank is wrong",
    "MPI_ERR_REQUEST: a request is wrong",
    "MPI_ERR_ROOT: the root is wrong",
    "MPI_ERR_GROUP: a group is wrong",
    "MPI_ERR_OP: the operation is wrong",
    "MPI_ERR_TOPOLOGY: the topology is wrong",
    "MPI_ERR_DIMS: a dimension is wrong",
    "MPI_ERR_ARG: an argument is wrong",
    "MPI_ERR_UNKNOWN: the cause is not known",
    "MPI_ERR_TRUNCATE: a message does not fit its buffer",
    "MPI_ERR_OTHER: an error of no other class",
    "MPI_ERR_INTERN: an error within MPI",
    "MPI_ERR_IN_STATUS: the statuses have the errors",
    "MPI_ERR_PENDING: the request is not yet complete",
    "MPI_ERR_KEYVAL: an attribute's key is wrong",
    "MPI_ERR_NO_MEM: there is no more memory",
    "MPI_ERR_INFO: an info is wrong",
    "MPI_ERR_WIN: a window is wrong",
};

const char* error_text(int code) {
  require(code >= 0 && code <= MPI_ERR_LASTCODE, MPI_ERR_ARG, "there is no such error code");
  return error_texts[code];
}

MPI_Errhandler checked_handler(rank& self, MPI_Errhandler handler) {
  if (handler != MPI_ERRORS_ARE_FATAL && handler != MPI_ERRORS_RETURN)
    static_cast<void>(self.objects().error_handlers[handler]);
  return handler;
}

}  // namespace

int MPI_Init(int* /*argc*/, char*** /*argv*/) {
  return call_at_any_time(__func__, [](rank& self) { initialize(self); });
}

int MPI_Init_thread(int* /*argc*/, char*** /*argv*/, int required, int* provided) {
  return call_at_any_time(__func__, [&](rank& self) {
    initialize(self);
    self.is_funneled = required > MPI_THREAD_SINGLE;
    output(provided) = self.is_funneled ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE;
  });
}

int MPI_Finalize() {
  return call(__func__, [](rank& self) {
    if (self.has_objects()) delete_attributes(self, MPI_COMM_SELF, communicator_of(self, MPI_COMM_SELF).values);
    while (self.operations.take_posted([](int /*number*/) { return true; }) != 0) {
    }
    self.at = phase::finalized;
  });
}

int MPI_Abort(MPI_Comm /*comm*/, int code) {
  caller(__func__).fail(concat("MPI_Abort: the program gave the code ", code));
}

int MPI_Initialized(int* flag) {
  *flag = static_cast<int>(rank::running() != nullptr && rank::running()->at != phase::uninitialized);
  return MPI_SUCCESS;
}

int MPI_Finalized(int* flag) {
  *flag = static_cast<int>(rank::running() != nullptr && rank::running()->at == phase::finalized);
  return MPI_SUCCESS;
}

int MPI_Query_thread(int* provided) {
  return call(__func__,
              [&](rank& self) { output(provided) = self.is_funneled ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE; });
}

int MPI_Is_thread_main(int* flag) {
  *flag = static_cast<int>(rank::running() != nullptr);
  return MPI_SUCCESS;
}

int MPI_Get_version(int* version, int* subversion) {
  *version = MPI_VERSION;
  *subversion = MPI_SUBVERSION;
  return MPI_SUCCESS;
}

int MPI_Get_library_version(char* text, int* length) {
  return call_at_any_time(__func__, [&](rank& /*self*/) {
    copy_text(concat("pdes ", pdes::library_version, " on virtual ranks"), text, length,
              MPI_MAX_LIBRARY_VERSION_STRING);
  });
}

int MPI_Get_processor_name(char* name, int* length) {
  return call(__func__, [&](rank& self) { copy_text(host_name(self), name, length, MPI_MAX_PROCESSOR_NAME); });
}

double MPI_Wtime() {
  pdes::ticks now = 0;
  call_at_any_time(__func__, [&](rank& self) { now = self.read_clock(); });
  return static_cast<double>(now) / ticks_per_second;
}

double MPI_Wtick() { return 1 / ticks_per_second; }

/// The standard gives it no effect but on a profiler.
int MPI_Pcontrol(int /*level*/, ...) { return MPI_SUCCESS; }

int MPIX_Compute(double seconds) {
  return call_at_any_time(__func__, [&](rank& self) {
    require(seconds >= 0 && seconds <= 1e6, MPI_ERR_ARG, "the time must be from 0 to a million seconds");
    self.compute(std::llround(seconds * ticks_per_second));
  });
}

int MPI_Alloc_mem(MPI_Aint size, MPI_Info /*info*/, void* address) {
  return call(__func__, [&](rank& /*self*/) {
    require(size >= 0, MPI_ERR_ARG, "the size is negative");
    void*& memory = output(static_cast<void**>(address));
    memory = std::malloc(std::max<MPI_Aint>(size, 1));
    require(memory != nullptr, MPI_ERR_NO_MEM, "there is not so much memory");
  });
}

int MPI_Free_mem(void* memory) {
  return call(__func__, [&](rank& /*self*/) { std::free(memory); });
}

int MPI_Comm_create_errhandler(MPI_Comm_errhandler_function* function, MPI_Errhandler* handler) {
  return call(__func__, [&](rank& self) {
    require(function != nullptr, MPI_ERR_ARG, "the function is null");
    output(handler) = self.objects().error_handlers.add(function);
  });
}

int MPI_Comm_set_errhandler(MPI_Comm comm, MPI_Errhandler handler) {
  return call(__func__, comm,
              [&](rank& self) { communicator_of(self, comm).on_error = checked_handler(self, handler); });
}

int MPI_Comm_get_errhandler(MPI_Comm comm, MPI_Errhandler* handler) {
  return call(__func__, comm, [&](rank& self) { output(handler) = communicator_of(self, comm).on_error; });
}

int MPI_Comm_call_errhandler(MPI_Comm comm, int code) {
  return call(__func__, comm, [&](rank& self) {
    handle_error(self, comm, mpi_error(code, concat("the program gave the code ", code)));
  });
}

int MPI_Errhandler_free(MPI_Errhandler* handler) {
  return call(__func__, [&](rank& self) {
    checked_handler(self, output(handler));
    *handler = MPI_ERRHANDLER_NULL;
  });
}

int MPI_Error_class(int code, int* kind) {
  return call_at_any_time(__func__, [&](rank& /*self*/) {
    error_text(code);
    output(kind) = code;
  });
}

int MPI_Error_string(int code, char* text, int* length) {
  return call_at_any_time(__func__,
                          [&](rank& /*self*/) { copy_text(error_text(code), text, length, MPI_MAX_ERROR_STRING); });
}

int MPI_Info_create(MPI_Info* info) {
  return call(__func__, [&](rank& self) { output(info) = self.objects().infos.add({}); });
}

int MPI_Info_dup(MPI_Info info, MPI_Info* copy) {
  return call(__func__, [&](rank& self) { output(copy) = self.objects().infos.add(self.objects().infos[info]); });
}

int MPI_Info_free(MPI_Info* info) {
  return call(__func__, [&](rank& self) { self.objects().infos.remove(output(info)); });
}

int MPI_Info_set(MPI_Info info, const char* key, const char* value) {
  return call(__func__, [&](rank& self) { self.objects().infos[info][std::string(text_of(key))] = text_of(value); });
}

int MPI_Info_get(MPI_Info info, const char* key, int room, char* value, int* flag) {
  return call(__func__, [&](rank& self) {
    require(room >= 0, MPI_ERR_ARG, "the length is negative");
    const auto& all = self.objects().infos[info];
    const auto found = all.find(std::string(text_of(key)));
    output(flag) = static_cast<int>(found != all.end());
    int length = 0;
    if (found != all.end()) copy_text(found->second, value, &length, room + std::size_t{1});
  });
}
