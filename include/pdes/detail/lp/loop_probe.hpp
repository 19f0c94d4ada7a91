#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/type_list.hpp>
#include <pdes/core/event.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <pdes/observe/probe.hpp>
#include <span>
#include <typeinfo>
#include <utility>

namespace pdes::detail {

/// A worker's attached probes, and the probe of the user's observer.
template <observe::event_probe Own>
struct probe_list_with final : probe_list {
  explicit probe_list_with(Own made) : own(std::move(made)) {}

  Own own;
};

/// The one place through which the event loop is measured. `loop_probe<Payloads, false, nothing>` compiles to nothing.
///
/// If `Attachable`, it passes events on to the probes that come and go at run time, such as those that measure loads or
/// count cycles. That costs a predicted branch while none wants them. `Own` is the probe of the user's observer, or
/// `nothing`; it is called directly.
template <class Payloads, bool Attachable, class Own>
class loop_probe {
  using stored = typename Payloads::stored;
  using event_span = std::span<const stored>;

 public:
  static constexpr bool is_attachable = Attachable;
  static constexpr bool needs_commit_order = sees_commits<Own>;

  /// If there is an `Own`, `probes` is a `probe_list_with` it.
  explicit loop_probe(probe_list& probes) : probes_(probes) {}

  /// Whether `on_watched_call` is needed. It changes only at a cut.
  [[nodiscard]] bool is_watching() const { return Attachable && probes_.sees_events(); }

  void on_execute([[maybe_unused]] event_span events) {
    if constexpr (sees_executions<Own>) show(events, [](Own& own, const auto& event) { own.on_execute(event); });
  }

  /// True if the handler's sends must be routed before the next event.
  bool on_watched_call(std::size_t lp, event_span events) {
    bool is_timed = false;
    probes_.for_each([&](probe& each) {
      is_timed = each.on_execute(lp, events.front(), events.size(), probes_.clock()) || is_timed;
    });
    return is_timed;
  }

  /// True if `on_routed` must follow.
  bool on_send(event_span events) {
    if constexpr (sees_sends<Own>) show(events, [](Own& own, const auto& event) { own.on_send(event); });
    if (!is_watching()) [[likely]]
      return false;
    pass_on_sends(events);
    return true;
  }

  [[gnu::noinline]] void on_routed() {
    probes_.for_each([this](probe& each) { each.on_routed(probes_.clock()); });
  }

  void on_undo(std::size_t lp, event_span events) {
    if constexpr (sees_undos<Own>) show(events, [](Own& own, const auto& event) { own.on_undo(event); });
    if (is_watching()) probes_.for_each([&](probe& each) { each.on_undo(lp, events.front(), events.size()); });
  }

  void on_rollback([[maybe_unused]] std::size_t lp, [[maybe_unused]] const event_key& late,
                   [[maybe_unused]] rollback_cause cause) {
    if constexpr (Attachable) probes_.for_each([&](probe& each) { each.on_rollback(lp, late, cause); });
  }

  void on_commit([[maybe_unused]] event_span events) {
    if constexpr (sees_commits<Own>) show(events, [](Own& own, const auto& event) { own.on_commit(event); });
  }

 private:
  [[gnu::noinline]] void pass_on_sends(event_span events) {
    probes_.for_each([&](probe& each) {
      for (const stored& event : events) each.on_send(event);
    });
  }

  /// It leaves out the cancellations of timers.
  template <class Hook>
  void show(event_span events, Hook hook) {
    for (const stored& each : events) {
      hana::for_each(typename Payloads::types{}, [&]<class Type>(Type /*type*/) {
        using event = typename Type::type;
        if (!each.is_ordinary() || each.type() != index_of<typename Payloads::types, event>) return;
        hook(
            static_cast<probe_list_with<Own>&>(probes_).own,
            observe::observed_event{static_cast<double>(each.time()), each.when(), each.sender(), each.receiver(),
                                    each.count(), &typeid(event), std::addressof(Payloads::template get<event>(each))});
      });
    }
  }

  probe_list& probes_;
};

}  // namespace pdes::detail
