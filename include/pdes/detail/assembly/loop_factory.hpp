#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/partition.hpp>
#include <pdes/detail/loop/event_loop.hpp>
#include <pdes/detail/loop/loop_state.hpp>
#include <pdes/observe/concept.hpp>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// The ways to an engine's state that some policy needs, besides reading it.
struct state_needs {
  bool transfer, migration, tiles;
};

/// The type of an observer's probes.
template <class Observer>
struct probe_of : std::type_identity<nothing> {};

template <observe::makes_probes Observer>
struct probe_of<Observer> : std::type_identity<decltype(std::declval<const Observer&>().make_probe(
                                std::declval<const observe::probe_site&>()))> {};

/// Makes the event loops of one model. `Observer` is `nothing` unless it makes probes.
template <class Loop, any_model Model, recovery::policy Recovery, class Observer, state_needs Needs>
class loop_factory final : public partition_factory {
 public:
  /// `model` must live until every LP is started.
  loop_factory(const Model& model, const loop_settings& options, const Recovery& recovery, const Observer& observer)
      : model_(&model),
        shape_(model_access::shape(model)),
        options_(options),
        recovery_(recovery),
        observer_(observer) {}

  [[nodiscard]] bool holds_all_lps() const override { return true; }

  [[nodiscard]] PDES_COLD std::unique_ptr<probe_list> make_probes([[maybe_unused]] std::size_t worker,
                                                                  [[maybe_unused]] const topology& all) const override {
    if constexpr (observe::makes_probes<Observer>) {
      return std::make_unique<probe_list_with<typename probe_of<Observer>::type>>(
          observer_.make_probe(observe::probe_site{worker, all}));
    } else {
      return std::make_unique<probe_list>();
    }
  }

  [[nodiscard]] PDES_COLD partition make(const directory& owners, std::size_t worker, const topology& all,
                                         probe_list& probes) override {
    partition made;
    auto* const loop = new Loop(model_, shape_, options_, recovery_, owners, worker, all.workers(), &slots_, probes);
    made.engine.reset(loop);
    made.reader.reset(new loop_reader<Loop>(*loop));
    if constexpr (Needs.transfer) made.transfer.reset(new loop_transfer<Loop>(*loop));
    if constexpr (Needs.migration) made.migration.reset(new loop_migration<Loop>(*loop));
    if constexpr (Needs.tiles) {
      if (owners.tiles() != nullptr) made.tiles.reset(new loop_tiles<Loop>(*loop));
    }
    return made;
  }

 private:
  const Model* model_;
  typename Model::shape_type shape_;
  loop_settings options_;
  Recovery recovery_;
  Observer observer_;
  shared_slots slots_;
};

}  // namespace pdes::detail
