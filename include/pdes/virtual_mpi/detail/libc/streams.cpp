// The standard streams. All ranks share one unbuffered `stdout` and one `stderr`, which hand their text to the rank
// that is running. Only rank 0 reads standard input, as under mpirun.

#include <unistd.h>

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <ext/stdio_sync_filebuf.h>
#include <iostream>
#include <new>

#include "imports.hpp"
#include "state.hpp"

extern "C" int gnu_vfscanf(FILE* file, const char* format, va_list values) __asm__("vfscanf");
extern "C" int c99_vfscanf(FILE* file, const char* format, va_list values) __asm__("__isoc99_vfscanf");

namespace virtual_mpi {
namespace {

std::array<FILE*, 3> real_streams{}, shared_streams{};  // By descriptor.
FILE* empty_input = nullptr;
bool has_cxx_streams = false;

/// The file that a rank has put in place of a standard stream, or null.
FILE* reopened(const rank& self, int descriptor) {
  return self.libc_if_used() != nullptr ? self.libc_if_used()->reopened[descriptor].get() : nullptr;
}

template <int Descriptor>
ssize_t write_captured(void* /*cookie*/, const char* text, std::size_t size) {
  rank* const self = rank::running();
  FILE* const direct = self == nullptr ? real_streams[Descriptor] : reopened(*self, Descriptor);
  if (direct != nullptr) return static_cast<ssize_t>(std::fwrite(text, 1, size, direct));
  self->write(Descriptor == STDOUT_FILENO ? stream::output : stream::error, {text, size});
  return static_cast<ssize_t>(size);
}

FILE* open_shared(cookie_write_function_t* write) {
  FILE* const file = fopencookie(nullptr, "w", {nullptr, write, nullptr, nullptr});
  if (file == nullptr) throw std::bad_alloc();
  std::setvbuf(file, nullptr, _IONBF, 0);
  return file;
}

FILE* own_input() {
  const rank* const self = rank::running();
  if (self == nullptr) return stdin;
  if (FILE* const own = reopened(*self, STDIN_FILENO)) return own;
  return self->index() == 0 ? stdin : empty_input;
}

/// Or -1 if it is no standard stream.
int descriptor_of(FILE* file) {
  if (file == stdout) return STDOUT_FILENO;
  if (file == stderr) return STDERR_FILENO;
  return file == own_input() ? STDIN_FILENO : -1;
}

int own_fclose(FILE* file) { return descriptor_of(file) >= 0 ? 0 : std::fclose(file); }

int own_fileno(FILE* file) { return file == stdout || file == stderr ? descriptor_of(file) : fileno(file); }

int own_setvbuf(FILE* file, char* memory, int mode, std::size_t size) {
  return descriptor_of(file) >= 0 ? 0 : std::setvbuf(file, memory, mode, size);
}

void own_setbuffer(FILE* file, char* memory, std::size_t size) {
  own_setvbuf(file, memory, memory != nullptr ? _IOFBF : _IONBF, size);
}
void own_setbuf(FILE* file, char* memory) { own_setbuffer(file, memory, BUFSIZ); }
void own_setlinebuf(FILE* file) { own_setvbuf(file, nullptr, _IOLBF, BUFSIZ); }

std::streambuf* buffer_on(rank& self, FILE* file) {
  return self.libc().stream_buffers.emplace_back(std::make_unique<__gnu_cxx::stdio_sync_filebuf<char>>(file)).get();
}

FILE* own_freopen(const char* path, const char* mode, FILE* file) {
  rank* const self = rank::running();
  const int descriptor = descriptor_of(file);
  if (descriptor < 0) return std::freopen(path, mode, file);
  if (path == nullptr) return file;
  FILE* const opened = self != nullptr ? std::fopen(path, mode) : nullptr;
  if (opened == nullptr) return nullptr;
  self->libc().reopened[descriptor].reset(opened);
  if (descriptor != STDIN_FILENO) {
    std::setvbuf(opened, nullptr, _IONBF, 0);  // `fflush` would not reach it.
    return file;
  }
  if (has_cxx_streams) own<std::istream>(*self, variable::cin).rdbuf(buffer_on(*self, opened));
  return own<FILE*>(*self, variable::input) = opened;
}

ssize_t own_write(int descriptor, const void* data, std::size_t size) {
  if (rank::running() == nullptr || (descriptor != STDOUT_FILENO && descriptor != STDERR_FILENO))
    return ::write(descriptor, data, size);
  return static_cast<ssize_t>(std::fwrite(data, 1, size, descriptor == STDOUT_FILENO ? stdout : stderr));
}

ssize_t own_read(int descriptor, void* data, std::size_t size) {
  return ::read(descriptor == STDIN_FILENO ? fileno(own_input()) : descriptor, data, size);
}

int own_getchar() { return std::fgetc(own_input()); }

template <int (*Scan)(FILE*, const char*, va_list)>
int own_scanf(const char* format, ...) {
  va_list values;
  va_start(values, format);
  const int count = Scan(own_input(), format, values);
  va_end(values);
  return count;
}

/// A rank's streams always go through C's.
bool own_sync_with_stdio(bool /*is_wanted*/) { return true; }

}  // namespace

void capture_standard_streams(const executable& program) {
  real_streams = {stdin, stdout, stderr};
  empty_input = std::fopen("/dev/null", "re");
  if (empty_input == nullptr) throw pdes::error("/dev/null cannot be opened");
  stdout = open_shared(&write_captured<STDOUT_FILENO>);
  stderr = open_shared(&write_captured<STDERR_FILENO>);
  shared_streams = {stdin, stdout, stderr};
  has_cxx_streams = std::ranges::any_of(private_variables().subspan(static_cast<std::size_t>(variable::cin)),
                                        [&](const auto& each) { return program.imports(each.symbol); });
}

std::span<const program_copies::variable> private_variables() {
  static constexpr std::array<program_copies::variable, 11> all{{{"stdout", sizeof(FILE*)},
                                                                 {"stderr", sizeof(FILE*)},
                                                                 {"optind", sizeof(int)},
                                                                 {"opterr", sizeof(int)},
                                                                 {"optopt", sizeof(int)},
                                                                 {"optarg", sizeof(char*)},
                                                                 {"stdin", sizeof(FILE*)},
                                                                 {"_ZSt3cin", sizeof(std::istream)},
                                                                 {"_ZSt4cout", sizeof(std::ostream)},
                                                                 {"_ZSt4cerr", sizeof(std::ostream)},
                                                                 {"_ZSt4clog", sizeof(std::ostream)}}};
  return all;
}

void require_standard_streams(const rank& self) {
  const bool is_copy = self.settings().copies->are_needed();
  if ((is_copy ? own<FILE*>(self, variable::output) : stdout) != shared_streams[STDOUT_FILENO] ||
      (is_copy ? own<FILE*>(self, variable::error) : stderr) != shared_streams[STDERR_FILENO])
    throw pdes::error("the program assigns to stdout or stderr, which the ranks share; use freopen");
}

void set_up_variables(rank& self) {
  own<FILE*>(self, variable::output) = stdout;
  own<FILE*>(self, variable::error) = stderr;
  own<int>(self, variable::optind) = own<int>(self, variable::opterr) = 1;
  own<int>(self, variable::optopt) = '?';
  own<char*>(self, variable::optarg) = nullptr;
  own<FILE*>(self, variable::input) = own_input();
  if (!has_cxx_streams) return;
  const auto open = [&](variable which, FILE* file) {
    return new (&own<char>(self, which)) std::ostream(buffer_on(self, file));
  };
  std::ostream* const output = open(variable::cout, stdout);
  std::ostream* const error = open(variable::cerr, stderr);
  open(variable::clog, stderr);
  error->tie(output);
  error->setf(std::ios::unitbuf);
  (new (&own<char>(self, variable::cin)) std::istream(buffer_on(self, own_input())))->tie(output);
}

replacements stream_replacements() {
  return {{"fclose", &own_fclose},
          {"fileno", &own_fileno},
          {"setvbuf", &own_setvbuf},
          {"setbuffer", &own_setbuffer},
          {"setbuf", &own_setbuf},
          {"setlinebuf", &own_setlinebuf},
          {"freopen", &own_freopen},
          {"freopen64", &own_freopen},
          {"write", &own_write},
          {"read", &own_read},
          {"getchar", &own_getchar},
          {"scanf", &own_scanf<gnu_vfscanf>},
          {"__isoc99_scanf", &own_scanf<c99_vfscanf>},
          {"__isoc23_scanf", &own_scanf<c99_vfscanf>},
          {"_ZNSt8ios_base15sync_with_stdioEb", &own_sync_with_stdio}};
}

}  // namespace virtual_mpi
