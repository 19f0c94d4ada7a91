#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/model/detail/keyed_text.hpp>
#include <pdes/observe/detail/lp_selection.hpp>
#include <pdes/observe/detail/trace_writer.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Holds the keys of the chosen events that one worker has run and not undone.
template <deferred = void>
class alignas(2 * cache_line) trace_probe final : public probe {
 public:
  trace_probe(const lp_selection<>& lps, std::size_t event_bytes) : lps_(lps), event_bytes_(event_bytes) {}

  keyed_text& held() { return held_; }
  [[nodiscard]] bool sees_events() const override { return true; }

  bool on_execute(std::size_t /*lp*/, const event_key& first, std::size_t events, worker_clock& /*clock*/) override {
    for_each(first, events, [this](const event_key& each) {
      held_.add(each.identity(), bytes_of(static_cast<std::uint8_t>(each.type())));
    });
    return false;
  }

  void on_undo(std::size_t /*lp*/, const event_key& first, std::size_t events) override {
    for_each(first, events, [this](const event_key& each) { held_.retract(each.identity()); });
  }

 private:
  template <std::invocable<const event_key&> Action>
  void for_each(const event_key& first, std::size_t events, Action action) const {
    if (!lps_.contains(first.receiver())) return;
    for (std::size_t at = 0; at < events; ++at)
      action(*reinterpret_cast<const event_key*>(reinterpret_cast<const std::byte*>(&first) + at * event_bytes_));
  }

  const lp_selection<>& lps_;
  std::size_t event_bytes_;
  keyed_text held_;  // Each with its type.
};

/// Writes an event trace. Its probes are attached only between the chosen times, and there it ends a segment every so
/// many events, to merge what they hold. Every rank has one.
template <deferred = void>
class event_tracer final : public run_hook {
 public:
  PDES_COLD event_tracer(const observe::event_trace& wanted, run_state& run,
                         std::span<const std::type_info* const> events)
      : run_(run), lps_(wanted.lps, run.model().lps), from_(moment_of(wanted.from)), until_(moment_of(wanted.until)) {
    run.ranks().require_same(
        {{"an event trace of", concat("'", wanted.lps, "' from ", wanted.from, " to ", wanted.until)}});
    if (!(wanted.from >= 0 && wanted.from < wanted.until))
      throw setup_error(
          concat("cannot trace the events from time ", wanted.from, " up to ", wanted.until, ": there are none"));
    run.ranks().throw_on_all([&] {
      for (const worker_state& each : run.workers())
        probes_.push_back(std::make_unique<trace_probe<>>(lps_, each.engine().outgoing().format().bytes));
      if (run.ranks().rank() > 0) return;
      if (wanted.out == nullptr) throw setup_error("an event trace needs a stream to write to");
      writer_.emplace(wanted, run.model().lps, events, run.options().time.is_integer());
    });
  }

  void begin_run(moment /*limit*/) override { attach_if_due(); }

  PDES_COLD segment next_segment() override {
    if (!is_attached_) return {run_.position().when < from_ ? from_ : moment::last()};
    std::uint64_t committed = 0;
    for (const worker_state& each : run_.workers()) committed += each.engine().counts().committed;
    return {until_, run_.ranks().reduce(committed, std::plus<>()) + events_in_segment};
  }

  void end_segment(bool /*last*/) override {
    write_before(event_key::first_of(run_.position().when));
    attach_if_due();
  }

  /// The event that has failed is the last, or the first of a batch that has.
  void on_failure(const event_key& event) override {
    write_before({event.stamp, event.place, event.origin, event.tag + 1});
  }

  void on_finish() override {
    run_.ranks().throw_on_all([this] {
      if (writer_) writer_->close();
    });
  }

 private:
  static constexpr std::uint64_t events_in_segment = 1U << 18U;

  [[nodiscard]] moment moment_of(double time) const {
    return time > 0 ? run_.options().time.after({}, time) : moment{};
  }

  void attach_if_due() {
    const bool is_due = run_.position().when >= from_ && run_.position().when < until_;
    if (std::exchange(is_attached_, is_due) == is_due) return;
    for (std::size_t at = 0; at < probes_.size(); ++at) {
      probe_list& probes = *run_.workers()[at].probes;
      is_due ? probes.attach(*probes_[at]) : probes.detach(*probes_[at]);
    }
  }

  PDES_COLD void write_before(const event_key& bound) {
    if (!is_attached_) return;
    std::string mine;
    run_.ranks().throw_on_all([&] {
      for (const auto& each : probes_) {
        each->held().release(bound, [&](event_key key, std::string_view type) {
          key.tag |= static_cast<unsigned char>(type.front());
          mine += bytes_of(key);
        });
      }
    });
    std::vector<event_key> all;
    run_.ranks().gather(mine, [&](std::string_view theirs) {
      for (byte_reader next(theirs); !next.rest().empty();) all.push_back(next.take<event_key>());
    });
    run_.ranks().throw_on_all([&] {
      if (!writer_) return;
      std::stable_sort(all.begin(), all.end());
      for (const event_key& each : all) writer_->write(each);
      writer_->flush();
    });
  }

  run_state& run_;
  lp_selection<> lps_;
  moment from_, until_;
  std::vector<std::unique_ptr<trace_probe<>>> probes_;
  std::optional<trace_writer<>> writer_;  // On rank 0.
  bool is_attached_ = false;
};

/// A template, so that several programs can share one explicit instantiation.
template <deferred = void>
PDES_COLD void attach_event_tracer(const observe::event_trace& wanted, runner& simulation,
                                   std::span<const std::type_info* const> events) {
  simulation.add_hook(std::make_unique<event_tracer<>>(wanted, simulation.state(), events));
}

}  // namespace pdes::detail
