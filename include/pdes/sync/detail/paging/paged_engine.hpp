#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/run/memory_budget.hpp>
#include <pdes/sync/detail/paging/cluster_cache.hpp>
#include <utility>

namespace pdes::detail {

/// A worker's engine out of core. It runs one *burst* at a time: the events of one cluster up to where its schedule
/// says that they are safe. Nothing rolls back.
class paged_engine final : public engine {
 public:
  paged_engine(const paging_plan& plan, std::size_t worker, std::size_t workers, const paging_room& room,
               probe_list& probes)
      : engine(plan.stop_delay, workers, plan.images.wire().format),
        plan_(plan),
        worker_(worker),
        most_output_(room.budget / 8 + room.allowance / 3),
        clusters_(plan, worker, room, probes) {}

  cluster_cache& clusters() { return clusters_; }

  /// A burst counts as one call besides its events, and so does a wait for the disk.
  std::size_t execute(const quantum& allowed) override {
    pager& pages = clusters_.pager();
    if (!burst_) clusters_.close();
    std::size_t done = 0;
    for (; done < allowed.most_calls; ++done) {
      pages.schedule_transfers(burst_.has_value());
      if (burst_) {
        done += go_on_with(*burst_, allowed.most_calls - done) - 1;
        if (!burst_ && next() >= allowed.halt) return done + 1;
      } else if (const auto ready = clusters_.schedule().first_ready(allowed.horizon);
                 ready && !pages.is_behind_with_writes()) {
        ready->is_empty ? clusters_.schedule().advance(ready->index, std::max(ready->to, gvt_)) : begin_burst(*ready);
      } else {
        break;
      }
    }
    if (done > 0) return done;
    if (!waiting_since_) waiting_since_ = wall_seconds();
    if (!pages.store().is_busy()) return 0;
    pages.poll(true);
    return 1;
  }

  /// Linked clusters must advance their clocks even if they have no event.
  bool has_work(const quantum& allowed) override {
    return plan_.clusters.max_lead() > 0 || next() < std::min(allowed.horizon, allowed.halt);
  }

  void deliver(owned_events events) override { clusters_.add(std::move(events)); }

  moment next() override {
    const moment waiting = clusters_.schedule().next();
    return burst_ ? std::min(waiting, running_->next()) : waiting;
  }

  /// A burst commits as it goes. But the clock of a cluster that has no event may jump to `bound`.
  void commit(const event_key& bound, bool thorough) override {
    gvt_ = bound.when();
    if (thorough) finish_transfers();
  }

  /// Bursts are clipped to the cut, so only the disk can still be busy.
  void rewind(moment /*cut*/) override { finish_transfers(); }

  [[nodiscard]] memory_use memory() const override {
    const cluster_store& store = clusters_.pager().store();
    return {store.held_bytes() + store.leaving_bytes() + store.buffered_bytes(), effects().output.text().bytes()};
  }

  void release_memory() override {
    clusters_.pager().spill_if_needed();
    output().shrink();
  }

 private:
  using burst = burst_schedule::burst;

  void finish_transfers() {
    while (clusters_.pager().store().is_busy()) clusters_.pager().poll(true);
    end_wait();
  }

  void end_wait() {
    if (const auto since = std::exchange(waiting_since_, std::nullopt))
      clusters_.costs().wait_seconds += wall_seconds() - *since;
  }

  void begin_burst(const burst& chosen) {
    end_wait();
    running_ = clusters_.open(chosen.index).engine.get();
    running_->set_recorder(recorder());
    clusters_.begin_change();
    burst_ = chosen;
    ++clusters_.costs().bursts;
  }

