#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <coroutine>
#include <cstdint>
#include <exception>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/intrusive_list.hpp>
#include <pdes/core/detail/pairing_heap.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/model/detail/process/counted.hpp>
#include <pdes/model/detail/send_rules.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/model/task.hpp>
#include <pdes/model/timer.hpp>
#include <string>
#include <utility>

namespace pdes::detail {

class process_scheduler;
class operation;

/// Something that is to happen at the present time: a process starts or goes on, or a resource serves its queue.
class action : public list_node<action> {
 public:
  action(const action&) = delete;
  action& operator=(const action&) = delete;
  action& operator=(action&&) = delete;

  virtual void run(process_scheduler& scheduler) = 0;

  /// In place of `run`, as the simulation is destroyed.
  virtual void abandon() {}

  std::uint32_t depth = 0;  // The length of the chain of actions at this time that has led to it.

 protected:
  action() = default;
  action(action&&) = default;
  ~action() = default;
};

/// An action for a later time.
struct timed_action : heap_node {
  [[nodiscard]] bool precedes(const timed_action& other) const {
    return stamp != other.stamp ? stamp < other.stamp : serial < other.serial;
  }

  action* due = nullptr;
  std::uint64_t stamp = 0, serial = 0;
  std::optional<timer> wake_up_event;  // Once it has been the first.
};

class process_record;

/// Points to a process without keeping it. So a process's result may hold a claim of its own.
class process_link : public list_node<process_link> {
 public:
  /// Null once nothing else refers to the process.
  [[nodiscard]] process_record* get() const { return is_linked() ? target_ : nullptr; }
  void point_to(process_record& target);

 private:
  process_record* target_ = nullptr;
};

/// One process. The scheduler shares it with its handles for as long as it is alive.
// NOLINTNEXTLINE(*-special-member-functions): the base has them
class process_record : public action, public list_node<process_record>, public counted, public pooled {
 public:
  virtual ~process_record() {
    while (links.pop_front() != nullptr) {
    }
  }

  [[nodiscard]] bool is_alive() const { return list_node<process_record>::is_linked(); }

  /// As `patient 17`.
  [[nodiscard]] PDES_COLD std::string title() const { return number > 0 ? concat(name, " ", number) : concat(name); }

  /// Once its coroutine has ended.
  virtual void take_result() = 0;
  virtual void destroy_coroutine() = 0;

  lp_id lp = 0;
  const char* name = "";
  std::uint64_t number = 0;  // Among those that its LP has spawned, from 1. It is 0 for the LP's `run`.
  operation* awaited = nullptr;
  std::coroutine_handle<> resume_point;
  std::uint64_t waiting_since = 0;
  intrusive_list<operation, action> joiners;
  intrusive_list<process_link> links;
  std::exception_ptr failure;
};

inline void process_link::point_to(process_record& target) {
  target_ = &target;
  target.links.push_back(*this);
}

/// A span of virtual time, for code that does not know the model's type of time.
struct time_span {
  template <arithmetic Span>
  explicit time_span(Span span) : is_whole(std::integral<Span>) {
    if constexpr (std::integral<Span>) {
      bits = static_cast<std::uint64_t>(saturate<ticks>(span));
    } else {
      bits = std::bit_cast<std::uint64_t>(static_cast<double>(span));
    }
  }

  [[nodiscard]] double real() const {
    return is_whole ? static_cast<double>(static_cast<ticks>(bits)) : std::bit_cast<double>(bits);
  }
  [[nodiscard]] bool is_endless() const {
    return bits == (is_whole ? moment::at(never<ticks>) : moment::at(never<double>)).stamp;
  }

  std::uint64_t bits;
  bool is_whole;
};

/// Runs one LP's processes, within the calls that the kernel makes for that LP's events.
///
/// What is due now runs first in, first out, but starts and interrupts go before the rest. That is SimPy's order.
/// Later actions wait in a heap of the LP's own, and only the first needs an event. So all timers of one time are due
/// together, and most that are cancelled never reach the kernel.
///
/// Invariant: between calls nothing is due, and the first timer has its event.
class process_scheduler : public process_scope {
 public:
  explicit process_scheduler(bool is_ticks) : is_ticks_(is_ticks) {}

  /// That of the running LP, or null.
  static process_scheduler* active() { return static_cast<process_scheduler*>(active_scope); }

  [[nodiscard]] const event_key& event() const { return *event_; }
  [[nodiscard]] lp_id lp() const { return event_->receiver(); }
  [[nodiscard]] double now() const { return time_of(event_->stamp); }
  [[nodiscard]] double time_of(std::uint64_t stamp) const {
    return is_ticks_ ? static_cast<double>(stamp) : std::bit_cast<double>(stamp);
  }
  [[nodiscard]] side_effects& effects() const { return *effects_; }
  [[nodiscard]] const intrusive_list<process_record>& processes() const { return alive_; }

  /// Null in a handler.
  [[nodiscard]] process_record* running() const { return running_; }

  void report(std::exception_ptr cause) final { effects_->report(std::move(cause)); }

  PDES_COLD void note_dropped(std::string_view what) final {
    if (std::uncaught_exceptions() > 0 || is_discarding_) return;
    try {
      const std::string text = concat(what, " was never awaited, so it has done nothing; write co_await before it",
                                      what == "a task" ? ", or pass it to sim.spawn" : "");
      refuses_dropped_tasks ? effects_->report(text) : warn(text);
    } catch (...) {
      report(std::current_exception());
    }
  }

