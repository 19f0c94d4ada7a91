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

/// The types of a model's LPs.
struct lp_names {
  [[nodiscard]] std::size_t lps() const { return firsts.back(); }

  [[nodiscard]] std::size_t type_of(lp_id id) const { return detail::type_of(firsts, id); }

  /// As `type[index]`.
  [[nodiscard]] std::string operator()(lp_id id) const {
    return detail::concat(types[type_of(id)], "[", id - firsts[type_of(id)], "]");
  }

  std::vector<std::string> types;
  std::vector<lp_id> firsts{0};  ///< The id of each type's first LP, and then the total.
};

/// What a recorder has seen so far. Its size does not grow with the run's length or the number of LPs.
struct run_log {
  /// The totals after some GVT round.
  struct sample {
    double seconds = 0;  ///< By the transport's clock, from the first sample.
    double gvt = 0;
    double window = 0;  ///< How far past GVT a worker may speculate. It can be infinite.
    std::uint64_t committed = 0, executed = 0, undone = 0;
  };

  struct worker {
    /// The time in quanta is divided by the counts of events.
    [[nodiscard]] double work_seconds() const {
      return executed == 0 ? busy_seconds
                           : busy_seconds * static_cast<double>(executed - undone) / static_cast<double>(executed);
    }
    [[nodiscard]] double rollback_seconds() const { return busy_seconds - work_seconds(); }

    std::uint64_t executed = 0, undone = 0;
    double busy_seconds = 0, blocked_seconds = 0;
  };

  struct move {
    double time;
    std::uint64_t lps;
  };

  result totals;  ///< Its counts and times leave out what came before a checkpoint that the run resumed from.
  bool can_migrate = true;
  lp_names names;
  std::vector<sample> samples;  ///< At most 512, evenly spread over the time that the run took.
  std::vector<worker> workers;
  std::size_t group_size = 1;                       ///< So many consecutive workers count as one in `traffic`.
  std::vector<std::vector<std::uint64_t>> traffic;  ///< Events from one group to another worker in each.
  std::vector<move> migrations;                     ///< At most 512; neighbours are added up past that.
  /// The LPs that sent most stragglers, most first, each with a count that may be a little low.
  std::vector<std::pair<lp_id, std::uint64_t>> culprits;
  std::filesystem::path rollback_profile;
};

}  // namespace pdes::observe
