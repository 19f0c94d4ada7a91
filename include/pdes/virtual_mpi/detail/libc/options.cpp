// `getopt` for each rank. glibc's has hidden state and no reentrant form. So each call starts it afresh under a lock,
// and first repeats the rank's earlier calls on a scratch copy of the arguments.

#include <getopt.h>
#include <unistd.h>

#include <mutex>
#include <string>
#include <vector>

#include "state.hpp"

// NOLINTBEGIN(concurrency-mt-unsafe): under the lock
namespace virtual_mpi {
namespace {

using option_reader = int (*)(int, char* const*, const char*, const option*, int*);

std::mutex option_mutex;

/// With no effect on the program's flags, and no message.
void repeat_scan(const option_scan& scan, option_reader read, const char* letters, const option* names) {
  std::vector<option> inert;
  for (; names != nullptr && names->name != nullptr; ++names)
    inert.push_back({names->name, names->has_arg, nullptr, names->val});
  inert.emplace_back();
  std::vector<char*> scratch = scan.first_order;
  opterr = 0;
  optind = 0;
  read(1, scratch.data(), letters, inert.data(), nullptr);
  for (const int index : scan.indices) {
    optind = index;
    read(static_cast<int>(scratch.size()), scratch.data(), letters, inert.data(), nullptr);
  }
}

template <option_reader Read>
int next_option(int count, char* const* arguments, const char* letters, const option* names, int* which) {
  rank* const self = rank::running();
  const std::scoped_lock lock(option_mutex);
  if (self == nullptr || count < 1) return Read(count, arguments, letters, names, which);
  option_scan& scan = self->libc().options;
  int& index = own<int>(*self, variable::optind);
  if (index == 0 || scan.arguments != arguments || std::ssize(scan.first_order) != count ||
      (!scan.indices.empty() && index < scan.indices.back()))
    scan = {arguments, {arguments, arguments + count}, {}};
  repeat_scan(scan, Read, letters, names);
  optind = scan.indices.emplace_back(std::max(index, 1));
  opterr = own<int>(*self, variable::opterr);
  const int found = Read(count, arguments, letters, names, which);
  index = optind;
  own<char*>(*self, variable::optarg) = optarg;
  if (found == '?' || found == ':') own<int>(*self, variable::optopt) = optopt;
  if (found == -1) scan = {};
  return found;
}

int read_letters(int count, char* const* arguments, const char* letters, const option* /*names*/, int* /*which*/) {
  return getopt(count, arguments, letters);
}

int own_getopt(int count, char* const* arguments, const char* letters) {
  return next_option<read_letters>(count, arguments, letters, nullptr, nullptr);
}

/// What a program gets that asks for strict POSIX. It stops at the first word that is no option.
int own_posix_getopt(int count, char* const* arguments, const char* letters) {
  return own_getopt(count, arguments, (*letters == '+' || *letters == '-' ? letters : concat("+", letters)).c_str());
}

}  // namespace

replacements option_replacements() {
  return {{"getopt", &own_getopt},
          {"__posix_getopt", &own_posix_getopt},
          {"getopt_long", &next_option<getopt_long>},
          {"getopt_long_only", &next_option<getopt_long_only>}};
}

}  // namespace virtual_mpi
// NOLINTEND(concurrency-mt-unsafe)
