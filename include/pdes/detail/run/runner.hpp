#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/result.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/engine/settings.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/detail/run/memory_budget.hpp>
#include <pdes/detail/run/output_merger.hpp>
#include <pdes/detail/run/run_hook.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/run/summary.hpp>
#include <pdes/detail/transfer/wire_format.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What a simulation had done before its checkpoint.
struct resumed_totals {
  statistics counts;
  double seconds = 0;
  moment last_event;
};

/// One process's part of a simulation, with its types erased. A protocol supplies `advance`.
///
/// What a `simulation` calls is virtual, so that it is compiled with the protocol and not with each model.
class runner {
 public:
  [[gnu::cold, gnu::noinline]] runner(const run_plan& plan, pdes::topology workers, detail::collectives ranks)
      : run_(plan.run),
        topology_(std::move(workers)),
        ranks_(ranks),
        wire_(plan.wire),
        output_(run_.output),
        budget_(run_.memory > 0 && !run_.drift
                    ? std::make_unique<memory_budget>(run_.memory, plan.owns_heap, topology_.hosted.count)
                    : nullptr),
        directory_(plan.firsts, topology_) {
    if (ranks_.size() > 1) ranks_.require_same(plan.agreement());
    if (ranks_.size() > 1 && !wire_.unfit_event.empty())
      throw setup_error(how_to_serialize(concat("the event type ", wire_.unfit_event), between_ranks));
    ranks_.throw_on_all([&] {
      const worker_range mine = topology_.hosted;
      require_room(plan.lp_bytes * static_cast<double>(mine.count) / static_cast<double>(topology_.workers()),
                   run_.memory);
      if (plan.place) plan.place(directory_, topology_);
      for (std::size_t self = mine.first; mine.contains(self); ++self) {
        engines_.push_back(plan.make_engine(directory_, self, topology_));
      }
    });
    if (ranks_.size() > 1) ranks_.require_same({{"a placement with the hash", hexadecimal(directory_.hash())}});
  }
  runner(const runner&) = delete;
  runner(runner&&) = delete;
  runner& operator=(const runner&) = delete;
  runner& operator=(runner&&) = delete;
  [[gnu::cold, gnu::noinline]] virtual ~runner() = default;

  [[nodiscard]] engine& worker(std::size_t index) const { return *engines_[index - topology_.hosted.first]; }
  [[nodiscard]] const pdes::topology& topology() const { return topology_; }
  [[nodiscard]] const detail::collectives& collectives() const { return ranks_; }
  [[nodiscard]] const wire_format& wire() const { return wire_; }
  [[nodiscard]] const settings& options() const { return run_; }
  /// Null if there is none, or the engines keep to it by themselves.
  [[nodiscard]] memory_budget* budget() const { return budget_.get(); }
  [[nodiscard]] const cut& position() const { return position_; }
  [[nodiscard]] const resumed_totals& inherited() const { return resumed_; }
  [[nodiscard]] moment last_event() const { return last_event_; }
  [[nodiscard]] std::span<const std::unique_ptr<engine>> engines() const { return engines_; }
  [[nodiscard]] virtual std::uint64_t rounds() const { return 0; }
  output_merger& output() { return output_; }

  [[nodiscard]] const directory& owners() const { return directory_; }
  void reassign(std::span<const std::uint32_t> owners) { directory_.assign(owners); }

  void add_hook(std::unique_ptr<run_hook> by) { hooks_.push_back(std::move(by)); }

  /// The engines have adopted the state of this cut.
  void resume_from(moment when, const resumed_totals& before) {
    position_ = {when, engines_.front()->stop() <= when ? stop_reason::stopped : stop_reason::end_time};
    resumed_ = before;
    seconds_ = before.seconds;
  }

  /// The process that has an LP. Virtual workers share one, whatever ranks they stand for.
  [[nodiscard]] std::size_t rank_of(lp_id id) const {
    return ranks_.size() > 1 ? topology_.ranks.group_of(directory_.owner(id)) : 0;
  }

  /// Null if the LP is on another rank.
  [[nodiscard]] void* find(lp_id id, bool to_change = false) const {
    const std::size_t holder = directory_.owner(id);
    return topology_.hosted.contains(holder) ? worker(holder).find(id, to_change) : nullptr;
  }

  /// Replaces one worker's part in the sum over this process, and returns that sum. Any thread may call it.
  std::size_t update_firm_bytes(std::size_t before, std::size_t now) { return firm_bytes_ += now - before; }

  /// Only on the thread of this process's first worker.
  [[gnu::cold]] void release_memory() {
    output_.shrink();
    release_free_pages();
  }

