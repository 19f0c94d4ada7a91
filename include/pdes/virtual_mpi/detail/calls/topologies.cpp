// Cartesian topologies. The last coordinate varies fastest, and no rank is renumbered.

#include <cstdint>
#include <functional>
#include <vector>

#include "call.hpp"

using namespace virtual_mpi;

namespace {

using grid = std::vector<dimension>;

const grid& grid_of(rank& self, MPI_Comm comm) {
  const std::optional<grid>& found = communicator_of(self, comm).grid;
  if (!found) refuse(MPI_ERR_TOPOLOGY, "the communicator has no Cartesian topology");
  return *found;
}

std::vector<int> coordinates_of(const grid& shape, int place) {
  std::vector<int> all(shape.size());
  for (std::size_t at = shape.size(); at-- > 0; place /= shape[at].size) all[at] = place % shape[at].size;
  return all;
}

/// MPI_PROC_NULL beyond an edge.
int place_at(const grid& shape, function_ref<std::int64_t(std::size_t)> coordinate) {
  std::int64_t place = 0;
  for (std::size_t at = 0; at < shape.size(); ++at) {
    const std::int64_t within = (coordinate(at) % shape[at].size + shape[at].size) % shape[at].size;
    if (within != coordinate(at) && !shape[at].is_periodic) return MPI_PROC_NULL;
    place = place * shape[at].size + within;
  }
  return static_cast<int>(place);
}

void give_coordinates(const grid& shape, int place, int room, int* coordinates) {
  require(room >= std::ssize(shape), MPI_ERR_DIMS, "the array is shorter than the dimensions");
  std::ranges::copy(coordinates_of(shape, place), array_of(coordinates, static_cast<int>(shape.size())).begin());
}

MPI_Comm add_grid(rank& self, MPI_Comm parent, const group& members, grid shape) {
  const MPI_Comm made = add_communicator(self, parent, {members, {}, 0, new_context(self, scope_of(self, parent))});
  if (made != MPI_COMM_NULL) communicator_of(self, made).grid = std::move(shape);
  return made;
}

/// From the largest down. Each prime factor, the largest first, goes to the factor that is least so far.
std::vector<int> even_factors(int product, std::size_t count) {
  std::vector<int> primes;
  for (std::int64_t prime = 2; product > 1; ++prime) {
    if (prime > product / prime) prime = product;
    for (; product % prime == 0; product /= primes[0]) primes.insert(primes.begin(), static_cast<int>(prime));
  }
  std::vector<int> factors(count, 1);
  for (const int each : primes) *std::ranges::min_element(factors) *= each;
  std::ranges::sort(factors, std::greater());
  return factors;
}

}  // namespace

int MPI_Dims_create(int ranks, int count, int* sizes) {
  return call(__func__, [&](rank& /*self*/) {
    const std::span given = array_of(sizes, count);
    require(ranks > 0, MPI_ERR_ARG, "the number of ranks is not positive");
    for (const int each : given) {
      require(each == 0 || (each > 0 && ranks % each == 0), MPI_ERR_DIMS, "the given sizes do not divide the ranks");
      ranks /= std::max(each, 1);
    }
    const auto open = static_cast<std::size_t>(std::ranges::count(given, 0));
    require(open > 0 || ranks == 1, MPI_ERR_DIMS, "the given sizes do not multiply to the ranks");
    const std::vector<int> factors = even_factors(ranks, open);
    for (auto next = factors.begin(); int& each : given) each = each == 0 ? *next++ : each;
  });
}

int MPI_Cart_create(MPI_Comm comm, int count, const int* sizes, const int* periodic, int /*may_reorder*/,
                    MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    const scope parent = scope_of(self, comm);
    require(!parent.is_inter(), MPI_ERR_COMM, "that is an intercommunicator");
    grid shape;
    std::int64_t places = 1;
    for (const int each : array_of(sizes, count)) {
      shape.push_back({each, array_of(periodic, count)[shape.size()] != 0});
      require(each > 0, MPI_ERR_DIMS, "a dimension's size is not positive");
      require((places *= each) <= parent.local.size(), MPI_ERR_DIMS,
              "the grid has more places than the communicator has ranks");
    }
    output(made) = add_grid(self, comm, parent.local.first(static_cast<int>(places)), std::move(shape));
  });
}

