#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/detail/lp/step.hpp>
#include <span>
#include <type_traits>
#include <vector>

namespace pdes::detail {

template <event_type... Events>
struct event_traits {
  static constexpr std::size_t largest_box = std::max({std::size_t{0}, (inline_event<Events> ? 0 : sizeof(Events))...});
  static constexpr bool any_boxed = (!inline_event<Events> || ...);
  static constexpr bool own_heap = (!std::is_trivially_copyable_v<Events> || ...);
};

/// Consecutive steps of one LP, kept so that they can be run again. It shares the ownership of their events, and holds
/// little else: a replay finds the random stream of each step as the one before left it.
template <any_model Model, logical_process LP>
class step_log : immovable {  // NOLINT(*-special-member-functions): the base has them
  using step_type = step<Model, LP>;
  using payload_store = typename Model::shape_type::payload_store;
  using stored = typename payload_store::stored;
  using traits = unpacked<event_traits, typename LP::events::types>;

 public:
  /// Of an event in the log, without what it owns on the heap.
  static constexpr std::size_t event_bytes = sizeof(stored) + traits::largest_box;
  static constexpr bool events_own_heap = traits::own_heap;

  /// Boxes belong to one worker. Without them, a log may go to another with its LP.
  static constexpr bool may_change_worker = !traits::any_boxed;

  using workspace_type = workspace<Model>;
  static workspace_type& workspace_of(const step_type& running) { return running.space_; }

  /// It is empty. `first` is the step that will be added first, and about `room` events will follow.
  step_log(const step_type& first, std::size_t room)
      : began_(first.events_.front().when()), boxes_(first.space_.payloads), core_(first.core_) {
    events_.reserve(room);
  }

  ~step_log() { truncate(0); }

  /// In events.
  [[nodiscard]] std::size_t size() const { return events_.size(); }

  [[nodiscard]] moment first() const { return began_; }
  [[nodiscard]] moment last() const { return events_.back().when(); }

  void add(const step_type& next) {
    for (const stored& event : next.events_) {
      events_.push_back(event);
      payload_store::retain(event);
    }
  }

  void remove(const step_type& newest) { truncate(size() - newest.events_.size()); }

  /// `lp` is as it was before the first step. A replay sends, writes and charges nothing.
  void replay(LP& lp, workspace_type& space) const {
    const typename step_type::muting scope(space);
    const double charged = space.effects.charged_seconds;
    lp_core core = core_;
    for (std::span<const stored> rest = events_; !rest.empty();) {
      std::size_t count = 1;
      while (batched<LP> && count < rest.size() && rest[count].same_batch(rest.front())) ++count;
      nothing dropped;
      dispatch<Model, LP>::handle(space, rest.first(count), lp, core, dropped);
      space.discard_staged();
      space.effects.output.muted_text().clear();
      rest = rest.subspan(count);
    }
    space.effects.charged_seconds = charged;
  }

 private:
  void truncate(std::size_t count) {
    for (std::size_t at = count; traits::any_boxed && at < size(); ++at) boxes_.release(events_[at]);
    events_.resize(count);
  }

  std::vector<stored> events_;
  moment began_;
  payload_store& boxes_;
  lp_core core_;
};

}  // namespace pdes::detail
