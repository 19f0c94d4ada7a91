#pragma once

#include <map>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/detail/engine/partition.hpp>
#include <pdes/detail/layout/layout.hpp>
#include <pdes/detail/run/settings.hpp>
#include <pdes/detail/transfer/stored_model.hpp>
#include <pdes/model/clustering.hpp>
#include <pdes/placement/detail/model_links.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// What the kernel knows of a model, outside the event loop.
struct model_description {
  PDES_COLD void require_fit_for_disk() const {
    if (!all_movable) throw setup_error("to come back from disk, every LP type must be move-constructible");
    const wire_format& wire = stored->wire;
    if (wire.unfit_lp.empty() && wire.unfit_event.empty()) return;
    const std::string type =
        wire.unfit_lp.empty() ? concat("the event type ", wire.unfit_event) : concat("the LP type ", wire.unfit_lp);
    throw setup_error(how_to_serialize(type, "be written to disk"));
  }

  lp_type_table lps;
  double lp_bytes;  // Of all LPs in their slots.
  bool owns_heap;   // Its LPs, events or saved states may.
  bool all_movable;
  bool is_optimised;  // Its handlers were compiled so.
  bool declares_stop_delay;
  const clustering* clusters;                  // Valid only while the simulation is being built.
  std::shared_ptr<const stored_model> stored;  // Null unless some policy takes LPs or events out of the process.
  std::shared_ptr<const model_links> links{};  // Null unless the model is on a graph.
};

/// What a runner is made from.
struct run_plan {
  /// For the result.
  PDES_COLD void name_policy(std::string_view kind, std::string_view name) { policies[std::string(kind)] = name; }

  settings options;
  model_description model;
  std::unique_ptr<partition_factory> partitions;
  std::map<std::string, std::string> policies;
  bool speculates = false;                         // Its engines can roll some LPs back.
  bool adapts_layout = false;                      // Each part that cannot have that turns it off.
  bool is_sequential = false;                      // Its one worker runs as the sequential loop.
  std::unique_ptr<statistics_store> statistics{};  // Null if the model declares none.
  std::shared_ptr<layout_chooser> own_chooser{};   // In place of the search, for tests.
};

}  // namespace pdes::detail
