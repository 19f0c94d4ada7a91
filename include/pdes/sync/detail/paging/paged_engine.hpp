#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/run/memory_budget.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <pdes/sync/detail/paging/burst_schedule.hpp>
#include <pdes/sync/detail/paging/cluster_map.hpp>
#include <pdes/sync/detail/paging/pager.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What the workers of a run out of core share.
struct paging_plan {
  engine_factory make_part;
  image_codec bundles;
  std::vector<lp_id> firsts;
  timeline time, stop_time;
  bool may_stop;
  std::unique_ptr<cluster_map> clusters;
};

/// A worker's engine out of core. Its clusters wait as bundles, in memory or on disk. For each burst, one is unpacked
/// into a *part*: an ordinary event loop that owns that cluster's LPs and no others.
class paged_engine final : public engine {
 public:
  paged_engine(std::shared_ptr<const paging_plan> plan, std::size_t worker, const topology& all, std::size_t budget,
               const std::filesystem::path& folder, bool plain)
      : engine(plan->stop_time, all.workers(), plan->bundles.wire().event_bytes, plan->bundles.wire().dispose),
        plan_(std::move(plan)),
        map_(*plan_->clusters),
        images_(plan_->bundles),
        worker_(worker),
        lone_(plan_->firsts, alone_),
        schedule_(map_, plan_->time, worker),
        most_output_(budget / 8 + allowance / 3 / all.hosted.count),
        pager_(schedule_, budget, allowance / all.hosted.count, folder, plain, counts.paging),
        records_(schedule_.size()) {}

  [[nodiscard]] std::string io_method() const { return pager_.store.method(); }

  /// A burst counts as one call besides its events, and so does a wait for the disk.
  std::size_t execute(moment safe, moment /*horizon*/, std::size_t budget) override {
    if (!burst_) close_part();
    std::size_t done = 0;
    for (; done < budget; ++done) {
      pager_.turn(burst_.has_value());
      if (burst_) {
        done += run_slice(*burst_, budget - done - 1);
      } else if (const auto ready = schedule_.first_ready(safe); ready && !pager_.is_overdrawn()) {
        ready->is_empty ? advance_clock(ready->index, std::max(ready->to, gvt_)) : begin_burst(*ready);
      } else {
        break;
      }
    }
    if (done > 0) return done;
    if (!waiting_since_) waiting_since_ = wall_seconds();
    if (!pager_.store.is_busy()) return 0;
    pager_.poll(true);
    return 1;
  }

  /// A clock comes after the events that it vouches for.
  void deliver(transport::packet& parcel) override {
    const transport::packet_ptr events = images_.blank(true);
    std::vector<event_key> clocks;
    for (std::size_t at = 0; at < parcel.events + parcel.anti_events; ++at) {
      event_key& each = images_.record(parcel, at);
      each.is_anti() ? clocks.push_back(each) : images_.move(*events, each);
    }
    post(*events);
    for (const event_key& each : clocks) schedule_.set_clock(each.receiver(), each.when());
  }

  moment next() override { return burst_ ? std::min(schedule_.next(), part_->next()) : schedule_.next(); }
  void aim(moment cut) override { schedule_.aim(cut); }

  /// What runs here is final at once, so this only tells the time. A thorough call comes at a pause.
  void commit(const event_key& bound, bool thorough) override {
    gvt_ = bound.when();
    if (!thorough) return;
    while (pager_.store.is_busy()) pager_.poll(true);
    end_wait();
  }

  void rewind(moment /*cut*/) override {}

  /// The pager keeps to the budget by itself.
  [[nodiscard]] footprint memory() const override { return {}; }
  void release_memory() override { effects.output.text().shrink(); }

  [[nodiscard]] std::size_t queued() const override { return total().pending; }
  state_summary summarize() override { return total(); }
  std::vector<crate> emigrate(const directory& /*owners*/) override { refuse("move its LPs"); }
  void immigrate(const directory& /*owners*/, std::vector<crate> /*arrivals*/) override { refuse("move its LPs"); }

  void* find(lp_id id, bool to_change) override {
    if (!part_ || !holds(id)) open_at_cut(schedule_.index_of(map_.cluster_of(id)));
    if (to_change && !next_image_) begin_change();
    return part_->find(id, to_change);
  }

  void for_each_part(const std::function<void(engine&)>& visit) override {
    for (std::size_t index = 0; index < schedule_.size(); ++index) {
      open_at_cut(index);
      visit(*part_);
    }
  }

  void adopt(std::span<const lp_ref> lps) override {
    image_codec::split(lps, cluster_of(), [&](std::size_t cluster, std::span<const lp_ref> members) {
      images_.write(members, buffer_for(schedule_.index_of(static_cast<cluster_id>(cluster))));
    });
    pager_.spill_if_needed();
  }

