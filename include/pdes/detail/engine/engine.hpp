#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/paging.hpp>
#include <pdes/core/rollback.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/core/time.hpp>
#include <pdes/detail/engine/metering.hpp>
#include <pdes/detail/engine/outbox.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/recovery/detail/step_check.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <vector>

namespace pdes::detail {

/// What an event loop is compiled to do.
struct engine_mode {
  bool speculates;
  bool flexible;                             // Its LPs need not lie in blocks, and can move.
  bool observed = false;                     // It can tell a witness of its rollbacks, and count cycles.
  bool may_check = false;                    // It has the checks of a `check_switch`,
  copied_types copied = copied_types::none;  // which may copy these.
};

struct counters : statistics {
  std::uint64_t undone = 0;
  std::uint64_t dropped_timers = 0;  // Cancelled ones that are gone for good.
  double busy_seconds = 0, blocked_seconds = 0;
  std::uint64_t last_stamp = 0;  // Of the latest committed event.
  pdes::paging paging;
};

/// Is told what one worker does, on that worker's thread.
class witness {
 public:
  witness() = default;
  witness(const witness&) = delete;
  witness(witness&&) = delete;
  witness& operator=(const witness&) = delete;
  witness& operator=(witness&&) = delete;
  virtual ~witness() = default;

  virtual void rolled_back(rollback seen) = 0;
  virtual void sent(std::size_t to, std::uint64_t events) = 0;
};

struct footprint {
  std::size_t base = 0;         // What a sequential run would hold too.
  std::size_t speculative = 0;  // What goes away as GVT advances.
  std::size_t per_event = 0;    // What a speculative event adds to that.
  std::size_t exported = 0;     // What its uncommitted events own on other ranks.
};

struct state_summary {
  std::uint64_t pending = 0, digest = 0;
};

/// An LP with the kernel's part of its state, wherever those lie.
struct lp_ref {
  lp_id id;
  const lp_core* core;
  void* lp;
};

/// LPs of one type on their way to one worker.
struct crate {
  struct paper {
    lp_core core;
    lp_id id;
  };

  std::size_t type, to, stride;
  std::vector<paper> papers;
  std::shared_ptr<void> lps;  // An array, in the order of the papers.
};

/// One worker's LPs, pending events and history, as a protocol sees them.
///
/// Its calls are made once per batch of events, so they can be virtual. Protocols are then compiled once for all
/// models and queues, and the event loop once for all protocols.
class alignas(2 * cache_line) engine {
 public:
  /// The lookahead of `stop_time` is the stop delay.
  engine(const timeline& stop_time, std::size_t workers, std::size_t event_bytes, outbox::disposer dispose)
      : outgoing(workers, event_bytes, dispose), stop_time_(stop_time) {}
  engine(const engine&) = delete;
  engine(engine&&) = delete;
  engine& operator=(const engine&) = delete;
  engine& operator=(engine&&) = delete;
  virtual ~engine() = default;

  /// Runs events before `horizon` in order, with no history before `safe`. Returns how many times it called on an LP,
  /// which is at most `budget`. The LPs are made and started first, as if by events at moment 0.
  virtual std::size_t execute(moment safe, moment horizon, std::size_t budget) = 0;

  /// As `execute`. While LPs are metered it runs their events one at a time, so the event loop itself measures nothing.
  /// `clock` gives the time.
  template <std::invocable Clock>
  std::size_t run(moment safe, moment horizon, std::size_t budget, Clock clock) {
    return metered_ == metering::off ? execute(safe, horizon, budget) : run_metered(safe, horizon, budget, clock);
  }

  /// Takes over a packet's events, and rolls back each LP for which one is late. If it throws, the packet still owns
  /// those that were not taken.
  virtual void deliver(transport::packet& parcel) = 0;

  /// Of the least unprocessed event.
  virtual moment next() = 0;

  /// Frees history before `bound` and calls the `commit` hooks. Some may be left for later, unless `thorough`.
  virtual void commit(const event_key& bound, bool thorough) = 0;

