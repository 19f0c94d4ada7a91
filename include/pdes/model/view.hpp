#pragma once

#include <bit>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <ostream>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/model/model.hpp>
#include <pdes/model/timer.hpp>

namespace pdes::detail {

/// What `sim.parameters()` gives to an LP type that has none. The assertion is in a class, since clang then says
/// nothing more about its uses.
template <class LP>
struct missing_parameters {
  static_assert(parameterized<LP>, "pdes: sim.parameters() needs `using parameters = ...;` in the LP type");

  template <class Parameters>
  operator const Parameters&() const;  // NOLINT(google-explicit-constructor): it stands for whatever was meant
};

}  // namespace pdes::detail

namespace pdes {

/// The read-only part of `sim`, through which an LP sees the simulation. `undo` and `commit` may take it as their last
/// argument, `const auto& sim`. The library makes it, and it is valid until the function that got it returns.
///
/// `graph`, `node`, `sender_node` and `links` compile only for a model on a graph.
template <class Model, class LP>
class view {
 public:
  using time_type = typename Model::time_type;  ///< The model's type of virtual time: `double` or `ticks`.

  /// @private
  view(detail::workspace<Model>& space, const detail::event_key& key) : space_(&space), key_(key) {}
  view(const view&) = delete;
  view(view&&) = delete;
  view& operator=(const view&) = delete;
  view& operator=(view&&) = delete;
  ~view() = default;

  /// The virtual time of the event. In `start` it is 0, and in `finish` the time at which the run has ended.
  [[nodiscard]] time_type now() const { return std::bit_cast<time_type>(key_.stamp); }

  /// The least delay of a send to another LP that follows no link, as `basic_model::lookahead` gives it.
  [[nodiscard]] time_type lookahead() const { return space_->shape.lookahead; }

  /// The time before which the statistics leave everything out, as `basic_model::warm_up` gives it.
  [[nodiscard]] time_type warm_up() const { return space_->shape.warm_up; }

  /// This LP's address, whose index counts among the LPs of its type.
  [[nodiscard]] address<LP> self() const { return address<LP>(id() - space_->shape.template first<LP>()); }

  /// This LP's number among all LPs of the model.
  [[nodiscard]] lp_id id() const { return key_.receiver(); }

  /// The id of the LP that sent the event, or the first event of a batch. In `start` and `finish` it is this LP's own.
  [[nodiscard]] lp_id sender_id() const { return key_.sender(); }

  /// The model's one value of this LP type's `parameters`, which all LPs share. It lasts as long as the simulation. The
  /// call compiles only if the LP type has `using parameters = ...;`.
  [[nodiscard]] const auto& parameters() const {
    if constexpr (parameterized<LP>) {
      return *std::get<std::shared_ptr<const typename LP::parameters>>(space_->shape.parameters);
    } else {
      static const detail::missing_parameters<LP> missing;
      return missing;
    }
  }

  /// The model's `basic_graph`, which lasts as long as the simulation.
  [[nodiscard]] const auto& graph() const { return space_->shape.bound().graph(); }

  /// The node of the graph at which this LP lies, or `no_node`.
  [[nodiscard]] std::uint32_t node() const {
    return space_->shape.bound().node_of(space_->shape.template typed<LP>(id()));
  }

  /// The node of the graph at which the sender of the running event lies, or `no_node`.
  [[nodiscard]] std::uint32_t sender_node() const { return node_of(sender_id()); }

  /// The links by which this LP may send, as a `basic_graph::link_range`. It is empty if the LP lies at no node.
  [[nodiscard]] auto links() const { return graph().links_of(node()); }

 protected:
  /// @cond
  template <class Other, class M, class L>
  friend address<Other> address_at(const view<M, L>& sim, std::uint32_t node);
  template <class Other, class M, class L>
  friend address_range<Other> all(const view<M, L>& sim);
  template <class Other, class M, class L>
  friend address<Other> address_of(const view<M, L>& sim, lp_id id);

  [[nodiscard]] std::uint32_t node_of(lp_id lp) const {
    const auto type = static_cast<std::uint32_t>(detail::type_of(space_->shape.firsts, lp));
    return space_->shape.bound().node_of({type, lp - space_->shape.firsts[type]});
  }

  detail::workspace<Model>* space_;  // A process goes on in that of whichever worker resumes it.
  const detail::event_key& key_;
  /// @endcond
};

/// The `sim` of an LP's `finish`, which can read and write output. To send, schedule, cancel, stop, charge, record a
/// statistic or draw a random number through it is a compile error.
template <class Model, class LP>
class finish_context : public view<Model, LP> {
 public:
  using view<Model, LP>::view;

  /// A stream for the run's output. Text written here is held until the event commits, and comes out in event order.
  /// Each call resets the stream's formatting.
  std::ostream& output() { return this->space_->effects.output.open(this->key_, this->space_->effects.muted); }

  // These exist only to say that `finish` cannot call them. `context` hides each with the real one.
  /// @cond
  void send(auto&&... /*arguments*/) const { refuse(); }
  void send_at(auto&&... /*arguments*/) const { refuse(); }
  void send_along(auto&&... /*arguments*/) const { refuse(); }
  void send_along_at(auto&&... /*arguments*/) const { refuse(); }
  void send_along_all(auto&&... /*arguments*/) const { refuse(); }
  timer schedule(auto&&... /*arguments*/) const { refuse(); }
  timer schedule_at(auto&&... /*arguments*/) const { refuse(); }
  void cancel(auto&&... /*arguments*/) const { refuse(); }
  random_stream& random(auto&&... /*arguments*/) const { refuse(); }
  void stop(auto&&... /*arguments*/) const { refuse(); }
  void charge(auto&&... /*arguments*/) const { refuse(); }
  void count(auto&&... /*arguments*/) const { refuse(); }
  void record(auto&&... /*arguments*/) const { refuse(); }
  void change(auto&&... /*arguments*/) const { refuse(); }
  /// @endcond

 private:
  template <bool Allowed = false>
  [[noreturn]] static void refuse() {
    static_assert(Allowed,
                  "pdes: `finish` runs after the last event, so it cannot send, schedule, cancel, stop, charge or draw "
                  "random numbers, nor record statistics; do that in `start` or a handler");
    std::abort();
  }
};

/// The addresses of every LP of type `Other`, as in `pdes::all<server>(sim)`.
template <class Other, class Model, class LP>
address_range<Other> all(const view<Model, LP>& sim) {
  static_assert(detail::contains<typename Model::shape_type::lp_types, Other>,
                "pdes: this LP type is not in the model");
  return {0, sim.space_->shape.template count<Other>()};
}

/// The address of the LP with this id. It names no LP if that one is not of type `Other`, or does not exist.
template <class Other, class Model, class LP>
address<Other> address_of(const view<Model, LP>& sim, lp_id id) {
  return all<Other>(sim)[id - sim.space_->shape.template first<Other>()];
}

/// The address of the LP at a node of the model's graph. It names no LP if that one is not of type `Other`, or the node
/// does not exist.
template <class Other, class Model, class LP>
address<Other> address_at(const view<Model, LP>& sim, std::uint32_t node) {
  return sim.space_->shape.bound().template address_at<Other, typename Model::shape_type::lp_types>(node);
}

/// The address of the LP that sent the event, to reply to. It names no LP if the sender is not of type `Other`.
template <class Other, class Model, class LP>
address<Other> sender(const view<Model, LP>& sim) {
  return address_of<Other>(sim, sim.sender_id());
}

}  // namespace pdes