  /// Each cluster is put together from the buffered that its LPs came in.
  bool end_adoption() override {
    for (record& each : records_) each.is_started = true;
    for (std::size_t index = 0; index < schedule_.size(); ++index) {
      open_at_cut(index);
      begin_change();
    }
    close_part();
    return true;
  }

 private:
  /// What a process may take beyond its budget.
  static constexpr std::size_t allowance = std::size_t{24} << 20U;

  struct record {
    state_summary contents;
    bool is_started = false;
  };

  [[noreturn]] static void refuse(const char* what) { throw setup_error(concat("a run out of core cannot ", what)); }
  std::vector<reading> exchange_readings(bool /*fresh*/) override { refuse("record a profile"); }
  reading* next_reading(moment /*safe*/) override { return nullptr; }

  [[nodiscard]] state_summary total() const {
    state_summary sum;
    for (const record& each : records_) sum = {sum.pending + each.contents.pending, sum.digest + each.contents.digest};
    return sum;
  }

  [[nodiscard]] std::function<std::size_t(lp_id)> cluster_of() const {
    return [this](lp_id id) { return map_.cluster_of(id); };
  }

  image_codec::room buffer_for(std::size_t index) {
    return [this, index](std::size_t bytes) { return pager_.store.extend_buffer(index, bytes); };
  }

  /// Takes over events for this worker's clusters.
  void post(transport::packet& events) {
    images_.split(events, cluster_of(), [&](std::size_t cluster, transport::packet& buffered) {
      const std::size_t index = schedule_.index_of(static_cast<cluster_id>(cluster));
      records_[index].contents.pending += buffered.events;
      schedule_.expect(index, buffered.least);
      images_.write(buffered, buffer_for(index));
    });
    pager_.spill_if_needed();
  }

  // The part.

  [[nodiscard]] bool holds(lp_id id) const {
    return std::ranges::any_of(map_[schedule_.cluster_at(index_)].members,
                               [id](const directory::lp_range& each) { return id - each.first < each.count; });
  }

  /// Gives an error of one of the part's LPs the time that its cluster has reached.
  template <std::invocable Action>
  void at_clock(Action action) const {
    try {
      action();
    } catch (transfer_error& thrown) {
      if (thrown.when == moment::last()) thrown.when = schedule_.clock_of(index_);
      throw;
    }
  }

  /// The cluster is in memory. Its bundles stay as they are until `begin_change`.
  void open_part(std::size_t index) {
    index_ = index;
    lone_.assign(map_[schedule_.cluster_at(index)].members);
    std::unique_ptr<engine> part = plan_->make_part(lone_, 0, alone_);
    const image_codec::visitor unpack{[&](std::span<const lp_ref> lps) { part->adopt(lps); },
                                      [&](transport::packet& events) { part->deliver(events); }};
    at_clock([&] { pager_.store.for_each_image(index, [&](std::string_view bytes) { images_.read(bytes, unpack); }); });
    if (records_[index].is_started && !part->end_adoption()) throw malformed("some LPs of a cluster are missing");
    part_ = std::move(part);
  }

  void begin_change() {
    next_image_ = pager_.store.clear(index_);
    schedule_.take_out(index_);
    records_[index_] = {{}, true};
  }

  void close_part() {
    const std::unique_ptr<engine> part = std::move(part_);
    std::optional<page_image> bytes = std::exchange(next_image_, std::nullopt);
    if (!bytes) return;
    state_summary& contents = records_[index_].contents;
    const state_summary found = part->summarize();
    contents = {contents.pending + found.pending, found.digest};
    schedule_.put_back(index_, part->next());
    at_clock([&] { images_.write(*part, false, [&bytes](std::size_t more) { return bytes->extend(more); }); });
    pager_.store_image(index_, std::move(*bytes));
  }

  /// While the run is paused.
  void open_at_cut(std::size_t index) {
    close_part();
    pager_.fetch(index);
    open_part(index);
    if (index + 1 < schedule_.size()) pager_.read_ahead(index + 1, index);
  }

  // Bursts.

  void end_wait() {
    if (const auto since = std::exchange(waiting_since_, std::nullopt))
      counts.paging.wait_seconds += wall_seconds() - *since;
  }

  void begin_burst(const burst_schedule::burst& chosen) {
    end_wait();
    open_part(chosen.index);
    begin_change();
    burst_ = chosen;
    ++counts.paging.bursts;
  }

