#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/result.hpp>
#include <string>
#include <utility>
#include <vector>

namespace pdes::observe {

/// The names of a model's LP types, and the ids that each type has.
struct lp_names {
  /// The number of LPs of all types.
  [[nodiscard]] std::size_t lps() const { return firsts.back(); }

  /// The index in `types` of an LP's type. `id` must be less than `lps()`.
  [[nodiscard]] std::size_t type_of(lp_id id) const { return detail::type_of(firsts, id); }

  /// An LP's name, as `type[index]`. `id` must be less than `lps()`.
  [[nodiscard]] std::string operator()(lp_id id) const {
    return detail::concat(types[type_of(id)], "[", id - firsts[type_of(id)], "]");
  }

  std::vector<std::string> types;  ///< The name of each type, in the order of their ids.
  std::vector<lp_id> firsts{0};    ///< The id of each type's first LP, and then the total.
};

/// What a recorder has seen so far. Its size does not grow with the run's length or the number of LPs.
struct run_log {
  /// The totals after some GVT round.
  struct sample {
    double seconds = 0;           ///< The time since the first sample, by the transport's clock.
    double gvt = 0;               ///< The round's GVT, in virtual time.
    double window = 0;            ///< How far past GVT a worker may speculate. It can be infinite.
    std::uint64_t committed = 0;  ///< The events that all workers have committed.
    std::uint64_t executed = 0;   ///< The events that they have run, with those undone.
    std::uint64_t undone = 0;     ///< The events that they have rolled back.
  };

  /// One worker's totals.
  struct worker {
    /// The part of `busy_seconds` that went to events that were not undone. It is an estimate from the counts of
    /// events, since those are timed many at once.
    [[nodiscard]] double work_seconds() const {
      return executed == 0 ? busy_seconds
                           : busy_seconds * static_cast<double>(executed - undone) / static_cast<double>(executed);
    }

    /// The rest of `busy_seconds`, which went to events that were undone.
    [[nodiscard]] double rollback_seconds() const { return busy_seconds - work_seconds(); }

    std::uint64_t executed = 0;  ///< The events that it has run, with those undone.
    std::uint64_t undone = 0;    ///< The events that it has rolled back.
    double busy_seconds = 0;     ///< The time in which it ran events, by the transport's clock.
    double blocked_seconds = 0;  ///< The time in which it had no event that it could run.
  };

  /// One step in which a balancer moved LPs.
  struct move {
    double time;        ///< The virtual time at which they moved.
    std::uint64_t lps;  ///< How many moved.
  };

  /// The run's result so far. Its counts and times leave out what came before a checkpoint that the run resumed from.
  result totals;
  /// Whether a balancer could serve this run: every LP type is movable, and the model is not out of core.
  bool can_migrate = true;
  lp_names names;               ///< The model's LP types.
  std::vector<sample> samples;  ///< At most 512 rounds, evenly spread over the time that the run took.
  std::vector<worker> workers;  ///< The workers of all ranks, by number.
  /// How many consecutive workers count as one group in `traffic`, so that there are at most 32 groups.
  std::size_t group_size = 1;
  /// The events that have left their worker, as `traffic[sending group][receiving group]`.
  std::vector<std::vector<std::uint64_t>> traffic;
  /// A balancer's steps, in order. There are at most 512, since neighbours are added up past that.
  std::vector<move> migrations;
  /// Up to ten LPs that sent most stragglers, most first, each with a count that may be a little low.
  std::vector<std::pair<lp_id, std::uint64_t>> culprits;
  std::filesystem::path rollback_profile;  ///< The folder of the run's rollback profile, or empty if it has none.
};

}  // namespace pdes::observe