int MPI_Cart_sub(MPI_Comm comm, const int* remains, MPI_Comm* made) {
  return call(__func__, comm, [&](rank& self) {
    const grid& whole = grid_of(self, comm);
    const scope parent = scope_of(self, comm);
    const std::span is_kept = array_of(remains, static_cast<int>(whole.size()));
    const std::vector<int> own = coordinates_of(whole, parent.place);
    grid shape;
    std::vector<int> places{0};
    for (std::size_t at = 0; at < whole.size(); ++at) {
      const auto [first, last] = is_kept[at] != 0 ? std::pair(0, whole[at].size) : std::pair(own[at], own[at] + 1);
      if (is_kept[at] != 0) shape.push_back(whole[at]);
      for (const int outer : std::exchange(places, {})) {
        for (int inner = first; inner < last; ++inner) places.push_back(outer * whole[at].size + inner);
      }
    }
    for (int& each : places) each = parent.local[each];
    output(made) = add_grid(self, comm, group(std::move(places)), std::move(shape));
  });
}

int MPI_Cart_get(MPI_Comm comm, int room, int* sizes, int* periodic, int* coordinates) {
  return call(__func__, comm, [&](rank& self) {
    const grid& shape = grid_of(self, comm);
    give_coordinates(shape, scope_of(self, comm).place, room, coordinates);
    for (std::size_t at = 0; at < shape.size(); ++at) {
      array_of(sizes, room)[at] = shape[at].size;
      array_of(periodic, room)[at] = static_cast<int>(shape[at].is_periodic);
    }
  });
}

int MPI_Cartdim_get(MPI_Comm comm, int* count) {
  return call(__func__, comm, [&](rank& self) { output(count) = static_cast<int>(grid_of(self, comm).size()); });
}

int MPI_Cart_rank(MPI_Comm comm, const int* coordinates, int* rank) {
  return call(__func__, comm, [&](virtual_mpi::rank& self) {
    const grid& shape = grid_of(self, comm);
    const std::span given = array_of(coordinates, static_cast<int>(shape.size()));
    output(rank) = place_at(shape, [&](std::size_t at) { return given[at]; });
    require(*rank != MPI_PROC_NULL, MPI_ERR_ARG, "a coordinate is beyond the edge of the grid");
  });
}

int MPI_Cart_coords(MPI_Comm comm, int rank, int room, int* coordinates) {
  return call(__func__, comm, [&](virtual_mpi::rank& self) {
    give_coordinates(grid_of(self, comm), scope_of(self, comm).local.checked(rank), room, coordinates);
  });
}

int MPI_Cart_shift(MPI_Comm comm, int dimension, int distance, int* from, int* to) {
  return call(__func__, comm, [&](rank& self) {
    const grid& shape = grid_of(self, comm);
    require(dimension >= 0 && dimension < std::ssize(shape), MPI_ERR_DIMS, "the grid has no such dimension");
    const std::vector<int> own = coordinates_of(shape, scope_of(self, comm).place);
    const auto shifted = [&](std::int64_t by) {
      return place_at(shape, [&](std::size_t at) { return own[at] + (std::cmp_equal(at, dimension) ? by : 0); });
    };
    output(from) = shifted(-std::int64_t{distance});
    output(to) = shifted(distance);
  });
}

int MPI_Topo_test(MPI_Comm comm, int* kind) {
  return call(__func__, comm,
              [&](rank& self) { output(kind) = communicator_of(self, comm).grid ? MPI_CART : MPI_UNDEFINED; });
}
