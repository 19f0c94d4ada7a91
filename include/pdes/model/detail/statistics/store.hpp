#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/model_statistics.hpp>
#include <span>
#include <string>
#include <string_view>

/// All that the kernel knows of a model's statistics. The rest is compiled only for a model that declares one.
namespace pdes::detail {

/// Where a handler leaves samples for one statistic and label, from a span of time, until there are enough to add up.
struct sample_buffer {
  std::uint64_t key = 0;  // Of the name, the kind and the label. 0 if it is not in use.
  std::uint64_t first_stamp = 0, stamps = 0;
  double* next = nullptr;
  double* end = nullptr;
};

/// A key has the one with its lowest bits, if no other has taken that.
using sample_buffers = std::array<sample_buffer, 64>;

/// For a handler that may not use its worker's buffers. Nothing changes them.
inline constinit sample_buffers unused_buffers{};

/// One worker's part of the statistics, from whichever LPs it has run.
class sample_recorder : public polymorphic_base {
 public:
  /// For events that cannot roll back.
  sample_buffers& buffers() { return buffers_; }

  /// Takes back what this speculative event has recorded.
  virtual void retract(const event_key& event) = 0;

  /// As `engine::commit`. The statistics can be read only after a thorough one.
  virtual void commit(const event_key& bound, bool thorough) = 0;

  [[nodiscard]] virtual std::size_t speculative_bytes() const = 0;

 private:
  sample_buffers buffers_{};
};

/// Where the run stands as its statistics are read.
struct statistics_reading {
  using combiner = std::string (*)(const std::string&, const std::string&);

  double now;
  bool is_out_of_events;
  function_ref<std::string(std::string, combiner)> fold_over_ranks;
};

/// One process's part of a simulation's statistics. It may be used only at a cut.
class statistics_store : public polymorphic_base {
 public:
  /// For a worker. It lasts as long as the store.
  virtual sample_recorder& add_recorder() = 0;

  /// Throws if a series would have too many points by this time.
  virtual void require_room(double time) const = 0;

  [[nodiscard]] virtual model_statistics read(const statistics_reading& at) const = 0;
  [[nodiscard]] virtual statistic_summary read_of_lp(std::string_view name, lp_id lp,
                                                     const statistics_reading& at) const = 0;

  /// Gives, for each statistic, the settings that another rank or a resumed run must share.
  virtual void describe(function_ref<void(const std::string&)> visit) const = 0;

  // For checkpoints.

  /// Gives all that this process has recorded, in pieces of about a megabyte.
  virtual void save(function_ref<void(std::string_view)> visit) const = 0;

  /// Leaves out the statistics that the checkpoint has no description of, whose past is unknown.
  virtual void keep_only(function_ref<bool(const std::string&)> is_saved) = 0;

  /// Adds a piece from any process. Throws `malformed`.
  virtual void load(std::string_view piece) = 0;
};

/// The statistics that a model has declared.
class statistic_list : public polymorphic_base {
 public:
  /// `firsts` has the id of each LP type's first LP, and then the total.
  [[nodiscard]] virtual std::unique_ptr<statistics_store> make_store(std::span<const lp_id> firsts,
                                                                     double warm_up) const = 0;
};

}  // namespace pdes::detail
