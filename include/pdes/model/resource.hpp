#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <pdes/model/detail/process/facility.hpp>
#include <string>
#include <utility>

namespace pdes {

/// What a process asks of a `resource`, as in `doctors.request({.priority = 1})`.
struct request_options {
  double priority = 0;     ///< Its rank in the queue: the least is served first, and among equals the earliest.
  std::size_t amount = 1;  ///< The number of units, which it gets at once. Until then it holds up those behind it.

  /// Whether it takes units from claims of a greater `priority` number, once it is first in the queue. It does so only
  /// if that makes enough: from the greatest first, and of those the latest. The process that requested each such claim
  /// is interrupted, with a `preempted` as the cause. A process never pre-empts itself.
  bool preempts = false;
};

/// The cause of the interrupt that a process gets when a request has taken its claim.
struct preempted {
  process_handle<> by;  ///< The process whose request took the claim.
  double since;         ///< The virtual time at which the interrupted process had got the claim.
};

namespace detail {
class resource_state;
class request_operation;
}  // namespace detail

/// Holds some units of a `resource`, until it is released, destroyed or pre-empted. Awaiting `resource::request` gives
/// one. It can be moved within its LP, even to another process, but not copied.
class [[nodiscard("pdes: keep the claim, or it is released at once")]] claim : detail::list_node<claim> {
 public:
  /// Holds nothing.
  claim() = default;
  claim(const claim&) = delete;

  /// Takes the other's units, and leaves that with nothing.
  claim(claim&& other) noexcept = default;
  claim& operator=(const claim&) = delete;

  /// Releases its own units, takes the other's, and leaves that with nothing.
  claim& operator=(claim&& other) noexcept {
    if (this == &other) return *this;
    release_quietly();
    list_node::operator=(std::move(other));
    held_ = std::exchange(other.held_, {});  // NOLINT(*-use-after-move): only its base has moved
    return *this;
  }

  /// Releases any units that it still holds.
  ~claim() { release_quietly(); }

  /// True while it holds units, and false once it has been released, pre-empted or moved from.
  [[nodiscard]] bool is_held() const { return is_linked(); }

  /// Gives the units back to the resource. The first call after a pre-emption does nothing. Throws `error` if it has
  /// been released already, has been moved from, or never held anything.
  void release();

 private:
  friend detail::resource_state;
  friend detail::request_operation;
  friend detail::intrusive_list<claim>;

  struct holding {
    detail::counted_ptr<detail::resource_state> from;
    detail::process_link process;
    std::size_t amount = 0;
    double priority = 0, since = 0;
  };

  void release_quietly() noexcept;

  holding held_;
};

namespace detail {

class resource_state final : public facility {
 public:
  resource_state(std::size_t units, std::string name)
      : facility("resource", std::move(name)), capacity(units), greatest_capacity(units) {}

  [[nodiscard]] std::pair<double, double> used_and_capacity() const override { return {used, capacity}; }
  void serve(process_scheduler& scheduler) override;

  /// `running` is null while the simulation is destroyed.
  void take_back(claim& held, process_scheduler* running) {
    held.unlink();
    used -= held.held_.amount;
    if (running == nullptr) return;
    stats.change_used(*running, -static_cast<double>(held.held_.amount));
    serve_soon(*running);
  }

  std::size_t capacity, greatest_capacity, used = 0;
  std::uint64_t requests = 0;
  pairing_heap<request_operation> queue;
  intrusive_list<claim> holders;  // In the order of their grants.