  /// After each GVT round: where the run will pause, as far as is known.
  virtual void aim(moment /*cut*/) {}
  /// Rolls back every event from `cut` on.
  virtual void rewind(moment cut) = 0;

  [[nodiscard]] virtual footprint memory() const = 0;

  /// Frees cancelled timers, spare room and what the recovery policy can do without.
  virtual void release_memory() = 0;

  [[nodiscard]] virtual std::size_t queued() const = 0;

  // Only at a cut.

  /// It costs no more than the events since the last one did, on average.
  virtual state_summary summarize() = 0;

  /// Returns the readings so far, and begins anew.
  std::vector<reading> meter(metering what) {
    std::vector<reading> so_far = exchange_readings(what != metering::off);
    metered_ = what;
    return so_far;
  }

  /// From here on, the witness also learns the cycles between rollbacks.
  virtual void count_cycles() {}
  /// Gives up the LPs that now have another owner. `immigrate` must follow.
  virtual std::vector<crate> emigrate(const directory& owners) = 0;

  /// Takes in LPs, and puts the events of those that have left in the outbox.
  virtual void immigrate(const directory& owners, std::vector<crate> arrivals) = 0;

  /// An LP that this engine owns. Out of core, it is valid only until another lp_range is asked for.
  virtual void* find(lp_id id, bool to_change) = 0;
  /// Shows each of the engines that this one is made of, of which only one need be in memory.
  virtual void for_each_part(const std::function<void(engine&)>& visit) { visit(*this); }
  /// Shows a part's LPs in the order of their ids.
  virtual void for_each_lp(const std::function<void(const lp_ref&)>& /*visit*/) {}
  /// Shows a part's pending records. Those for which `take` is true leave the queue, and their events live as long
  /// as the part.
  virtual void offer_events(const std::function<bool(const event_key&)>& /*take*/) {}

  // In place of making and starting the LPs. Their events come by `deliver`.
  /// Moves in some LPs of one type, in any order.
  virtual void adopt(std::span<const lp_ref> lps) = 0;
  /// False if an LP is missing.
  virtual bool end_adoption() = 0;

  /// Where this worker's stop requests and failure would end the run.
  [[nodiscard, gnu::always_inline]] moment stop() const {
    return effects.stops.empty() && !failed ? moment::last() : asked_stop();
  }

  side_effects effects;
  outbox outgoing;
  counters counts;
  link_counter links;
  witness* watcher = nullptr;
  std::optional<failure> failed;  // In an event that cannot roll back.
  std::optional<double>
      saving_deadline;  // By the wall clock. A batch that saves states on the heap ends soon after it.

 protected:
  metering metered_ = metering::off;

 private:
  virtual std::vector<reading> exchange_readings(bool fresh) = 0;

  /// Of the LP that `execute` would call next, or null.
  virtual reading* next_reading(moment safe) = 0;

  template <std::invocable Clock>
  [[gnu::noinline]] std::size_t run_metered(moment safe, moment horizon, std::size_t budget, Clock clock) {
    for (std::size_t done = 0; done < budget; ++done) {
      reading* const lp = next_reading(safe);
      if (lp == nullptr) return done;
      const bool timed = lp->wants_timing();
      const double began = timed ? clock() : 0;
      const std::uint64_t before = counts.executed;
      if (execute(safe, horizon, 1) == 0) return done;
      if (timed && counts.executed > before) lp->add_time(clock() - began, counts.executed - before);
      lp->executed += counts.executed - before;
      lp->count_call();
    }
    return budget;
  }

  [[nodiscard, gnu::noinline]] moment asked_stop() const {
    const moment asked = effects.stops.empty() ? moment::last() : stop_time_.reach(effects.stops.begin()->when());
    return failed ? std::min(asked, failed->key.when().successor()) : asked;
  }

  timeline stop_time_;
};

}  // namespace pdes::detail
