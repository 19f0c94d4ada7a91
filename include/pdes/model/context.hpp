#pragma once

#include <cstdint>
#include <exception>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/random.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/detail/send_rules.hpp>
#include <pdes/model/detail/statistics/record.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/timer.hpp>
#include <pdes/model/view.hpp>
#include <string>
#include <type_traits>
#include <typeinfo>
#include <utility>

namespace pdes {

/// The `sim` of `start` and `handle`, through which an LP sends events, draws random numbers and records statistics.
///
/// Everything done through it is taken back if the event rolls back. A call that breaks a rule, such as a send into the
/// past, does not throw: it has no effect, and the run ends with an `lp_error` unless the event rolls back.
///
/// The library makes it, and it is valid until the handler returns. It is the same type under every policy, so a
/// handler may name it and be defined in a source file. On integer time, delays and times must be integers.
template <class Model, class LP>
class context : public finish_context<Model, LP> {
  using shape_type = typename Model::shape_type;

 public:
  using time_type = typename Model::time_type;  ///< The model's type of virtual time: `double` or `ticks`.

  /// @private
  context(detail::workspace<Model>& space, const detail::event_key& key, detail::lp_core& core)
      : finish_context<Model, LP>(space, key), core_(core) {}

  /// This LP's own random stream, which depends only on the run's seed and the LP's id.
  random_stream& random() { return core_.random; }

  /// Sends `event` to arrive `delay` from now. The receiver must exist, and list the event's type in its `events`. The
  /// delay is finite and not negative. To another LP it is at least the lookahead, or the latency of a link to that LP.
  template <class Receiver, detail::arithmetic Delay, class Event>
  [[gnu::always_inline]] void send(address<Receiver> to, Delay delay, Event&& event) {
    stage<detail::timing::delay>(to, delay, std::forward<Event>(event));
  }

  /// @private
  template <std::integral Id, detail::arithmetic Delay, class Event>
  void send(Id /*to*/, Delay /*delay*/, Event&& /*event*/) {
    static_assert(
        !std::integral<Id>,
        "pdes: `send` takes an address, not an id: use pdes::sender<LP>(sim) or pdes::address_of<LP>(sim, id)");
  }

  /// Sends `event` to this LP, to arrive `delay` from now, and returns a timer by which to cancel it. The delay may be
  /// below the lookahead, or 0.
  template <detail::arithmetic Delay, class Event>
  [[gnu::always_inline]] timer schedule(Delay delay, Event&& event) {
    return timer(stage<detail::timing::delay>(this->self(), delay, std::forward<Event>(event)));
  }

  /// Sends `event` to arrive at exactly `time`, under the rules of `send`. A delay of `time - now()` could miss that
  /// time by rounding.
  template <class Receiver, detail::arithmetic When, class Event>
  [[gnu::always_inline]] void send_at(address<Receiver> to, When time, Event&& event) {
    stage<detail::timing::absolute>(to, time, std::forward<Event>(event));
  }

  /// @private
  template <std::integral Id, detail::arithmetic When, class Event>
  void send_at(Id to, When time, Event&& event) {
    send(to, time, std::forward<Event>(event));
  }

  /// Sends `event` to this LP, to arrive at exactly `time`, and returns a timer by which to cancel it. The time is now
  /// or later.
  template <detail::arithmetic When, class Event>
  [[gnu::always_inline]] timer schedule_at(When time, Event&& event) {
    return timer(stage<detail::timing::absolute>(this->self(), time, std::forward<Event>(event)));
  }

  /// Sends `event` along a link of the model's graph: it leaves after `wait`, and arrives one latency later. The wait
  /// is 0 or more. The link must be one of `links()`, and the LP at its target must list the event's type in its
  /// `events`.
  template <class Link, detail::arithmetic Wait, class Event>
  [[gnu::always_inline]] void send_along(const Link& link, Wait wait, Event&& event) {
    static_assert(duration_for<Wait, time_type>, "pdes: a model on integer time needs integer delays");
    if (!(wait >= 0)) [[unlikely]]
      return refuse_wait<std::remove_cvref_t<Event>>(*this->space_, wait);
    const time_type leaves = detail::earliest_arrival(this->now(), detail::saturate<time_type>(wait));
    send_along_at(link, detail::earliest_arrival(leaves, link.latency()), std::forward<Event>(event));
  }