 private:
  [[nodiscard]] bool has_room(std::size_t amount) const { return used <= capacity && amount <= capacity - used; }
  bool preempt_for(process_scheduler& scheduler, const request_operation& first);
};

class request_operation final : public operation_of<request_operation, facility_operation<resource_state>>,
                                public heap_node {
 public:
  request_operation(resource_state& from, const request_options& wanted) : operation_of(from), wanted_(wanted) {}

  claim take() { return std::move(granted_); }
  [[nodiscard]] const request_options& wanted() const { return wanted_; }

  [[nodiscard]] bool precedes(const request_operation& other) const {
    return wanted_.priority != other.wanted_.priority ? wanted_.priority < other.wanted_.priority
                                                      : serial_ < other.serial_;
  }

  [[nodiscard]] PDES_COLD std::string describe(const process_scheduler& /*scheduler*/) const override {
    std::string text = concat(wanted_.amount, " of ", state().title(), ", which has ", state().used, " of ",
                              state().capacity, " in use");
    const claim* const first = state().holders.first();
    if (const process_record* const holder = first != nullptr ? first->held_.process.get() : nullptr)
      text += concat(" by ", holder->title(), state().holders.after(*first) != nullptr ? " and others" : "");
    return text;
  }

  /// It is the first in the queue.
  void grant(process_scheduler& scheduler) {
    resource_state& from = state();
    from.queue.pop();
    granted_.held_ = {counted_ptr(&from), {}, wanted_.amount, wanted_.priority, scheduler.now()};
    granted_.held_.process.point_to(process());
    from.holders.push_back(granted_);
    from.used += wanted_.amount;
    from.stats.change_used(scheduler, static_cast<double>(wanted_.amount));
    complete(scheduler);
  }

 private:
  void join_queue() override {
    serial_ = ++state().requests;
    state().queue.push(*this);
  }

  void leave(process_scheduler* /*running*/, bool was_fulfilled) override {
    if (was_fulfilled) return granted_.release_quietly();
    if (state().queue.contains(*this)) state().queue.erase(*this);
  }

  request_options wanted_;
  std::uint64_t serial_ = 0;
  claim granted_;
};

inline void resource_state::serve(process_scheduler& scheduler) {
  while (request_operation* const first = queue.top()) {
    if (!has_room(first->wanted().amount) && !(first->wanted().preempts && preempt_for(scheduler, *first))) return;
    first->grant(scheduler);
  }
}

/// It takes the claims of the greatest priority first, and of those the latest. A process never pre-empts itself.
[[gnu::noinline]] inline bool resource_state::preempt_for(process_scheduler& scheduler,
                                                          const request_operation& first) {
  const auto is_weaker = [&](const claim& each) {
    return each.held_.priority > first.wanted().priority && each.held_.process.get() != &first.process();
  };
  std::size_t kept = 0;
  for (const claim* each = holders.first(); each != nullptr; each = holders.after(*each))
    kept += is_weaker(*each) ? 0 : each->held_.amount;
  if (kept + first.wanted().amount > capacity) return false;
  while (!has_room(first.wanted().amount)) {
    claim* weakest = nullptr;
    for (claim* each = holders.first(); each != nullptr; each = holders.after(*each)) {
      if (is_weaker(*each) && (weakest == nullptr || each->held_.priority >= weakest->held_.priority)) weakest = each;
    }
    if (weakest == nullptr) return false;
    if (process_record* const holder = weakest->held_.process.get())
      interrupt_action::send(scheduler, *holder, preempted{process_handle<>(first.process()), weakest->held_.since});
    take_back(*weakest, &scheduler);
  }
  return true;
}

}  // namespace detail

inline void claim::release() {
  if (!held_.from) throw error("released a claim twice, or one that holds nothing");
  held_.from->scheduler_if_bound();
  release_quietly();
}

inline void claim::release_quietly() noexcept {
  if (!held_.from) return;
  if (is_held()) held_.from->take_back(*this, held_.from->scheduler_if_running());
  held_ = {};
}

/// Units that processes of one LP request, hold and release, such as servers or doctors.
///
/// Make it a member of the LP, or a local of a process. It belongs to the LP that made it, or else that first uses it,
/// and its use by another is an `lp_error`. It can be moved, but not copied.
class resource {
 public:
  /// Makes a resource of `capacity` units, all free. If the model has declared `name` by `basic_model::add_monitor`, it
  /// keeps statistics. Throws `error` unless the capacity is from 0 to 2^53.
  template <std::integral Count>
  explicit resource(Count capacity, std::string name = "")
      : state_(std::in_place, checked(capacity), std::move(name)) {}

  /// `co_await request()` waits until the units are granted, and gives a `claim` on them. Throws `error` if the
  /// priority is NaN, or if the amount is 0, or above 1 and above the greatest capacity that the resource has had.
  [[nodiscard("pdes: await this")]] auto request(const request_options& wanted = {}) const {
    detail::resource_state& own = *state_;
    if (wanted.amount - 1 >= std::max<std::size_t>(own.greatest_capacity, 1) || std::isnan(wanted.priority))
        [[unlikely]]
      refuse(wanted);
    return detail::request_operation(own, wanted);
  }

  /// Changes the number of units. Claims that it no longer has room for are kept until they are released. Throws
  /// `error` unless the capacity is from 0 to 2^53.
  template <std::integral Count>
  void set_capacity(Count capacity) {
    detail::process_scheduler* const running = state_->scheduler_if_bound();
    const std::size_t before = std::exchange(state_->capacity, checked(capacity));
    state_->greatest_capacity = std::max(state_->greatest_capacity, state_->capacity);
    if (running == nullptr) return;
    state_->stats.change_capacity(*running, static_cast<double>(state_->capacity) - static_cast<double>(before));
    state_->serve_soon(*running);
  }

  /// The number of units, free or held.
  [[nodiscard]] std::size_t capacity() const { return state_->capacity; }

  /// The number of units that claims hold. After `set_capacity` it may be above the capacity for a while.
  [[nodiscard]] std::size_t used() const { return state_->used; }

  /// The number of requests that wait, whatever their amounts.
  [[nodiscard]] std::size_t queue_length() const { return state_->waiters; }

 private:
  template <std::integral Count>
  static std::size_t checked(Count capacity) {
    if (std::cmp_less(capacity, 0) || std::cmp_greater(capacity, std::int64_t{1} << 53))
      throw error(detail::concat("a resource cannot have the capacity ", capacity, "; it is from 0 to 2^53"));
    return static_cast<std::size_t>(capacity);
  }

  [[noreturn]] PDES_COLD void refuse(const request_options& wanted) const {
    if (std::isnan(wanted.priority))
      throw error(detail::concat("requested ", state_->title(), " with a priority that is NaN"));
    throw error(detail::concat("requested ", wanted.amount, " of ", state_->title(),
                               ", which has never had a capacity over ", state_->greatest_capacity,
                               "; request from 1 to that"));
  }

  detail::facility_owner<detail::resource_state> state_;
};

}  // namespace pdes