  // What is due now.

  void enqueue(action& due) { enqueue(due, due_); }
  void enqueue_urgently(action& due) { enqueue(due, urgent_); }

  /// It starts once the caller waits or returns.
  template <class Result>
  void start(process_record& process, task<Result>& body, const char* name, bool is_spawned) {
    process.resume_point = body.join(trampoline_, nullptr);
    process.lp = lp();
    process.name = name;
    process.number = is_spawned ? ++spawned_ : 0;
    ++process.references;
    alive_.push_back(process);
    enqueue_urgently(process);
  }

  /// Runs a process until it waits or ends.
  [[gnu::always_inline]] void resume(process_record& process) {
    process.awaited = nullptr;
    running_ = &process;
    trampoline_.run(process.resume_point);
    running_ = nullptr;
    if (process.awaited == nullptr) finish(process);
  }

  // What is due later.

  /// A span that is not allowed is reported as a send's delay is, and its timer never fires.
  [[gnu::always_inline]] void add_timer(timed_action& added, time_span span) {
    if (span.is_whole != is_ticks_) [[unlikely]]
      span = in_own_time(span);
    const auto real = std::bit_cast<double>(span.bits);
    added.stamp = is_ticks_ ? event_->stamp + span.bits : moment::at(std::bit_cast<double>(event_->stamp) + real).stamp;
    if (!(is_ticks_ ? static_cast<ticks>(span.bits) >= 0 && added.stamp < moment::at(never<ticks>).stamp
                    : real >= 0 && added.stamp < moment::at(never<double>).stamp)) [[unlikely]]
      return refuse_span(span);
    added.serial = ++timers_made_;
    timers_.push(added);
  }

  void remove_timer(timed_action& removed) {
    if (!timers_.contains(removed)) return;
    timers_.erase(removed);
    if (removed.wake_up_event && active_scope != nullptr) cancel_wake_up(*removed.wake_up_event);
  }

 protected:
  /// Before any of its LP's code runs in another workspace.
  [[gnu::noinline]] void enter(side_effects& effects, const event_key& event) {
    if (!effects.frames) effects.frames = std::make_unique<frame_pool>();
    effects_ = &effects;
    event_ = &event;
    frames = effects.frames.get();
  }

  void begin_call() { depth_ = 0; }

  /// For a `wake_up` event, which is that of the first timer. No other of its time has one.
  [[gnu::always_inline]] void run_first_timer() {
    timed_action& first = timers_.pop();
    if (timers_.top() != nullptr && timers_.top()->stamp == first.stamp) [[unlikely]]
      make_timers_due();
    run_at_once(*first.due);
  }

  /// For the first action of a call, which need not pass through a list.
  [[gnu::always_inline]] void run_at_once(action& first) {
    depth_ = 1;
    first.run(*this);
  }

  [[nodiscard]] bool has_due() const { return !due_.empty() || !urgent_.empty(); }

  [[gnu::noinline]] void run_all_due(std::uint32_t zero_delay_limit) {
    const std::uint32_t most_depth = std::max(zero_delay_limit, least_depth_limit);
    while (action* const next = (urgent_.empty() ? due_ : urgent_).first()) {
      if (depth_ = next->depth; depth_ > most_depth) [[unlikely]]
        refuse_chain(most_depth);
      next->unlink();
      next->run(*this);
    }
  }

  /// Null if there is none.
  [[nodiscard]] timed_action* first_timer() const { return timers_.top(); }

  /// Before the parts that a coroutine's locals may use are destroyed.
  void destroy_processes();

  virtual void cancel_wake_up(const timer& /*scheduled*/) {}
  virtual void refuse_span(time_span /*span*/) {}

 private:
  static constexpr std::uint32_t least_depth_limit = 1000;  // One event takes a few actions, however low the limit.

  void enqueue(action& due, intrusive_list<action>& into) const {
    due.depth = depth_ + 1;
    into.push_back(due);
  }

  void finish(process_record& ended);

  [[gnu::noinline]] void make_timers_due() {
    while (timers_.top() != nullptr && timers_.top()->stamp == event_->stamp) enqueue(*timers_.pop().due);
  }

  [[gnu::noinline]] static time_span in_own_time(time_span other) {
    const double span = other.real();
    if (other.is_whole) return time_span(span);
    if (std::abs(span) < 0x1p63 && span == std::floor(span)) return time_span(static_cast<ticks>(span));
    throw error(concat("waited for ", span, ", but a model on integer time needs whole spans"));
  }

  [[noreturn]] PDES_COLD static void refuse_chain(std::uint32_t most) {
    throw error(concat("its processes have taken ", most,
                       " turns in a chain with no time passing; give the loop a wait "
                       "that advances time, or raise zero_delay_limit"));
  }

  side_effects* effects_ = nullptr;
  const event_key* event_ = nullptr;
  intrusive_list<action> urgent_, due_;
  intrusive_list<process_record> alive_;
  pairing_heap<timed_action> timers_;
  trampoline trampoline_;
  process_record* running_ = nullptr;
  std::uint64_t spawned_ = 0, timers_made_ = 0;
  std::uint32_t depth_ = 0;
  bool is_ticks_, is_discarding_ = false;
};

}  // namespace pdes::detail
