// How a rank ends, and the small things that a process has one of.

#include <cxxabi.h>
#include <dlfcn.h>
#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <iostream>

#include "imports.hpp"
#include "state.hpp"

// NOLINTBEGIN(concurrency-mt-unsafe): the real ones serve the threads that a program starts itself
namespace virtual_mpi {
namespace {

int (*parallel_depth)() = nullptr;
std::terminate_handler earlier_on_terminate = nullptr;
bool is_forked = false;  // By a rank. The simulator's exit handlers are not for such a child.

[[noreturn]] void own_exit(int status) {
  pdes_mpi_exit(status);
  if (is_forked) {
    std::fflush(nullptr);
    std::_Exit(status);
  }
  std::exit(status);
}

[[noreturn]] void own_exit_at_once(int status) {
  if (rank* const self = rank::running()) self->end(status);
  std::_Exit(status);
}

[[noreturn]] void own_abort() {
  if (rank* const self = rank::running()) self->fail("the program called abort");
  std::abort();
}

[[noreturn]] void own_assert_fail(const char* condition, const char* file, unsigned line, const char* /*function*/) {
  const std::string text = concat(file, ":", line, ": the assertion '", condition, "' failed");
  if (rank* const self = rank::running()) self->fail(text);
  std::fprintf(stderr, "%s\n", text.c_str());
  std::abort();
}

/// `atexit` and the destructors of static objects come here.
int own_cxa_atexit(void (*handler)(void*), void* argument, void* library) {
  rank* const self = rank::running();
  if (self == nullptr) return abi::__cxa_atexit(handler, argument, library);
  self->libc().exit_handlers.emplace_back(handler, argument);
  return 0;
}

/// The rank's handlers have run by then, and any in the real list belong to other ranks too.
void own_cxa_finalize(void* /*library*/) {}

char* own_strtok(char* text, const char* separators) {
  rank* const self = rank::running();
  return self == nullptr ? std::strtok(text, separators) : strtok_r(text, separators, &self->libc().next_token);
}

int own_gethostname(char* name, std::size_t room) {
  const rank* const self = rank::running();
  if (self == nullptr) return gethostname(name, room);
  const std::string own = host_name(*self);
  std::strncpy(name, own.c_str(), room);
  if (own.size() >= room) errno = ENAMETOOLONG;
  return own.size() < room ? 0 : -1;
}

int own_checked_gethostname(char* name, std::size_t room, std::size_t real_room) {
  if (room > real_room) own_abort();
  return own_gethostname(name, room);
}

[[noreturn]] void own_pthread_exit(void* result) {
  pdes_mpi_exit(0);
  pthread_exit(result);
}

[[noreturn]] void on_terminate() {
  rank* const self = rank::running();
  if (self == nullptr) {
    earlier_on_terminate();
    std::abort();
  }
  if (!std::current_exception()) self->fail("the program called std::terminate");
  try {
    throw;
  } catch (const std::exception& thrown) {
    self->fail(concat("the program did not catch an exception: ", thrown.what()));
  } catch (...) {
    self->fail("the program did not catch an exception");
  }
}

/// Only a shared library's call can get so far.
void on_real_exit() {
  if (rank::running() == nullptr) return;
  std::cerr << concat("error: virtual rank ", rank::running()->index(),
                      " called exit in a shared library, which ends all ranks; link that library statically\n");
  std::_Exit(1);
}

void on_fork() {
  is_forked = is_forked || rank::running() != nullptr;
  rank::leave_in_child();
}

}  // namespace

void prepare_process() {
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  parallel_depth = reinterpret_cast<int (*)()>(dlsym(RTLD_DEFAULT, "omp_get_level"));
  earlier_on_terminate = std::set_terminate(&on_terminate);
  std::atexit(&on_real_exit);
  pthread_atfork(nullptr, nullptr, &on_fork);
}

bool is_in_parallel_region() { return parallel_depth != nullptr && parallel_depth() > 0; }

replacements process_replacements() {
  return {{"exit", &own_exit},
          {"_exit", &own_exit_at_once},
          {"_Exit", &own_exit_at_once},
          {"abort", &own_abort},
          {"__assert_fail", &own_assert_fail},
          {"__cxa_atexit", &own_cxa_atexit},
          {"__cxa_finalize", &own_cxa_finalize},
          {"strtok", &own_strtok},
          {"gethostname", &own_gethostname},
          {"__gethostname_chk", &own_checked_gethostname},
          {"pthread_exit", &own_pthread_exit},
          {"vfork", &fork}};
}

}  // namespace virtual_mpi
// NOLINTEND(concurrency-mt-unsafe)

void pdes_mpi_exit(int status) {
  if (virtual_mpi::rank* const self = virtual_mpi::rank::running()) self->exit(status);
}

/// For errno.h.
extern "C" [[gnu::visibility("default")]] int* pdes_mpi_errno() { return &errno; }
