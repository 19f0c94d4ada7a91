#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <pdes/detail/run/pause_effects.hpp>
#include <pdes/model/context.hpp>
#include <utility>

namespace pdes::detail {

/// Calls `action` for some LPs of one type at a pause, each on the rank that has it.
template <any_model Model, logical_process LP>
PDES_COLD void change_at_pause(runner& simulation, const typename Model::shape_type& shape, lp_id first, lp_id last,
                               function_ref<void(LP&, context<Model, LP>&)> action) {
  using payload_store = typename Model::shape_type::payload_store;
  run_state& run = simulation.state();
  run.ranks().require_same({{"changed the LPs", concat(first, " up to ", last)}});
  pause_effects<> pause(simulation);
  side_effects& effects = pause.effects();
  workspace<Model> space(shape, effects, run.options().zero_delay_limit);
  std::optional<failure> failed;
  owned_events sent(event_format_of<payload_store>);
  run.ranks().throw_on_all([&] {
    for (lp_id id = first; id < last && !failed; ++id) {
      const lp_ref found = run.find(id, lp_access::change);
      if (found.lp == nullptr) continue;
      const event_key key = pause.key_for(id);
      context<Model, LP> sim(space, key, *found.core);
      try {
        action(*static_cast<LP*>(found.lp), sim);
      } catch (...) {
        effects.report(std::current_exception());
      }
      if (!effects.stops.empty()) effects.report("called stop() at a pause, where the run has stopped already");
      if (effects.fault) failed = {key, lp_error_at<LP, Model>(shape, key, effects.fault)};
      owned_events own(sent.format());
      for (const auto& each : space.staged) {
        (each.receiver() == id ? own : sent).add(each);
        space.payloads.hand_over(each);
      }
      space.staged.clear();
      if (own.size() > 0) run.worker(run.owners().owner(id)).lps.reader->add_own_events(std::move(own));
    }
  });
  pause.apply(std::move(sent), failed);
}

}  // namespace pdes::detail
