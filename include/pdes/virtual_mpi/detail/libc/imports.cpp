#include "imports.hpp"

#include <dlfcn.h>
#include <sys/resource.h>

#include <algorithm>
#include <boost/core/demangle.hpp>
#include <initializer_list>
#include <set>

#include "state.hpp"

namespace virtual_mpi {
namespace {

using name_set = std::set<std::string>;

/// With no parameters.
std::string readable(std::string_view symbol) {
  const std::string whole =
      symbol.starts_with("_Z") ? boost::core::demangle(std::string(symbol).c_str()) : std::string(symbol);
  return whole.ends_with(')') ? whole.substr(0, whole.find('(')) : whole;
}

/// A name that ends in `*` stands for all that begin so.
bool is_among(std::string_view name, std::initializer_list<std::string_view> patterns) {
  return std::ranges::any_of(patterns, [&](std::string_view each) {
    return each.ends_with('*') ? name.starts_with(each.substr(0, each.size() - 1)) : name == each;
  });
}

name_set imported_among(const executable& program, std::initializer_list<std::string_view> patterns) {
  name_set found;
  for (const executable::relocation& each : program.relocations()) {
    if (is_among(each.symbol, patterns)) found.insert(readable(each.symbol));
  }
  return found;
}

name_set foreign_libraries(const executable& program) {
  name_set found;
  for (const std::string_view each : program.libraries()) {
    if (!is_among(each,
                  {"libpdes_*", "libc.so*", "libm.so*", "libmvec.so*", "libstdc++.so*", "libgcc_s.so*", "libgomp.so*",
                   "libatomic.so*", "libpthread.so*", "libdl.so*", "librt.so*", "ld-linux*", "ld64.so*"}))
      found.emplace(each);
  }
  return found;
}

/// The libraries call the original's, and not a rank's copy.
name_set own_allocators(const executable& program) {
  name_set found;
  for (const char* const each : {"malloc", "_Znwm"}) {
    if (reinterpret_cast<std::uintptr_t>(dlsym(RTLD_DEFAULT, each)) - program.base() < program.size())
      found.insert(readable(each));
  }
  return found;
}

name_set thread_locals(const executable& program, const symbol_table& symbols) {
  name_set found;
  for (const std::string& each : symbols.thread_locals()) found.insert(readable(each));
  if (found.empty() && !program.segments(PT_TLS).empty()) found.insert("their names are stripped");
  return found;
}

/// The linker has moved these into the executable, for code that was not compiled with -fPIC.
name_set split_variables(const executable& program) {
  name_set found;
  for (const executable::relocation& each : program.relocations()) {
    if (each.copied_bytes > 0 && !program.is_sealed(each.offset) &&
        std::ranges::count(private_variables(), each.symbol, &program_copies::variable::symbol) == 0 &&
        !is_among(each.symbol, {"__libc_single_threaded", "environ", "__environ", "_ZNSt5ctypeI*", "__progname*",
                                "program_invocation_*"}))
      found.insert(readable(each.symbol));
  }
  return found;
}

/// Without `-z now`, the dynamic linker would look up an import at every call from a copy, and bind only the
/// original's.
void bind_lazy_imports(const executable& program) {
  for (const executable::relocation& each : program.relocations()) {
    if (!each.is_import || program.word(each.offset) - program.base() >= program.size()) continue;
    if (const void* const found = dlsym(RTLD_DEFAULT, std::string(each.symbol).c_str()))
      program.word(each.offset) = reinterpret_cast<std::uintptr_t>(found);
  }
}

std::string listed(const name_set& names) {
  constexpr std::size_t most = 8;
  std::string text;
  for (std::size_t count = 0; const std::string& each : names) {
    if (count++ == most) return concat(text, " and ", names.size() - most, " more");
    text += concat(text.empty() ? "" : ", ", each);
  }
  return text;
}

}  // namespace

void replace_imports(const executable& program) {
  if (const name_set real = imported_among(program, {"MPI_*", "PMPI_*"}); !real.empty()) {
    throw pdes::error(concat("the program is linked to calls of a real MPI (", listed(real),
                             "): virtual ranks lack them, or a source was compiled with another mpi.h"));
  }
  program.protect_sealed(PROT_READ | PROT_WRITE);
  bind_lazy_imports(program);
  for (const replacements& family : {clock_replacements(), option_replacements(), process_replacements(),
                                     random_replacements(), stream_replacements()}) {
    for (const executable::relocation& each : program.relocations()) {
      const auto found = std::ranges::find(family, each.symbol, &replacement::symbol);
      if (found != family.end()) program.word(each.offset) = found->address;
    }
  }
  program.protect_sealed(PROT_READ);
}

bool imports_private_variables(const executable& program) {
  return std::ranges::any_of(private_variables().subspan(static_cast<std::size_t>(variable::optind)),
                             [&](const auto& each) { return program.imports(each.symbol); }) ||
         !imported_among(program, {"getopt*", "__posix_getopt", "freopen*"}).empty();
}

std::vector<std::string> shared_state_warnings(const executable& program, const symbol_table& symbols,
                                               std::size_t ranks) {
  std::vector<std::string> all;
  const auto warn_of = [&](const name_set& names, std::string_view what, std::string_view why) {
    if (!names.empty()) all.push_back(concat(what, " (", listed(names), "); ", why));
  };
  warn_of(
      foreign_libraries(program), "the program uses shared libraries",
      "unless they are linked statically, the ranks share their variables, and they see the real clocks and streams");
  if (symbols.may_have_globals() || imports_private_variables(program))
    warn_of(split_variables(program), "the program uses variables of a library",
            "it sees only copies of them, unless all of it is compiled with -fPIC");
  if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0 && ranks + 100 > files.rlim_max)
    warn_of(imported_among(program, {"fopen*", "freopen*", "open", "open64", "_ZNSt13basic_filebuf*",
                                     "_ZNSt14basic_ofstream*", "_ZNSt14basic_ifstream*"}),
            "the program opens files", concat("all ranks together may have only ", files.rlim_max, " open"));
  warn_of(thread_locals(program, symbols), "the program has thread-local variables",
          "the ranks on one thread share them, and a rank may change threads");
  warn_of(own_allocators(program), "the program replaces the allocator", "the ranks share the one that libraries call");
  warn_of(imported_among(program, {"chdir",
                                   "fchdir",
                                   "setenv",
                                   "putenv",
                                   "unsetenv",
                                   "clearenv",
                                   "setlocale",
                                   "uselocale",
                                   "umask",
                                   "signal",
                                   "__sysv_signal",
                                   "sigaction",
                                   "alarm",
                                   "setitimer",
                                   "hcreate",
                                   "dup2",
                                   "dlopen",
                                   "on_exit",
                                   "quick_exit",
                                   "argp_parse",
                                   "error",
                                   "err",
                                   "errx",
                                   "wprintf",
                                   "_ZSt5wcout",
                                   "_ZNSt6locale6globalERKS_",
                                   "_ZSt13set_terminatePFvvE",
                                   "_ZNSt10filesystem12current_pathERKNS*",
                                   "omp_set_*",
                                   "pthread_key_create",
                                   "fetestexcept",
                                   "vscanf",
                                   "__isoc99_vscanf"}),
          "the program uses state of the whole process", "the ranks share it");
  warn_of(imported_among(program, {"fork", "vfork", "pthread_create", "thrd_create", "_ZNSt6thread15_M_start_thread*",
                                   "GOMP_parallel*", "system", "popen", "__kmpc_fork_call"}),
          "the program starts threads or processes", "they run outside virtual time, and cannot call MPI");
  warn_of(imported_among(program, {"select", "pselect", "poll", "pause", "dprintf", "__dprintf_chk", "writev"}),
          "the program may wait or print past the simulator", "that takes no virtual time, and is not put in order");
  warn_of(imported_among(program, {"getpid", "gettid", "getrandom", "getentropy", "arc4random*", "sched_getcpu",
                                   "ftime", "_ZNSt13random_device9_M_getvalEv"}),
          "the program reads values that differ from run to run", "so may its answer");
  return all;
}

}  // namespace virtual_mpi
