#pragma once

#include <atomic>
#include <concepts>
#include <cstddef>
#include <limits>
#include <pdes/model/detail/process/monitor.hpp>
#include <pdes/model/process_handle.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Within a `co_await` expression, GCC 12 destroys each member of a braced temporary or a lambda twice. A value that
/// has been moved looks the same here. `Argument` is a reference for an lvalue.
template <class Argument, bool IsBraced>
constexpr void refuse_miscompiled_temporary() {
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ < 13
  static_assert(!IsBraced || std::is_trivially_destructible_v<Argument>,
                "pdes: GCC 12 miscompiles this as a temporary in co_await; name it first and pass it without "
                "std::move, or give its type a constructor");
#endif
}

/// A *facility* is a resource, store, container or condition. The object that the user has only points to this, and so
/// do its waits and claims. So that object can be moved, and may end before they do.
///
/// As an action it serves its queues. That takes a turn after a release or the like, so all that happens at one time
/// before then is taken into account.
class facility : public action, public counted {  // NOLINT(*-special-member-functions): the base has them
 public:
  facility(std::string_view kind, std::string name) : stats(std::move(name)), kind_(kind) {}
  virtual ~facility() = default;

  /// As `the resource 'doctors'`.
  [[nodiscard]] PDES_COLD std::string title() const {
    return stats.name().empty() ? concat("a ", kind_) : concat("the ", kind_, " '", stats.name(), "'");
  }

  /// The active scheduler, which must be that of its LP. It belongs to the one that made it, or else first uses it.
  process_scheduler& scheduler() {
    process_scheduler* const active = process_scheduler::active();
    if (active == nullptr || owner_.load(std::memory_order_relaxed) != active->lp()) [[unlikely]]
      bind(active);
    return *active;
  }

  /// The same, but null while it belongs to no LP and none is running, as in a model's set-up, and after the run.
  process_scheduler* scheduler_if_bound() {
    const bool is_idle = active_scope == nullptr && (has_run_ended || owner_.load(std::memory_order_relaxed) == nobody);
    return is_idle ? nullptr : &scheduler();
  }

  /// For a destructor, which does no more than it must while the simulation is destroyed.
  process_scheduler* scheduler_if_running() noexcept {
    try {
      return active_scope != nullptr ? &scheduler() : nullptr;
    } catch (...) {
      active_scope->report(std::current_exception());
      return nullptr;
    }
  }

  void serve_soon(process_scheduler& scheduler) {
    if (is_linked() || waiters == 0) return;
    ++references;
    scheduler.enqueue(*this);
  }

  /// Fulfils the waits that it can.
  virtual void serve(process_scheduler& scheduler) = 0;

  void run(process_scheduler& scheduler) final { counted_ptr<facility>::adopt(*this)->serve(scheduler); }
  void abandon() final { counted_ptr<facility>::adopt(*this); }

  /// For its statistics. An unbounded capacity counts as 0.
  [[nodiscard]] virtual std::pair<double, double> used_and_capacity() const = 0;

  /// The user's object has gone, so its LP no longer has that capacity.
  void retire() {
    process_scheduler* const at = owner_.load(std::memory_order_relaxed) != nobody ? scheduler_if_running() : nullptr;
    if (const auto [used, capacity] = used_and_capacity(); at != nullptr) {
      stats.change_used(*at, -used);
      stats.change_capacity(*at, -capacity);
    }
    stats.detach_levels();
  }

  monitor stats;
  std::size_t waiters = 0;

 private:
  static constexpr lp_id nobody = std::numeric_limits<lp_id>::max();

  [[gnu::noinline]] void bind(process_scheduler* active) {
    lp_id before = nobody;
    if (active == nullptr || !owner_.compare_exchange_strong(before, active->lp(), std::memory_order_relaxed))
      refuse_foreign(title(), before);
    stats.attach(*active);
    const auto [used, capacity] = used_and_capacity();
    stats.begin_levels(*active, is_from_set_up_, used, capacity);
  }

  std::string_view kind_;
  bool is_from_set_up_ = active_scope == nullptr;
  std::atomic<lp_id> owner_ = nobody;  // Another LP's thread may read it, by a mistake that is then named.
};

/// The user's object for a facility.
template <std::derived_from<facility> State>
class facility_owner {
 public:
  template <class... Arguments>
  explicit facility_owner(std::in_place_t /*tag*/, Arguments&&... arguments)
      : state_(new State(std::forward<Arguments>(arguments)...)) {
    state_->scheduler_if_bound();
  }
  facility_owner(const facility_owner&) = delete;
  facility_owner(facility_owner&&) noexcept = default;
  facility_owner& operator=(const facility_owner&) = delete;
  facility_owner& operator=(facility_owner&&) noexcept = default;
  ~facility_owner() {
    if (state_) state_->retire();
  }

  State& operator*() const {
    if (!state_) [[unlikely]]
      throw error("used a resource, store, container or condition that has been moved from");
    return *state_;
  }
  State* operator->() const { return &**this; }

 private:
  counted_ptr<State> state_;
};

/// A wait in a facility's queue. It keeps that queue's statistics.
template <std::derived_from<facility> State>
class facility_operation : public operation {
 public:
  explicit facility_operation(State& from) : state_(checked(from)) {}

  /// The facility has done what it waits for.
  void complete(process_scheduler& scheduler) {
    leave_queue(scheduler);
    state_->stats.note_wait(scheduler, scheduler.now() - since_);
    fulfil(scheduler);
  }

  void on_begin(process_scheduler& scheduler) final {
    state_->scheduler();
    since_ = scheduler.now();
    ++state_->waiters;
    join_queue();
    try_now(scheduler);
    is_counted_ = is_waiting();
    if (is_counted_) state_->stats.change_queue(scheduler, 1);
  }

 protected:
  [[nodiscard]] State& state() const { return *state_; }

  virtual void join_queue() = 0;
  virtual void leave(process_scheduler* /*running*/, bool /*was_fulfilled*/) {}

  /// Serves at once those that its arrival could concern.
  virtual void try_now(process_scheduler& scheduler) { state_->serve(scheduler); }

  /// For a put or a get, whose turn first serves those that it has helped. That may withdraw a group around it.
  template <std::invocable Serve>
  void run_after(process_scheduler& scheduler, Serve serve) {
    serve();
    if (is_fulfilled()) operation::run(scheduler);
  }

 private:
  static State* checked(State& from) {
    from.scheduler();
    return &from;
  }

  void on_withdraw(process_scheduler& scheduler, bool was_fulfilled) final {
    if (active_scope == nullptr) return leave(nullptr, was_fulfilled);
    if (!was_fulfilled) {
      leave_queue(scheduler);
      state_->stats.note_abandoned(scheduler);
    }
    leave(&scheduler, was_fulfilled);
    state_->serve_soon(scheduler);
  }

  void leave_queue(const process_scheduler& scheduler) {
    --state_->waiters;
    if (std::exchange(is_counted_, false)) state_->stats.change_queue(scheduler, -1);
  }

  counted_ptr<State> state_;
  double since_ = 0;
  bool is_counted_ = false;
};

}  // namespace pdes::detail