  /// Sends `event` along one of `links()`, to arrive at its target one latency from now.
  template <class Link, class Event>
  [[gnu::always_inline]] void send_along(const Link& link, Event&& event) {
    send_along_at(link, detail::earliest_arrival(this->now(), link.latency()), std::forward<Event>(event));
  }

  /// Sends an event along one of `links()`, to arrive at exactly `time`, which is at least the latency from now.
  template <class Link, detail::arithmetic When, class Source>
  [[gnu::always_inline]] void send_along_at(const Link& link, When time, Source&& source) {
    using event = std::remove_cvref_t<Source>;
    constexpr bool is_link = std::same_as<Link, decltype(this->links()[0])>;
    constexpr bool is_received = detail::contains<typename shape_type::event_types, event>;
    static_assert(is_link, "pdes: `send_along` takes one of `sim.links()`");
    static_assert(is_received, "pdes: no LP type lists this event type in its `events`");
    static_assert(duration_for<When, time_type>, "pdes: a model on integer time needs integer delays");
    static_assert(sizeof(event) <= limits::event_bytes, "pdes: an event may take at most 256 MiB");
    if constexpr (is_link && is_received)
      stage_along<event>(link, detail::saturate<time_type>(time), std::forward<Source>(source));
  }

  /// Sends a copy of `event` along each of `links()`, to leave after `wait` and arrive one latency later.
  template <detail::arithmetic Wait, class Event>
  void send_along_all(Wait wait, const Event& event) {
    for (const auto& link : this->links()) send_along(link, wait, event);
  }

  /// Sends a copy of `event` along each of `links()`, to arrive one latency from now.
  template <class Event>
  void send_along_all(const Event& event) {
    send_along_all(0, event);
  }

  /// @private It exists only to give its message. `process_context` hides it with the real one.
  template <bool Allowed = false>
  void spawn(auto&&... /*arguments*/) {
    static_assert(Allowed, "pdes: to spawn processes, give the LP `using processes = pdes::hosted_processes;`");
  }

  /// Keeps a scheduled event from running. It does nothing if the event has run, is running or is cancelled already, or
  /// if the timer names none. Another LP's timer is an `lp_error`.
  void cancel(const timer& scheduled) {
    const detail::event_key& key = scheduled.key_;
    if (scheduled == timer()) return;
    if (key.receiver() != this->id()) [[unlikely]] {
      return this->space_->effects.report("cancelled another LP's timer; send that LP an event that asks it to");
    }
    const bool ahead = batched<LP> ? this->key_.when() < key.when() : this->key_.identity() < key.identity();
    // The key of a change at a pause is no event's, and comes before all of its moment.
    if (ahead || (!this->key_.is_ordinary() && !key.precedes(this->key_.when())))
      this->space_->stage(key.stamp) = {key.cancellation(), {}};
  }

  /// Ends the run after `basic_model::stop_delay`; events before that time still run. By default that is one lookahead
  /// from now, which is the soonest that every LP can know of it, or on a graph the longest latency. With no delay, the
  /// events of this time and depth still run.
  ///
  /// Further calls before the run has ended change nothing, even if the caller then lets it go on.
  void stop() {
    if (this->space_->effects.muted) {
      this->space_->effects.muted_stop = true;
      return;
    }
    this->space_->effects.request_stop(this->key_.identity());
    this->space_->effects.needs_attention = true;
  }

  /// Adds `amount` to a counter that the model has declared by `basic_model::add_counter`. If the counter has labels,
  /// pass one last. An unknown name, a wrong or missing label, or a value that is not finite is an `lp_error`.
  template <detail::sample_value Amount = int, statistic_label... Label>
  [[gnu::always_inline]] void count(const statistic_name& counter, Amount amount = 1, const Label&... label) {
    add_sample<statistic_kind::counter>(counter, amount, label...);
  }

  /// Gives a sample to a tally that the model has declared by `basic_model::add_tally`. The label and the errors are as
  /// for `count`.
  template <detail::sample_value Sample, statistic_label... Label>
  [[gnu::always_inline]] void record(const statistic_name& tally, Sample sample, const Label&... label) {
    add_sample<statistic_kind::tally>(tally, sample, label...);
  }

  /// Adds `by`, which may be negative, to a level that the model has declared by `basic_model::add_level`. The label
  /// and the errors are as for `count`.
  template <detail::sample_value Amount, statistic_label... Label>
  [[gnu::always_inline]] void change(const statistic_name& level, Amount by, const Label&... label) {
    add_sample<statistic_kind::level>(level, by, label...);
  }