  std::size_t run_slice(const burst_schedule::burst burst, std::size_t more) {
    const double began = wall_seconds();
    const std::size_t done = part_->execute(burst.to, burst.to, more + 1);
    counts.paging.cpu_seconds += wall_seconds() - began;
    const bool is_over = part_->next() >= burst.to;
    const std::optional<failure> fault = part_->failed;
    part_->commit(fault ? fault->key : event_key::first_of(part_->next()), is_over);
    collect_effects();
    part_->outgoing.flush([&](transport::packet_ptr sent) {
      forward(*sent, burst);
      part_->outgoing.spares.recycle(std::move(sent));
    });
    if (fault && (!failed || fault->key < failed->key)) failed = fault;
    if (is_over) {
      burst_.reset();
      if (fault) next_image_.reset();  // A cluster that has failed never returns, but the others run up to its failure.
      close_part();
      advance_clock(burst.index, fault ? moment::last() : burst.to);
    }
    return std::max<std::size_t>(done, 1) - 1;
  }

  void collect_effects() {
    counts += std::exchange<statistics>(part_->counts, {});
    counts.last_stamp = std::max(counts.last_stamp, part_->counts.last_stamp);
    side_effects& own = part_->effects;
    effects.charged_seconds += std::exchange(own.charged_seconds, 0);
    if (!own.output.text().empty())
      own.output.text().release(event_key::first_of(moment::last()), effects.output.text());
    if (const std::size_t held = effects.output.text().bytes(); held > most_output_) {
      throw memory_error(
          concat("at time ", plan_->time.time_of(gvt_), " the output that waits for other clusters takes ",
                 size_against(static_cast<double>(held), "a worker's room of", static_cast<double>(most_output_)),
                 "; raise the memory budget, or shorten the bursts by set_stop_delay"));
    }
    if (own.stops.empty()) return;
    if (!plan_->may_stop) {
      throw error(concat("LP ", own.stops.begin()->receiver(), " called stop() at time ",
                         plan_->time.time_of(own.stops.begin()->when()),
                         ", but clusters run ahead of each other out of core; declare how far by set_stop_delay"));
    }
    effects.stops.insert(*own.stops.begin());
  }

  /// Sends on what the part has sent to other clusters.
  void forward(transport::packet& sent, const burst_schedule::burst& burst) {
    if (map_.drift() > 0) {
      for (std::size_t at = 0; at < sent.events; ++at) check_link(images_.record(sent, at), burst);
    }
    const transport::packet_ptr staying = images_.blank(true);
    for (std::size_t at = 0; at < sent.events; ++at) {
      event_key& event = images_.record(sent, at);
      const std::size_t owner = map_[map_.cluster_of(event.receiver())].worker;
      if (owner == worker_) {
        images_.move(*staying, event);
      } else {
        outgoing.add(owner, event);
        image_codec::disown(event);
      }
    }
    post(*staying);
  }

  /// The time of sending is not kept, so this sees a delay that is too short only where it could do harm.
  void check_link(const event_key& event, const burst_schedule::burst& burst) const {
    const cluster_id from = schedule_.cluster_at(burst.index);
    const cluster_id to = map_.cluster_of(event.receiver());
    const std::optional<double> latency = map_.latency(from, to);
    if (latency && !event.precedes(plan_->time.after(burst.from, *latency))) return;
    throw error(concat("LP ", event.sender(), " of cluster ", from, " sent to LP ", event.receiver(), " of cluster ",
                       to, " for time ", plan_->time.time_of(event.when()),
                       latency ? concat(", sooner than their link's latency of ", *latency, " allows; lower that")
                               : ", but the two have no link; declare one by add_link"));
  }

  /// Tells each worker that has a neighbour of the cluster.
  void advance_clock(std::size_t index, moment clock) {
    const cluster_id cluster = schedule_.cluster_at(index);
    schedule_.set_clock(cluster, clock);
    std::vector<std::size_t> told{worker_};
    for (const cluster_map::neighbour& each : map_[cluster].neighbours) {
      if (std::ranges::find(told, map_[each.cluster].worker) != told.end()) continue;
      outgoing.add_notice(told.emplace_back(map_[each.cluster].worker), event_key::make(clock, cluster, 0, 0, 0));
    }
  }

  std::shared_ptr<const paging_plan> plan_;
  const cluster_map& map_;
  const image_codec& images_;
  std::size_t worker_;
  topology alone_{1, 1};
  directory lone_;  // The part's view of the model.
  burst_schedule schedule_;
  std::size_t most_output_;
  pager pager_;
  std::vector<record> records_;
  moment gvt_;
  std::optional<double> waiting_since_;

  std::unique_ptr<engine> part_;
  std::size_t index_ = 0;
  std::optional<page_image> next_image_;  // Set if the part will be packed again.
  std::optional<burst_schedule::burst> burst_;
};

}  // namespace pdes::detail
