#pragma once

#include <cmath>
#include <cstddef>
#include <pdes/model/detail/process/facility.hpp>
#include <string>
#include <utility>

namespace pdes {

namespace detail {

class amount_operation;

class container_state final : public facility {
 public:
  container_state(double most, double initial, std::string name)
      : facility("container", std::move(name)), capacity(most), level(initial) {
    if (!(most > 0 && initial >= 0 && initial <= most && std::isfinite(initial)))
      throw error(concat(title(), " cannot have the capacity ", most, " and the level ", initial,
                         "; the level is from 0 to a positive capacity"));
  }

  [[nodiscard]] std::pair<double, double> used_and_capacity() const override {
    return {level, std::isfinite(capacity) ? capacity : 0};
  }

  void serve(process_scheduler& scheduler) override {
    serve_queue(scheduler, getters);
    serve_queue(scheduler, putters);
  }

  /// In order, so one that must wait holds up those behind it.
  void serve_queue(process_scheduler& scheduler, const intrusive_list<amount_operation, action>& queue);

  /// A put is a positive change, and a get a negative one.
  [[nodiscard]] bool allows(double change) const { return change > 0 ? capacity - level >= change : level >= -change; }

  void apply(double change, process_scheduler* running) {
    level += change;
    if (running != nullptr) stats.change_used(*running, change);
  }

  [[nodiscard]] double checked(double amount) const {
    if (amount > 0 && amount <= capacity && std::isfinite(amount)) return amount;
    throw error(concat("asked to put or get ", amount, " of ", title(),
                       "; an amount is positive, and at most the capacity of ", capacity));
  }

  double capacity, level;
  intrusive_list<amount_operation, action> putters, getters;
};

class amount_operation final : public operation_of<amount_operation, facility_operation<container_state>> {
 public:
  amount_operation(container_state& of, double change) : operation_of(of), change_(change) {}

  static void take() {}
  [[nodiscard]] double change() const { return change_; }

  void run(process_scheduler& scheduler) override {
    run_after(scheduler, [&] { state().serve_queue(scheduler, change_ > 0 ? state().getters : state().putters); });
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    return concat(change_ > 0 ? "room for " : "", std::abs(change_), " in ", state().title(), ", which has ",
                  state().level);
  }

 private:
  [[nodiscard]] intrusive_list<amount_operation, action>& queue() const {
    return change_ > 0 ? state().putters : state().getters;
  }
  void join_queue() override { queue().push_back(*this); }
  void try_now(process_scheduler& scheduler) override { state().serve_queue(scheduler, queue()); }

  void leave(process_scheduler* running, bool was_fulfilled) override {
    if (was_fulfilled && change_ < 0) state().apply(-change_, running);
  }

  double change_;
};

inline void container_state::serve_queue(process_scheduler& scheduler,
                                         const intrusive_list<amount_operation, action>& queue) {
  for (amount_operation* first = queue.first(); first != nullptr && allows(first->change()); first = queue.first()) {
    apply(first->change(), &scheduler);
    first->complete(scheduler);
  }
}

}  // namespace detail

/// An amount of something that processes of one LP put and get, such as fuel in a tank. Puts are served in their order,
/// and so are gets, so one that must wait holds up those behind it. The amount of each is positive, finite and at most
/// the capacity; any other throws `error`.
///
/// Make it a member of the LP, or a local of a process. It belongs to the LP that made it, or else that first uses it,
/// and its use by another is an `lp_error`. It can be moved, but not copied.
class container {
 public:
  /// Makes a container that holds `level` at first. If the model has declared `name` by `basic_model::add_monitor`, it
  /// keeps statistics. Throws `error` unless the capacity is positive or infinite, and the level is finite and from 0
  /// to the capacity.
  explicit container(double capacity, double level = 0, std::string name = "")
      : state_(std::in_place, capacity, level, std::move(name)) {}

  /// `co_await put(amount)` waits until there is room for all of the amount, and adds it.
  [[nodiscard("pdes: await this, or call try_put")]] auto put(double amount) const {
    return detail::amount_operation(*state_, state_->checked(amount));
  }

  /// `co_await get(amount)` waits until all of the amount is there, and removes it.
  [[nodiscard("pdes: await this")]] auto get(double amount) const {
    return detail::amount_operation(*state_, -state_->checked(amount));
  }

  /// Adds an amount without waiting, so a handler may call it. Returns false, and adds nothing, if not all of it fits
  /// or a put waits.
  bool try_put(double amount) { return try_change(state_->checked(amount), state_->putters); }

  /// Removes an amount without waiting, so a handler may call it. Returns false, and removes nothing, if not all of it
  /// is there or a get waits.
  bool try_get(double amount) { return try_change(-state_->checked(amount), state_->getters); }

  /// The amount that it has room for, which may be infinite.
  [[nodiscard]] double capacity() const { return state_->capacity; }

  /// The amount in it. It may be above the capacity for a while, after a withdrawn get has given its amount back.
  [[nodiscard]] double level() const { return state_->level; }

  /// The number of puts and gets that wait.
  [[nodiscard]] std::size_t queue_length() const { return state_->waiters; }

 private:
  bool try_change(double change, const detail::intrusive_list<detail::amount_operation, detail::action>& queue) {
    detail::process_scheduler* const running = state_->scheduler_if_bound();
    if (running != nullptr) state_->serve_queue(*running, queue);
    if (!queue.empty() || !state_->allows(change)) return false;
    state_->apply(change, running);
    if (running != nullptr) state_->serve_soon(*running);
    return true;
  }

  detail::facility_owner<detail::container_state> state_;
};

}  // namespace pdes