  /// Says that this event stands for so many seconds of work. That advances the clock of a virtual worker, as of
  /// `transport::simulated`, and no real one. An amount that is negative or not finite is an `lp_error`.
  void charge(double seconds) {
    if (!(seconds >= 0 && seconds < never<double>)) [[unlikely]] {
      return this->space_->effects.report(
          detail::concat("charged ", seconds, " seconds; a cost is finite and not negative"));
    }
    this->space_->effects.charged_seconds += seconds;
  }

 private:
  /// The first two words of a key. GCC would spill a depth as 32 bits and reload it as 64, which stalls.
  struct destination {
    std::uint64_t stamp, place;
  };

  template <statistic_kind Kind, detail::sample_value Value, statistic_label... Label>
  [[gnu::always_inline]] void add_sample(const statistic_name& name, Value value, const Label&... label) {
    detail::record_sample<Kind>(this->space_->effects, this->key_, static_cast<double>(this->now()), name,
                                static_cast<double>(value), label...);
  }

  template <detail::timing Timing, class Receiver, detail::arithmetic Delay, class Source>
  [[gnu::always_inline]] detail::event_key stage(address<Receiver> to, Delay given, Source&& source) {
    using event = std::remove_cvref_t<Source>;
    constexpr bool in_model = detail::contains<typename shape_type::lp_types, Receiver>;
    static_assert(in_model, "pdes: the receiver's LP type is not in the model");
    static_assert(receives<Receiver, event>, "pdes: the receiver does not list this event type in its `events`");
    static_assert(duration_for<Delay, time_type>, "pdes: a model on integer time needs integer delays");
    static_assert(sizeof(event) <= limits::event_bytes, "pdes: an event may take at most 256 MiB");
    if constexpr (in_model && receives<Receiver, event>) {
      return stage_checked<Timing, event>(to, detail::saturate<time_type>(given), std::forward<Source>(source));
    } else {
      return {};
    }
  }

  template <detail::timing Timing, event_type Event, logical_process Receiver, class Source>
  [[gnu::always_inline]] detail::event_key stage_checked(address<Receiver> to, time_type given, Source&& source) {
    detail::workspace<Model>& space = *this->space_;
    const lp_id receiver = space.shape.template first<Receiver>() + to.index();
    const std::uint64_t now = this->key_.stamp;
    constexpr bool is_delay = Timing == detail::timing::delay;
    destination when{std::bit_cast<std::uint64_t>(is_delay ? detail::arrival(this->now(), given) : given + time_type{}),
                     receiver};
    const bool usual =
        to.index() < space.shape.template count<Receiver>() && when.stamp > now &&
        when.stamp < moment::at(never<time_type>).stamp && core_.sends < limits::sends_per_lp &&
        (given >= (is_delay ? space.shape.lookahead : detail::earliest_arrival(this->now(), space.shape.lookahead)) ||
         receiver == this->id());
    if (!usual) [[unlikely]] {
      when = admit<Timing, Event>(space, this->key_, core_.sends, to, given);
      if (when.stamp == moment::last().stamp) return {};
    }
    return stage_for<Event>(when, std::forward<Source>(source));
  }

  template <event_type Event, class Link, class Source>
  [[gnu::always_inline]] void stage_along(const Link& link, time_type time, Source&& source) {
    detail::workspace<Model>& space = *this->space_;
    const auto& bound = space.shape.bound();
    const detail::typed_index to = bound.lp_at(link.target());
    if (!bound.leads_from(link, space.shape.template typed<LP>(this->id())) ||
        !shape_type::template receivers<Event>[to.type]) [[unlikely]]
      return refuse_link<Event>(space, link, this->node());
    destination when{moment::at(time).stamp, space.shape.firsts[to.type] + to.index};
    const bool usual = when.stamp > this->key_.stamp && when.stamp < moment::at(never<time_type>).stamp &&
                       core_.sends < limits::sends_per_lp &&
                       time >= detail::earliest_arrival(this->now(), link.latency());
    if (!usual) [[unlikely]] {
      when = admit_along<Event>(space, this->key_, core_.sends, to, time, link.latency());
      if (when.stamp == moment::last().stamp) return;
    }
    stage_for<Event>(when, std::forward<Source>(source));
  }

