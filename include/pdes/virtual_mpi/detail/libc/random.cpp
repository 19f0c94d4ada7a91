// `rand` and its kin, by glibc's own reentrant forms, so each rank draws what a real process would.

#include <algorithm>
#include <cstdlib>

#include "state.hpp"

// NOLINTBEGIN(concurrency-mt-unsafe): the real ones serve the threads that a program starts itself
namespace virtual_mpi {
namespace {

long own_random() {
  rank* const self = rank::running();
  if (self == nullptr) return random();
  std::int32_t drawn = 0;
  random_r(&self->libc().random, &drawn);
  return drawn;
}

int own_rand() { return static_cast<int>(own_random()); }

void own_srandom(unsigned seed) {
  rank* const self = rank::running();
  self == nullptr ? srandom(seed) : static_cast<void>(srandom_r(seed, &self->libc().random));
}

/// The first word of a table says how large it is.
char* table_of(const random_data& generator) { return reinterpret_cast<char*>(generator.state - 1); }

char* own_initstate(unsigned seed, char* table, std::size_t size) {
  rank* const self = rank::running();
  if (self == nullptr) return initstate(seed, table, size);
  char* const earlier = table_of(self->libc().random);
  return initstate_r(seed, table, size, &self->libc().random) == 0 ? earlier : nullptr;
}

char* own_setstate(char* table) {
  rank* const self = rank::running();
  if (self == nullptr) return setstate(table);
  char* const earlier = table_of(self->libc().random);
  return setstate_r(table, &self->libc().random) == 0 ? earlier : nullptr;
}

drand48_data* generator48() {
  static drand48_data of_other_threads{};
  rank* const self = rank::running();
  return self != nullptr ? &self->libc().random48 : &of_other_threads;
}

template <class Result, auto Draw, class... Seed>
  requires std::is_arithmetic_v<Result>
Result draw48(Seed... seed) {
  Result drawn = 0;
  Draw(seed..., generator48(), &drawn);
  return drawn;
}

void own_srand48(long seed) { srand48_r(seed, generator48()); }
void own_lcong48(unsigned short* parameters) { lcong48_r(parameters, generator48()); }

unsigned short* own_seed48(unsigned short* seed) {
  seed48_r(seed, generator48());
  return generator48()->__old_x;
}

}  // namespace

replacements random_replacements() {
  using seed = unsigned short*;
  return {{"rand", &own_rand},
          {"random", &own_random},
          {"srand", &own_srandom},
          {"srandom", &own_srandom},
          {"initstate", &own_initstate},
          {"setstate", &own_setstate},
          {"drand48", &draw48<double, drand48_r>},
          {"lrand48", &draw48<long, lrand48_r>},
          {"mrand48", &draw48<long, mrand48_r>},
          {"erand48", &draw48<double, erand48_r, seed>},
          {"nrand48", &draw48<long, nrand48_r, seed>},
          {"jrand48", &draw48<long, jrand48_r, seed>},
          {"srand48", &own_srand48},
          {"seed48", &own_seed48},
          {"lcong48", &own_lcong48}};
}

}  // namespace virtual_mpi
// NOLINTEND(concurrency-mt-unsafe)
