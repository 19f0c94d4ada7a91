#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/bases.hpp>

namespace pdes::detail {

/// How the tiles are divided among the workers.
enum class arrangement : std::uint8_t {
  even_blocks,      // Each has an equal number of consecutive LPs of each type.
  weighted_blocks,  // Each has consecutive LPs of each type, with an equal share of the recent load.
  interleaved,      // Neighbouring tiles go to different workers, which evens out any load but costs locality.
};

/// How many workers of a process take part in a run, and which LPs they have. With one, the run is the sequential loop.
struct layout {
  friend bool operator==(const layout&, const layout&) = default;

  std::size_t workers = 1;
  arrangement tiles = arrangement::even_blocks;
};

/// What a run has done in some time, in one layout.
struct run_period {
  double seconds = 0;
  double events = 0;                  // Committed.
  double useful_seconds = 0;          // Over all workers: their time in quanta, without state saving and undone events.
  double imbalance = 1;               // The most time in quanta, over the mean.
  double first_snapshot_seconds = 0;  // The part of `seconds` that went to first snapshots, and will not recur.
  double change_seconds = 0;          // What a change of layout would take now.
  double remaining_seconds = 0;       // Until the end time at this pace. It may be infinite.
};

/// Decides on a run's layout. Only the calling thread uses it.
class layout_chooser : public polymorphic_base {
 public:
  /// A period ends with the first GVT round or cut after so many seconds.
  [[nodiscard]] virtual double period_seconds() const = 0;

  /// Gives the layout that it now wants, if that is another. The wish may be refused.
  virtual std::optional<layout> review(const run_period& last) = 0;

  /// Whether its last wish is for the very owners that the tiles had before the last change.
  [[nodiscard]] virtual bool wants_to_go_back() const { return false; }

  /// Its last wish has been carried out, in so many seconds.
  virtual void on_change(double seconds) = 0;
};

}  // namespace pdes::detail