  /// Returns the calls that it has made, and at least 1.
  std::size_t go_on_with(const burst current, std::size_t most_calls) {
    engine& loop = *running_;
    const engine_counts before = loop.counts();
    const double began = wall_seconds();
    const std::size_t done = loop.execute({current.to, current.to, most_calls});
    clusters_.costs().cpu_seconds += wall_seconds() - began;

    const bool is_over = loop.next() >= current.to;
    const std::optional<failure> fault = loop.failed();
    loop.commit(fault ? fault->key : event_key::first_of(loop.next()), is_over);
    add_counts(before, loop.counts());
    take_effects(loop);
    loop.outgoing().flush([&](transport::packet_ptr sent) {
      owned_events events(std::move(sent), outgoing().format());
      forward(events, current);
      loop.outgoing().spares().recycle(std::move(events).destroy());
    });
    if (fault) note_failure(*fault);
    if (is_over) {
      burst_.reset();
      fault ? clusters_.abandon() : clusters_.close();  // The other clusters still run up to the failure.
      clusters_.schedule().advance(current.index, fault ? moment::last() : current.to);
    }
    return std::max<std::size_t>(done, 1);
  }

  void add_counts(const engine_counts& before, const engine_counts& after) {
    engine_counts& own = mutable_counts();
    for (const auto count :
         {&engine_counts::committed, &engine_counts::executed, &engine_counts::checked, &engine_counts::sent})
      own.*count += after.*count - before.*count;
    own.last_stamp = std::max(own.last_stamp, after.last_stamp);
  }

  void take_effects(engine& loop) {
    effects().charged_seconds += loop.take_charged_seconds();
    if (!loop.output().empty()) loop.output().release(event_key::first_of(moment::last()), output());
    if (const std::size_t held = output().bytes(); held > most_output_) {
      throw memory_error(
          concat("at time ", plan_.time.time_of(gvt_), " the output that waits for other clusters takes ",
                 size_against(static_cast<double>(held), "a worker's room of", static_cast<double>(most_output_)),
                 "; raise the memory budget, or shorten the bursts by set_stop_delay"));
    }
    const event_key* const request = loop.stop_request();
    if (request == nullptr) return;
    if (!plan_.may_stop) {
      throw error(concat("LP ", request->receiver(), " called stop() at time ", plan_.time.time_of(request->when()),
                         ", but clusters run ahead of each other out of core; declare how far by set_stop_delay"));
    }
    request_stop(*request);
  }

  /// Sends on what the running cluster has sent to others.
  void forward(owned_events& sent, const burst& current) {
    if (plan_.clusters.max_lead() > 0) {
      for (std::size_t at = 0; at < sent.size(); ++at) check_link(sent[at], current);
    }
    owned_events staying(sent.format());
    for (std::size_t at = 0; at < sent.size(); ++at) {
      const std::size_t owner = plan_.clusters[plan_.clusters.cluster_of(sent[at].receiver())].worker;
      owner == worker_ ? staying.take(sent, at) : outgoing().take(owner, sent, at);
    }
    clusters_.add(std::move(staying));
  }

  /// The time of sending is not kept, so this sees a delay that is too short only where it could do harm.
  void check_link(const event_key& event, const burst& current) {
    const cluster_id from = clusters_.schedule().cluster_at(current.index);
    const cluster_id to = plan_.clusters.cluster_of(event.receiver());
    const std::optional<double> latency = plan_.clusters.latency(from, to);
    if (latency && !event.precedes(plan_.time.after(current.from, *latency))) return;
    throw error(concat("LP ", event.sender(), " of cluster ", from, " sent to LP ", event.receiver(), " of cluster ",
                       to, " for time ", plan_.time.time_of(event.when()),
                       latency ? concat(", sooner than their link's latency of ", *latency, " allows; lower that")
                               : ", but the two have no link; declare one by add_link"));
  }

  paging_plan plan_;
  std::size_t worker_, most_output_;
  cluster_cache clusters_;
  moment gvt_;
  std::optional<double> waiting_since_;
  std::optional<burst> burst_;
  engine* running_ = nullptr;  // The open cluster's, during a burst.
};

}  // namespace pdes::detail
