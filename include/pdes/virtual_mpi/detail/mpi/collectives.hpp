#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <pdes/core/detail/function_ref.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "point_to_point.hpp"

/// The collectives' algorithms, on packed data.
namespace virtual_mpi {

using pdes::detail::function_ref;

/// The ranks in one collective call. Any two of them make their calls in one order and no message overtakes another, so
/// one tag for each algorithm is enough.
class team {
 public:
  enum algorithm : std::int8_t {
    between_leaders = -12,
    gathering,
    scattering,
    to_root,
    from_root,
    all_gathering,
    exchanging,
    scanning,
    reducing,
    broadcasting,
    in_barrier
  };
  static_assert(in_barrier == MPI_ANY_TAG - 1);

  team(rank& self, group members, int place, std::uint32_t context)
      : self_(&self), members_(std::move(members)), place_(place), context_(context) {}

  [[nodiscard]] int size() const { return members_.size(); }
  [[nodiscard]] int place() const { return place_; }
  [[nodiscard]] int root(int given) const { return members_.checked(given, MPI_ERR_ROOT); }

  /// The place so many along the ring from this rank's, by less than a whole turn.
  [[nodiscard]] int shifted(std::int64_t by) const {
    const std::int64_t place = place_ + by;
    return static_cast<int>(place < 0 ? place + size() : place - (place < size() ? 0 : size()));
  }

  [[nodiscard]] int begin_send(algorithm tag, int to, std::string&& data) const {
    return virtual_mpi::begin_send(*self_, {members_[to], tag, context_}, std::move(data));
  }

  [[nodiscard]] int begin_receive(algorithm tag, int from, std::string& data) const {
    return virtual_mpi::begin_receive(*self_, {members_[from], tag, context_}, {buffer::address_of(&data)});
  }

  void finish(int operation) const { virtual_mpi::finish(*self_, operation); }
  void send(algorithm tag, int to, std::string data) const { finish(begin_send(tag, to, std::move(data))); }

  [[nodiscard]] std::string receive(algorithm tag, int from) const {
    std::string data;
    finish(begin_receive(tag, from, data));
    return data;
  }

  [[nodiscard]] std::string receive(algorithm tag, int from, std::size_t bytes) const {
    std::string data = receive(tag, from);
    require_equal(data.size(), bytes);
    return data;
  }

  /// No error handler may pass over it, since the ranks' later calls would no longer match.
  static void require_equal(std::size_t bytes, std::size_t expected) {
    if (bytes != expected) throw pdes::error("the ranks give different counts");
  }

 private:
  rank* self_;
  group members_;
  int place_;
  std::uint32_t context_;
};

/// By dissemination (Hensgen, Finkel and Manber 1988).
inline void barrier(const team& all) {
  for (std::int64_t step = 1; step < all.size(); step *= 2) {
    all.send(team::in_barrier, all.shifted(step), {});
    static_cast<void>(all.receive(team::in_barrier, all.shifted(-step)));
  }
}

/// This rank's part of a binomial tree. Its children are 1, 2, 4... places on, and its subtree has `span` ranks in a
/// row.
struct tree_node {
  tree_node(const team& all, int root) : distance(all.shifted(-root)) {
    span = distance == 0 ? all.size() : std::min(up(), all.size() - distance);
  }

  /// How many places back the parent is.
  [[nodiscard]] std::int64_t up() const { return distance & -distance; }
  [[nodiscard]] std::int64_t farthest_child() const {
    return static_cast<std::int64_t>(std::bit_floor<std::uint64_t>(span - 1));
  }
  [[nodiscard]] std::int64_t span_of_child(std::int64_t step) const { return std::min(step, span - step); }

