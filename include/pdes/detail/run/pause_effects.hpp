#pragma once

#include <cstddef>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

/// Takes what the caller's changes at a pause have sent, written and recorded to where it belongs. Every rank makes
/// one.
///
/// A change is like a call of a handler at the cut, which uses its LP's own random stream and count of sends. So its
/// events have the same keys on every layout.
template <deferred = void>
class pause_effects : immovable {
 public:
  explicit pause_effects(runner& simulation) : simulation_(simulation), run_(simulation.state()) {
    effects_.recorder = run_.workers().front().engine().recorder();
    effects_.set_speculating(false);
  }

  side_effects& effects() { return effects_; }

  /// It is no event's key, and comes before those of its LP and moment.
  [[nodiscard]] event_key key_for(lp_id id) const {
    return event_key::make(run_.position().when, id, id, 0, 0).identity();
  }

  /// After the last change on this rank. If one has `failed` on any rank, it throws the first such error.
  PDES_COLD void apply(owned_events sent, const std::optional<failure>& failed) {
    const collectives& ranks = run_.ranks();
    const event_key all = event_key::first_of(moment::last());
    simulation_.write_output(&effects_.output.text(), all, ranks.earliest(failed));
    simulation_.note_change();
    bytes_by_rank leaving;
    ranks.throw_on_all([&] {
      for (const worker_state& each : run_.workers()) each.lps.reader->end_changes();
      if (effects_.recorder != nullptr) effects_.recorder->commit(all, true);
      deliver(std::move(sent), leaving);
    });
    const bytes_by_rank arrived = ranks.exchange(std::exchange(leaving, {}));
    ranks.throw_on_all([&] {
      for (const auto& [from, image] : arrived) {
        images().read(
            image, {[](const lp_array& /*lps*/) {}, [&](owned_events events) { deliver(std::move(events), leaving); }});
      }
    });
  }

 private:
  [[nodiscard]] image_codec<> images() const { return {run_.model().stored->wire, run_.owners().firsts()}; }

  void deliver(owned_events events, bytes_by_rank& leaving) {
    image_codec<>::split(
        std::move(events), [this](lp_id id) { return run_.owners().owner(id); },
        [&](std::size_t owner, owned_events own) {
          if (run_.topology().hosted.contains(owner)) return run_.worker(owner).engine().deliver(std::move(own));
          std::string& image = leaving[run_.topology().ranks.group_of(owner)];
          images().write_events(own.bytes(), [&](std::size_t more) { return extend(image, more); });
        });
  }

  runner& simulation_;
  run_state& run_;
  side_effects effects_;
};

}  // namespace pdes::detail