  template <event_type Event, class Source>
  [[gnu::always_inline]] detail::event_key stage_for(destination when, Source&& source) {
    detail::workspace<Model>& space = *this->space_;
    if (const std::size_t bytes = detail::visible_bytes(source); bytes > limits::event_bytes) [[unlikely]] {
      space.effects.report(detail::concat("sent ", detail::type_name<Event>(), " of ", bytes,
                                          " bytes, past the limit of ", limits::event_bytes, "; send it in parts"));
      return {};
    }

    auto& staged = space.stage(when.stamp);
    auto key = detail::event_key::make({when.stamp, 0}, 0, this->id(), core_.sends++,
                                       detail::index_of<typename shape_type::event_types, Event>);
    key.place = when.place;
    key.write_to(staged);
    try {
      space.payloads.template store<Event>(staged, std::forward<Source>(source));
    } catch (...) {
      space.staged.pop_back();
      space.effects.failed_send = std::current_exception();
      throw;
    }
    return key;
  }

  /// For an unusual send. It is static so that a context need not lie in memory.
  template <detail::timing Timing, event_type Event, logical_process Receiver>
  [[gnu::noinline]] static destination admit(detail::workspace<Model>& space, const detail::event_key& cause,
                                             std::uint64_t sends, address<Receiver> to, time_type given) {
    const shape_type& shape = space.shape;
    const detail::typed_index receiver{detail::index_of<typename shape_type::lp_types, Receiver>, to.index()};
    detail::send_request<time_type> request{
        .given_as = Timing, .given = given, .lookahead = shape.lookahead, .sends = sends};
    if constexpr (shape_type::takes_graph) {
      const detail::typed_index self = shape.template typed<LP>(cause.receiver());
      const auto latency = self == receiver ? std::nullopt : shape.graph->latency_between(self, receiver);
      request.has_link = latency && *latency < shape.lookahead;
      if (latency && request.has_link) request.lookahead = *latency;
    }
    return admit(space, cause, typeid(Event), receiver, request);
  }

  template <event_type Event>
  [[gnu::noinline]] static destination admit_along(detail::workspace<Model>& space, const detail::event_key& cause,
                                                   std::uint64_t sends, detail::typed_index to, time_type time,
                                                   time_type latency) {
    return admit(
        space, cause, typeid(Event), to,
        {.given_as = detail::timing::absolute, .given = time, .lookahead = latency, .sends = sends, .has_link = true});
  }

  /// Completes a request. If that breaks a rule, the stamp is that of `moment::last()`.
  [[gnu::always_inline]] static destination admit(detail::workspace<Model>& space, const detail::event_key& cause,
                                                  const std::type_info& event, detail::typed_index to,
                                                  detail::send_request<time_type> request) {
    const lp_id receiver = space.shape.firsts[to.type] + to.index;
    request.now = std::bit_cast<time_type>(cause.stamp);
    request.index = to.index;
    request.count = space.shape.firsts[to.type + 1] - space.shape.firsts[to.type];
    request.depth_limit = space.zero_delay_limit;
    request.to_self = receiver == cause.receiver() && !request.has_link;
    const moment when = moment::at(request.time());
    if (when.stamp == cause.stamp) request.depth = cause.when().successor().depth;
    if (request.allowed()) [[likely]]
      return {when.stamp, detail::event_key::make({0, request.depth}, receiver, 0, 0, 0).place};
    space.effects.report(request.complaint(detail::readable_name(event), shape_type::name_of_type(to.type)));
    return {moment::last().stamp, 0};
  }

  template <event_type Event, detail::arithmetic Wait>
  PDES_COLD static void refuse_wait(detail::workspace<Model>& space, Wait wait) {
    space.effects.report(detail::concat("sent ", detail::type_name<Event>(), " along a link after the wait ", wait,
                                        "; a wait is 0 or more"));
  }

  template <event_type Event, class Link>
  PDES_COLD static void refuse_link(detail::workspace<Model>& space, const Link& link, std::uint32_t own_node) {
    const auto& bound = space.shape.bound();
    const std::string sent = detail::concat("sent ", detail::type_name<Event>(), " along the link from node ",
                                            link.source(), " to node ", link.target());
    space.effects.report(bound.leads_from(link, bound.lp_at(own_node))
                             ? detail::concat(sent, ", where a ",
                                              shape_type::name_of_type(bound.lp_at(link.target()).type),
                                              " lies; that type does not list the event in its `events`")
                             : sent + ", which is not one of its own; take a link from sim.links()");
  }

  detail::lp_core& core_;
};

}  // namespace pdes
