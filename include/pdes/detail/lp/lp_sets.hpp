#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/detail/lp/lp_set.hpp>
#include <span>
#include <tuple>
#include <utility>

namespace pdes::detail {

/// An `lp_set` for each LP type of a model.
template <any_model Model, recovery::policy Recovery, class Probe, engine_mode Mode>
class lp_sets;

template <virtual_time Time, logical_process... LPs, recovery::policy Recovery, class Probe, engine_mode Mode>
class lp_sets<basic_model<Time, LPs...>, Recovery, Probe, Mode> {
  using model_type = basic_model<Time, LPs...>;

  template <logical_process LP>
  using set_of = lp_set<model_type, LP, Recovery, Probe, Mode>;

 public:
  static constexpr bool any_irreversible = (irreversible<LPs> || ...);
  static constexpr bool any_batched = (batched<LPs> || ...);
  static constexpr bool any_logs_safe_events = (set_of<LPs>::logs_safe_events || ...);
  static constexpr bool saves_to_heap = (set_of<LPs>::saves_to_heap || ...);

  explicit lp_sets(const lp_set_setup<model_type, Recovery>& setup)
      : firsts_(setup.space.shape.firsts), all_((static_cast<void>(sizeof(LPs)), setup)...) {
    number_lps();
  }

  /// The bytes of all LPs of the model, on all workers.
  static double total_bytes(const typename model_type::shape_type& shape) {
    return ((static_cast<double>(shape.template count<LPs>()) * sizeof(typename set_of<LPs>::slot)) + ...);
  }

  template <class Action>
  void for_each(Action action) {
    (action(std::get<set_of<LPs>>(all_)), ...);
  }

  template <class Action>
  void for_each(Action action) const {
    (action(std::get<set_of<LPs>>(all_)), ...);
  }

  [[nodiscard]] std::size_t size() const { return (std::get<set_of<LPs>>(all_).store().size() + ...); }

  /// After LPs have come or gone.
  void number_lps() {
    std::size_t index = 0;
    for_each([&](auto& each) { each.set_first_index(std::exchange(index, index + each.store().size())); });
    owns_all_ = index == firsts_.back();
  }

  [[nodiscard]] bool owns_all() const { return owns_all_; }

  /// Asks every type, which is cheaper than a branch on the LP's own.
  [[nodiscard, gnu::always_inline]] bool owns(lp_id id) const {
    return (static_cast<unsigned>(std::get<set_of<LPs>>(all_).store().owns(id)) | ...) != 0;
  }

  /// Has a bit set for each of up to 64 events whose receiver is here.
  template <std::derived_from<event_key> Event>
  [[nodiscard, gnu::always_inline]] std::uint64_t owned_mask(std::span<const Event> events) const {
    std::uint64_t mask = 0;
    const Event* at = events.data() + events.size();
    if ((std::get<set_of<LPs>>(all_).store().has_block() && ...)) {
      while (at != events.data()) {
        const lp_id id = (--at)->receiver();
        mask += mask + (static_cast<unsigned>(std::get<set_of<LPs>>(all_).store().is_in_block(id)) | ...);
      }
    }
    while (at != events.data()) mask += mask + owns((--at)->receiver());
    return mask;
  }

  /// Calls `action` with the set of this LP's type.
  template <std::size_t Type = 0, class Action>
  [[gnu::always_inline]] decltype(auto) with(lp_id id, Action action) {
    if constexpr (Type + 1 < sizeof...(LPs)) {
      if (id >= firsts_[Type + 1]) return with<Type + 1>(id, action);
    }
    return action(std::get<Type>(all_));
  }

 private:
  std::array<lp_id, sizeof...(LPs) + 1> firsts_;
  std::tuple<set_of<LPs>...> all_;
  bool owns_all_ = false;
};

}  // namespace pdes::detail