  /// Runs to `limit` or an earlier cut, commits all before it and writes its output.
  [[gnu::cold]] virtual result run_to(moment limit) {
    clock_ = wall_seconds();
    if (ranks_.size() > 1) ranks_.require_same({{"the end time", concat(run_.time.time_of(limit))}});
    const bool only_starts = limit == moment{}.successor();
    if (budget_ && !only_starts) budget_->meter().resume();
    if (position_.when < limit) {
      if (position_.reason == stop_reason::stopped && has_run_) {
        for (const auto& each : engines_) each->effects.stops.clear();
      }
      has_run_ = limit.stamp > 0;
      limit_ = limit;
      while (!run_segment()) {
      }
    }
    result sum = summarize();
    if (budget_) budget_->meter().pause();
    for (const auto& each : hooks_) {
      if (!only_starts) each->end_run(sum);
    }
    note_time(sum);
    return sum;
  }

  void report_round(const round_news& now) const {
    if (limit_.stamp == 0) return;
    for (const auto& each : hooks_) each->end_round(now);
    if (!run_.on_progress) return;
    call_back([&] {
      run_.on_progress({now.gvt, run_.time.time_of(limit_), resumed_.counts.committed + now.committed,
                        resumed_.counts.executed + now.executed});
    });
  }

  /// Writes the text before `bound` from all ranks. With a failure, that is up to and including what its handler
  /// wrote, and then it throws.
  [[gnu::cold]] virtual void publish(std::span<keyed_text* const> held, event_key bound,
                                     const std::optional<failure>& first) {
    if (first) bound = {first->key.stamp, first->key.place, first->key.origin, first->key.tag + 1};
    output_parcel mine;
    for (keyed_text* const each : held) each->release(bound, mine);
    const std::vector<std::string> all = ranks_.gather(std::move(mine.bytes));
    ranks_.throw_on_all([&] {
      for (const std::string& each : all) output_.deposit(each);
      output_.write(bound);
      output_.flush();
    });
    if (first) std::rethrow_exception(first->error);
  }

  [[gnu::cold]] result summarize() {
    summary all;
    ranks_.throw_on_all([&] {
      for (const auto& each : engines_) all.add(*each);
    });
    result& sum = all.figures;
    report(sum);
    all.merge_ranks(ranks_);
    sum += resumed_.counts;
    for (const auto& each : hooks_) each->report(sum);
    last_event_ = std::max(all.last_event, resumed_.last_event);
    sum.last_event_time = run_.time.time_of(last_event_);
    const bool ran_dry = position_.reason == stop_reason::end_time && sum.pending == 0;
    sum.stop_reason = ran_dry ? stop_reason::out_of_events : position_.reason;
    note_time(sum);
    sum.workers = topology_.workers();
    return sum;
  }

 private:
  /// Runs from one cut to the next. It also returns once an engine has failed and all events before that have run.
  virtual cut advance(moment from, const segment& next) = 0;

  /// Adds the protocol's own figures, for this process.
  virtual void report(result& /*sum*/) const {}

  void note_time(result& sum) {
    const double before = std::exchange(clock_, wall_seconds());
    sum.seconds = seconds_ += clock_ - before;
    sum.paging.total_seconds = (seconds_ - resumed_.seconds) * static_cast<double>(topology_.workers());
  }

  /// True if the run ends with it.
  bool run_segment() {
    segment next{limit_};
    for (const auto& each : hooks_) next.shorten(each->next_segment(limit_));
    ranks_.throw_on_all([&] { position_ = advance(position_.when, next); });
    settle();
    // A segment within the lookahead is over before its workers can cut it short.
    if (position_.reason == stop_reason::end_time && position_.when < limit_ &&
        ranks_.reduce(run_.interrupted() ? 1 : 0, std::plus<>()) > 0) {
      position_.reason = stop_reason::interrupted;
    }
    const bool last = position_.reason != stop_reason::end_time || position_.when >= limit_;
    for (const auto& each : hooks_) each->end_segment(last);
    if (budget_) ranks_.throw_on_all([this] { budget_->require_low_peak(run_.time.time_of(position_.when)); });
    return last;
  }

  /// The earliest failure is the one that a sequential run meets.
  [[gnu::cold, gnu::noinline]] void settle() {
    std::optional<failure> first;
    std::vector<keyed_text*> held;
    for (const auto& each : engines_) {
      const std::optional<failure>& failed = each->failed;
      if (failed && (!first || failed->key < first->key)) first = failed;
      held.push_back(&each->effects.output.text());
    }
    first = ranks_.earliest(first);
    const event_key bound = first ? first->key : event_key::first_of(position_.when);
    ranks_.throw_on_all([&] {
      for (const auto& each : engines_) each->commit(bound, true);
    });
    publish(held, bound, first);
  }

  settings run_;
  pdes::topology topology_;
  detail::collectives ranks_;
  wire_format wire_;
  output_merger output_;
  std::unique_ptr<memory_budget> budget_;
  directory directory_;
  std::vector<std::unique_ptr<engine>> engines_;
  cut position_;
  moment limit_, last_event_;
  std::vector<std::unique_ptr<run_hook>> hooks_;
  resumed_totals resumed_;
  double seconds_ = 0, clock_ = wall_seconds();  // The time spent so far, as of that reading of the clock.
  bool has_run_ = false;                         // Beyond starting the LPs, so that the caller has seen any stop.
  std::atomic<std::size_t> firm_bytes_ = 0;
};

}  // namespace pdes::detail