  std::int64_t distance, span = 0;  ///< The distance is from the root, along the ring.
};

inline void broadcast(const team& all, std::string& data, int root) {
  const tree_node own(all, root);
  if (own.distance > 0) data = all.receive(team::broadcasting, all.shifted(-own.up()));
  for (std::int64_t step = own.farthest_child(); step > 0; step /= 2)
    all.send(team::broadcasting, all.shifted(step), data);
}

/// Only the root's `sum` ends as the whole. A tree keeps the ranks' order only if it grows from the first.
inline void reduce(const team& all, std::string& sum, const reduction& how, int root) {
  const int top = how.commutes() ? root : 0;
  const tree_node own(all, top);
  for (std::int64_t step = 1; step < own.span; step *= 2)
    how.combine(sum, all.receive(team::reducing, all.shifted(step), sum.size()));
  if (own.distance > 0) all.send(team::reducing, all.shifted(-own.up()), sum);
  if (top != root && all.place() == top) all.send(team::to_root, root, sum);
  if (top != root && all.place() == root) sum = all.receive(team::to_root, top, sum.size());
}

/// Through one rank, so that all get the same bits.
inline void all_reduce(const team& all, std::string& sum, const reduction& how) {
  reduce(all, sum, how, 0);
  broadcast(all, sum, 0);
}

/// The root's `parts` ends with those of all ranks, which have one size, along the ring from its own.
inline void gather(const team& all, std::string& parts, int root) {
  const tree_node own(all, root);
  const std::size_t each = parts.size();
  for (std::int64_t step = 1; step < own.span; step *= 2)
    parts += all.receive(team::gathering, all.shifted(step), own.span_of_child(step) * each);
  if (own.distance > 0) all.send(team::gathering, all.shifted(-own.up()), std::move(parts));
}

/// The reverse of `gather`.
inline void scatter(const team& all, std::string& parts, std::size_t each, int root) {
  const tree_node own(all, root);
  if (own.distance > 0) parts = all.receive(team::scattering, all.shifted(-own.up()), own.span * each);
  for (std::int64_t step = own.farthest_child(); step > 0; step /= 2) {
    all.send(team::scattering, all.shifted(step), parts.substr(step * each));
    parts.resize(step * each);
  }
}

/// By Bruck's algorithm. `parts` ends with those of all ranks, along the ring from this one's.
inline void all_gather(const team& all, std::string& parts, function_ref<std::size_t(int)> size_at) {
  const auto size_of_run = [&](std::int64_t first, std::int64_t count) {
    std::size_t sum = 0;
    for (std::int64_t at = first; at < first + count; ++at) sum += size_at(all.shifted(at));
    return sum;
  };
  team::require_equal(parts.size(), size_at(all.place()));
  for (std::int64_t step = 1; step < all.size(); step *= 2) {
    const std::int64_t count = std::min(step, all.size() - step);
    const int sending = all.begin_send(team::all_gathering, all.shifted(-step), parts.substr(0, size_of_run(0, count)));
    parts += all.receive(team::all_gathering, all.shifted(step), size_of_run(step, count));
    all.finish(sending);
  }
}

/// Each rank sends to each, itself included, with at most 32 exchanges under way.
inline void all_to_all(const team& all, function_ref<std::string(int)> outgoing,
                       function_ref<void(int, const std::string&)> incoming) {
  struct exchange {
    std::string received;
    int receiving = 0, sending = 0;
  };
  incoming(all.place(), outgoing(all.place()));
  std::vector<exchange> batch;
  for (std::int64_t first = 1; first < all.size(); first += std::ssize(batch)) {
    batch.assign(std::min<std::int64_t>(32, all.size() - first), {});
    for (std::int64_t step = first; exchange & each : batch) {
      each.sending = all.begin_send(team::exchanging, all.shifted(step), outgoing(all.shifted(step)));
      each.receiving = all.begin_receive(team::exchanging, all.shifted(-step++), each.received);
    }
    for (const exchange& each : batch) {
      all.finish(each.receiving);
      all.finish(each.sending);
    }
    for (std::int64_t step = first; const exchange& each : batch) incoming(all.shifted(-step++), each.received);
  }
}

/// By doubling. `sum` ends as that of the ranks up to this one, and the result is that of the ranks before it.
inline std::string scan(const team& all, std::string& sum, const reduction& how) {
  std::string before;
  for (std::int64_t step = 1; step < all.size(); step *= 2) {
    const int sending =
        all.place() + step < all.size() ? all.begin_send(team::scanning, all.shifted(step), std::string(sum)) : 0;
    if (all.place() >= step) {
      std::string earlier = all.receive(team::scanning, all.shifted(-step), sum.size());
      const std::string later = std::exchange(before, earlier);
      if (step > 1) how.combine(before, later);
      how.combine(earlier, sum);
      sum = std::move(earlier);
    }
    if (sending != 0) all.finish(sending);
  }
  return before;
}

}  // namespace virtual_mpi
