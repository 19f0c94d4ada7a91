#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <pdes/core/topology.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/engine/settings.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/detail/transfer/wire_format.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace pdes::detail {

using engine_factory = std::function<std::unique_ptr<engine>(const directory&, std::size_t worker, const topology&)>;

inline constexpr std::string_view parameters_entry = "parameters with the hash";

/// A model as one version of the checkpoint format has it.
struct stored_model {
  wire_format wire;
  named_values identity;
};

/// What a protocol needs to know of a model.
struct run_plan {
  /// All that must be the same on every rank.
  [[nodiscard, gnu::cold]] named_values agreement() const {
    const balancing& when = run.balancing;
    named_values all = identity;
    all.emplace_back("balancing", concat("at ", when.at, " every ", when.every, " or ", when.every_rounds,
                                         " rounds by ", load_metric_names[static_cast<std::size_t>(when.load)]));
    all.emplace_back("the memory budget", concat(run.memory));
    all.emplace_back("the zero-delay limit", concat(run.zero_delay_limit));
    for (const auto& [kind, name] : policies) all.emplace_back(concat("the ", kind, " policy"), name);
    return all;
  }

  void require_fit_for_disk() const {
    if (!all_movable) throw setup_error("to come back from disk, every LP type must be move-constructible");
    if (wire.unfit_lp.empty() && wire.unfit_event.empty()) return;
    const std::string type =
        wire.unfit_lp.empty() ? "the event type " + wire.unfit_event : "the LP type " + wire.unfit_lp;
    throw setup_error(how_to_serialize(type, "be written to disk"));
  }

  settings run;
  std::vector<lp_id> firsts;  // The id of each type's first LP, and the total.
  double lp_bytes = 0;
  bool owns_heap = false, all_movable = true;
  engine_factory make_engine;
  std::function<void(directory&, const topology&)> place{};
  std::map<std::string, std::string> policies{};  // By kind.

  std::vector<std::string> type_names{};  // Only with an observer.

  // Only where LPs or events may leave the process.
  wire_format wire{};
  named_values identity{};  // What decides the answer. Checkpoints store this text.
  std::function<stored_model(std::uint32_t version)> as_stored{};
};

}  // namespace pdes::detail
