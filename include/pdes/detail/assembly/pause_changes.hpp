#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/detail/lp/lp_error.hpp>
#include <pdes/detail/lp/process_host.hpp>
#include <pdes/detail/run/pause_effects.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// The `sim` of a change at a pause.
template <any_model Model, logical_process LP>
using change_context = std::conditional_t<has_processes<LP>, process_context<Model, LP>, context<Model, LP>>;

/// Calls `action` for some LPs of one type at a pause, each on the rank that has it.
template <any_model Model, logical_process LP>
PDES_COLD void change_at_pause(runner& simulation, const typename Model::shape_type& shape, lp_id first, lp_id last,
                               function_ref<void(LP&, change_context<Model, LP>&)> action) {
  using payload_store = typename Model::shape_type::payload_store;
  run_state& run = simulation.state();
  run.ranks().require_same({{"changed the LPs", concat(first, " up to ", last)}});
  pause_effects<> pause(simulation);
  side_effects& effects = pause.effects();
  workspace<Model> space(shape, effects, run.options().zero_delay_limit);
  std::optional<failure> failed;
  owned_events sent(event_format_of<payload_store>);
  run.ranks().throw_on_all([&] {
    run.for_each_hosted(first, last, [&](lp_id id) {
      const lp_ref found = run.find(id, lp_access::change);
      const event_key key = pause.key_for(id);
      state_reader& owner = *run.worker(run.owners().owner(id)).lps.reader;
      const auto act = [&](change_context<Model, LP>& sim) { action(*static_cast<LP*>(found.lp), sim); };
      try {
        if constexpr (has_processes<LP>) {
          static_cast<process_host<Model, LP>*>(owner.scheduler_of(id))->visit(space, key, act);
        } else {
          context<Model, LP> sim(space, key, *found.core);
          act(sim);
        }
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
      if (own.size() > 0) owner.add_own_events(std::move(own));
      return !failed;
    });
  });
  pause.apply(std::move(sent), failed);
}

}  // namespace pdes::detail
