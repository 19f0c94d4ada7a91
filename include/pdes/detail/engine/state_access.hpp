#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/event.hpp>
#include <pdes/detail/engine/owned_events.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <span>
#include <vector>

/// The ways to an engine's LPs and pending events. They may be used only at a cut.
namespace pdes::detail {

class process_scheduler;

/// An LP with the kernel's part of its state, wherever those lie.
struct lp_ref {
  lp_id id;
  lp_core* core;
  void* lp;
};

struct lp_header {
  std::uint64_t id;
  lp_core core;
};

/// LPs of one type that are in no engine.
struct lp_array {
  [[nodiscard]] std::size_t size() const { return headers.size(); }

  lp_ref operator[](std::size_t index) const {
    return {static_cast<lp_id>(headers[index].id), &headers[index].core,
            static_cast<std::byte*>(objects.get()) + index * stride};
  }

  template <deferred = void>
  [[nodiscard]] std::vector<lp_ref> refs() const {
    std::vector<lp_ref> all(size());
    for (std::size_t index = 0; index < all.size(); ++index) all[index] = (*this)[index];
    return all;
  }

  buffer<lp_header> headers;
  std::shared_ptr<void> objects;  // In the order of the headers.
  std::size_t stride = 0;
};

struct state_summary {
  std::uint64_t pending = 0, digest = 0;
};

enum class lp_access : bool { read, change };

/// Every engine has one.
class state_reader : public polymorphic_base {
 public:
  /// Where the caller may pause often, it costs no more than the events since the last call did, on average.
  virtual state_summary summarize() = 0;

  /// About the number of pending events.
  [[nodiscard]] virtual std::size_t queued() const = 0;

  /// An LP that the engine owns. Out of core, it is valid only until one of another `lp_range` is asked for.
  virtual lp_ref find(lp_id id, lp_access purpose) = 0;

  /// Of an LP that has been found. Null unless it has processes.
  virtual process_scheduler* scheduler_of(lp_id /*id*/) { return nullptr; }

  /// Takes what the LP that was last found for a change has sent to itself, with its cancellations.
  virtual void add_own_events(owned_events events) = 0;

  /// After LPs have been changed, and before the engine is used otherwise.
  virtual void end_changes() {}
};

/// Takes LPs, by id, and then their pending events. What it is shown stays valid until `flush`.
class state_sink : public polymorphic_base {
 public:
  virtual void add(const lp_ref& lp) = 0;
  virtual void add(const event_key& stored) = 0;
  virtual void flush() = 0;
};

/// An engine has one if some policy writes it to disk.
class state_transfer : public polymorphic_base {
 public:
  /// Unless the engine `goes_on`, its queues may be left empty, which is quicker.
  virtual void export_state(state_sink& into, bool goes_on) = 0;

  /// In place of making and starting the LPs: moves in some of one type, in any order. Their events come by `deliver`.
  virtual void import_lps(std::span<const lp_ref> lps) = 0;

  /// False if an LP is missing.
  virtual bool end_import() = 0;
};

/// An engine has one if there is a balancer.
class lp_migration : public polymorphic_base {
 public:
  /// Moves out the LPs that `owners` now gives to others, in an array for each type and owner. `immigrate` must follow.
  virtual std::vector<lp_array> emigrate(const directory& owners) = 0;

  /// Moves in LPs. It puts the pending events of those that have left in the outbox, and returns their number.
  virtual std::size_t immigrate(const directory& owners, std::span<const lp_array> arrivals) = 0;
};

/// An engine has one if its LPs are shared with the other workers of its process.
class tile_access : public polymorphic_base {
 public:
  /// Takes the tiles that `owners` now gives to it, and puts the pending events of the others in its outbox. Those must
  /// be delivered after all engines have done so, and before any runs.
  virtual void reassign(const directory& owners) = 0;

  // The engine's own thread may call these between any two quanta.

  /// The receiver of the least pending event. There must be one.
  virtual lp_id next_receiver() = 0;
  [[nodiscard]] virtual std::size_t queued() const = 0;
};

}  // namespace pdes::detail
