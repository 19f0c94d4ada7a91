#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/event.hpp>

namespace pdes::detail {

/// The time as one worker has it, in seconds: the wall clock, or a virtual worker's own.
class worker_clock : public polymorphic_base {
 public:
  virtual double read() = 0;

  /// First advances a virtual clock by the events that have run since the last such call.
  virtual double read_after_events() = 0;
};

enum class rollback_cause : std::uint8_t {
  straggler,
  anti_event,
  kernel,  // A cut, a fault or the memory budget. It counts as no rollback.
};

/// Measures what one worker does, on that worker's thread. It overrides the calls that it needs.
///
/// `lp` is an LP's *local index*: its place among the worker's LPs, in the order of their ids. `first` is the first of
/// the `events` that one call of a handler takes, and the others lie behind it as stored events.
class probe : public polymorphic_base {
 public:
  /// Whether it needs the calls for each event. The others come in any case.
  [[nodiscard]] virtual bool sees_events() const = 0;

  /// Before a handler runs. If it returns true, that handler's sends are routed at once, and `on_routed` follows.
  virtual bool on_execute(std::size_t /*lp*/, const event_key& /*first*/, std::size_t /*events*/,
                          worker_clock& /*clock*/) {
    return false;
  }
  virtual void on_send(const event_key& /*event*/) {}
  virtual void on_routed(worker_clock& /*clock*/) {}

  /// For each call that a rollback undoes, the newest first. Then comes `on_rollback`.
  virtual void on_undo(std::size_t /*lp*/, const event_key& /*first*/, std::size_t /*events*/) {}

  virtual void on_rollback(std::size_t /*lp*/, const event_key& /*late*/, rollback_cause /*cause*/) {}
  virtual void on_packet(std::size_t /*to*/, std::uint64_t /*events*/) {}

 private:
  friend class probe_list;

  probe* next_ = nullptr;
};

/// The probes that are attached to one worker. It owns none, and changes only at a cut.
class alignas(2 * cache_line) probe_list : public polymorphic_base {
 public:
  [[nodiscard]] bool sees_events() const { return sees_events_; }
  [[nodiscard]] worker_clock& clock() const { return *clock_; }

  /// Before the first event.
  void set_clock(worker_clock& clock) { clock_ = &clock; }

  void attach(probe& added) {
    added.next_ = first_;
    first_ = &added;
    sees_events_ = sees_events_ || added.sees_events();
  }

  void detach(const probe& removed) {
    sees_events_ = false;
    for (probe** link = &first_; *link != nullptr;) {
      if (*link == &removed) {
        *link = removed.next_;
      } else {
        sees_events_ = sees_events_ || (*link)->sees_events();
        link = &(*link)->next_;
      }
    }
  }

  template <std::invocable<probe&> Action>
  void for_each(Action action) const {
    for (probe* each = first_; each != nullptr; each = each->next_) action(*each);
  }

 private:
  probe* first_ = nullptr;
  worker_clock* clock_ = nullptr;
  bool sees_events_ = false;
};

}  // namespace pdes::detail
