#pragma once

#include <algorithm>
#include <concepts>
#include <map>
#include <memory>
#include <pdes/core/machine.hpp>
#include <pdes/detail/policy_set.hpp>
#include <pdes/gvt/continuous.hpp>
#include <pdes/kernel/event_loop.hpp>
#include <pdes/kernel/runner.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/sync/mixed.hpp>
#include <pdes/sync/optimistic.hpp>
#include <pdes/transport/threads.hpp>
#include <pdes/trigger/count.hpp>
#include <pdes/window/adaptive.hpp>
#include <string>
#include <type_traits>
#include <vector>

namespace pdes::detail {

/// The rules that join a model's LP types to a protocol and a recovery policy.
template <any_model Model>
struct fitness;

template <virtual_time Time, logical_process... LPs>
struct fitness<basic_model<Time, LPs...>> {
  using model_type = basic_model<Time, LPs...>;

  static constexpr bool any_irreversible = (irreversible<LPs> || ...);
  static constexpr bool owns_heap =
      model_type::shape_type::payload_store::any_boxed || (!std::is_trivially_copyable_v<LPs> || ...);

  template <sync::policy Sync, recovery::policy Recovery>
  static consteval bool check() {
    constexpr bool protocol_fits = Sync::allows_irreversible || !any_irreversible;
    static_assert(protocol_fits, "pdes: sync::optimistic may roll back any LP; use sync::mixed for irreversible ones");
    constexpr bool needs_undo = requires { requires Recovery::needs_undo; };
    constexpr bool some_undo = !needs_undo || (lp_traits<model_type, LPs>::all_undo || ...);
    constexpr bool whole_undo =
        !needs_undo || ((lp_traits<model_type, LPs>::all_undo || !lp_traits<model_type, LPs>::any_undo) && ...);
    static_assert(some_undo,
                  "pdes: this recovery policy needs an LP type with `undo(event, record)` for each of its events");
    static_assert(whole_undo,
                  "pdes: an LP type with `undo` needs one for each of its events, taking the record of its handler");
    return protocol_fits && some_undo && (!Sync::speculates || (can_roll_back<LPs, Sync::speculates>() && ...));
  }

 private:
  template <logical_process LP, bool Needed>
  static consteval bool can_roll_back() {
    constexpr bool can = irreversible<LP> || std::copy_constructible<LP> || lp_traits<model_type, LP>::all_undo;
    static_assert(can || !Needed,
                  "pdes: an LP that may roll back must be copyable or have `undo`; else mark it irreversible");
    return can;
  }
};

struct assembly {
  std::unique_ptr<runner> simulation;
  std::map<std::string, std::string> policies;
};

[[gnu::cold, gnu::noinline]] inline void require_room(double lp_bytes, const settings& run) {
  const std::size_t room = run.memory > 0 ? std::min(run.memory, usable_memory()) : usable_memory();
  if (lp_bytes <= static_cast<double>(room)) return;
  throw memory_error(concat("the model's LPs need ", mebibytes(lp_bytes), ", more than ",
                            room == run.memory ? "the memory budget of " : "this machine's ",
                            mebibytes(static_cast<double>(room)), "; use fewer or smaller LPs"));
}

template <queue::policy Queue, bool Speculates, any_model Model, recovery::policy Recovery>
[[gnu::cold, gnu::noinline]] blueprint draw_up(const Model& model, const settings& run, const Recovery& recovery) {
  using loop = event_loop<Model, Queue, Recovery, Speculates>;
  require_room(loop::lp_bytes(model), run);
  return {run, fitness<Model>::owns_heap, [&model, &run, recovery](std::size_t workers) {
            const auto placements = place_in_blocks(model_access::shape(model).firsts, workers);
            std::vector<std::unique_ptr<engine>> engines;
            engines.reserve(workers);
            for (std::size_t self = 0; self < workers; ++self) {
              engines.push_back(std::make_unique<loop>(model, run, recovery, placements, self, workers));
            }
            return engines;
          }};
}

template <sync::policy Sync, queue::policy Queue, recovery::policy Recovery, any_model Model>
[[gnu::cold, gnu::noinline]] blueprint choose_engine(const Model& model, const settings& run, const Recovery& recovery,
                                                     assembly& made) {
  made.policies.emplace("queue", Queue::name);
  if constexpr (!fitness<Model>::template check<Sync, Recovery>()) {
    throw setup_error("unreachable: a static assertion has failed");
  } else if constexpr (Sync::speculates || requires { requires Recovery::checks; }) {
    made.policies.emplace("recovery", Recovery::name);
    return draw_up<Queue, Sync::speculates>(model, run, recovery);
  } else {
    return draw_up<Queue, false>(model, run, no_recovery{});
  }
}

/// Picks the policies by kind, fills in the defaults, and builds what they describe.
template <any_model Model, any_policy... Policies>
[[gnu::cold, gnu::noinline]] assembly assemble(const Model& model, const settings& run, const Policies&... policies) {
  using default_protocol = std::conditional_t<fitness<Model>::any_irreversible, sync::mixed, sync::optimistic>;
  auto protocols = pick<default_protocol>(policies...);
  auto queues = pick<queue::buckets>(policies...);
  auto recoveries = pick<recovery::copy>(policies...);

  assembly made;
  with(protocols, [&]<sync::policy Sync>(const Sync& /*protocol*/) {
    made.policies.emplace("sync", Sync::name);
    const blueprint plan = with(queues, [&]<queue::policy Queue>(const Queue& /*queue*/) {
      return with(recoveries,
                  [&](const auto& recovery) { return choose_engine<Sync, Queue>(model, run, recovery, made); });
    });
    if constexpr (Sync::parallel) {
      const auto transport = pick<transport::threads>(policies...);
      made.policies.emplace("transport", name_of(transport));
      made.simulation = Sync::launch(plan, transport,
                                     coordination{pick<gvt::continuous>(policies...), pick<trigger::count>(policies...),
                                                  pick<window::adaptive>(policies...)});
    } else {
      made.simulation = Sync::launch(plan);
    }
  });
  return made;
}

}  // namespace pdes::detail
