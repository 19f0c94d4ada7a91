/* Linked into each program. The linker's --wrap sends the program's own calls here. */

#include <mpi.h>
#include <stdio.h>

int __real_main(int argc, char** argv);
_Noreturn void __real_exit(int status);
int __real_fclose(FILE* stream);
FILE* __real_freopen(const char* path, const char* mode, FILE* stream);
FILE* __real_freopen64(const char* path, const char* mode, FILE* stream);
int __real_setvbuf(FILE* stream, char* buffer, int mode, size_t size);

int __wrap_main(int argc, char** argv) { return pdes_mpi_simulate(argc, argv, __real_main); }

_Noreturn void __wrap_exit(int status) {
  pdes_mpi_exit(status);
  __real_exit(status);
}

/* The ranks share standard output. So none may close it, and a buffer there would mix their text. */

int __wrap_fclose(FILE* stream) { return stream == stdout ? 0 : __real_fclose(stream); }

static FILE* unshared(FILE* stream) {
  if (stream != stdout) return stream;
  fputs("virtual ranks share standard output, so none may reopen it; use --output\n", stderr);
  __wrap_exit(1);
}

FILE* __wrap_freopen(const char* path, const char* mode, FILE* stream) {
  return __real_freopen(path, mode, unshared(stream));
}

FILE* __wrap_freopen64(const char* path, const char* mode, FILE* stream) {
  return __real_freopen64(path, mode, unshared(stream));
}

int __wrap_setvbuf(FILE* stream, char* buffer, int mode, size_t size) {
  return stream == stdout ? 0 : __real_setvbuf(stream, buffer, mode, size);
}

void __wrap_setbuf(FILE* stream, char* buffer) { __wrap_setvbuf(stream, buffer, buffer ? _IOFBF : _IONBF, BUFSIZ); }

void __wrap_setlinebuf(FILE* stream) { __wrap_setvbuf(stream, NULL, _IOLBF, BUFSIZ); }
