// What a process has for itself in C++.

#include <iomanip>
#include <iostream>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>

#include "lines.h"

namespace {

int own_rank = -1;
std::map<std::string, int> counts{{"constructed", 1}};

struct farewell {
  farewell() = default;
  farewell(const farewell&) = delete;
  farewell(farewell&&) = delete;
  farewell& operator=(const farewell&) = delete;
  farewell& operator=(farewell&&) = delete;
  ~farewell() {
    if (own_rank == 0) std::cout << "a static object is destroyed, with " << counts.size() << " counts\n";
  }
} at_the_end;

struct refusal : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void throw_while_others_do() {
  const auto wait = [](int* rank) {
    MPI_Barrier(WORLD);
    ADD(" %d of %d", std::uncaught_exceptions(), *rank);
  };
  try {
    const std::unique_ptr<int, decltype(wait)> waits_as_it_unwinds(&own_rank, wait);
    throw refusal(std::to_string(own_rank));
  } catch (const std::exception& caught) {
    MPI_Barrier(WORLD);
    ADD(" %d", static_cast<int>(dynamic_cast<const refusal*>(&caught) != nullptr));
    throw;
  }
}

}  // namespace

int main(int argc, char** argv) {
  std::ios::sync_with_stdio(false);
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &own_rank);
  counts[std::to_string(own_rank)] = own_rank;
  std::cout << std::setprecision(own_rank + 2);
  if (argc > 1 && std::string(argv[1]) == "throw") {
    const std::unique_ptr<int, void (*)(int*)> would_hang(&own_rank, [](int* /*rank*/) { MPI_Barrier(WORLD); });
    if (own_rank == 1) throw refusal("1");
    MPI_Recv(nullptr, 0, MPI_INT, 1, 0, WORLD, MPI_STATUS_IGNORE);
  }
  try {
    throw_while_others_do();
  } catch (const refusal& caught) {
    ADD(" %s", caught.what());
  }
  try {
    ADD(" %d", counts.at(std::to_string(own_rank + 1)));
  } catch (const std::out_of_range&) {
    ADD(" %zu counts", counts.size());
  }
  end_line("objects");
  std::fflush(stdout);
  if (own_rank == 0) std::cout << 3.14159 << " \xff\n";
  if (argc > 1) std::cerr << "rank " << own_rank << '\n';
  MPI_Finalize();
}
