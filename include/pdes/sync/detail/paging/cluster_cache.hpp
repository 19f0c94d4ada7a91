#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <pdes/core/paging.hpp>
#include <pdes/detail/engine/partition.hpp>
#include <pdes/detail/transfer/image_writer.hpp>
#include <pdes/sync/detail/paging/burst_schedule.hpp>
#include <pdes/sync/detail/paging/cluster_map.hpp>
#include <pdes/sync/detail/paging/pager.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What the workers of a run out of core share.
struct paging_plan {
  partition_factory& event_loops;
  const image_codec<>& images;
  const cluster_map& clusters;
  std::span<const lp_id> firsts;
  timeline time, stop_delay;
  bool may_stop;
};

/// One worker's room out of core.
struct paging_room {
  std::size_t budget;
  std::size_t allowance;  // What the process may take beyond its budget for this worker.
  std::filesystem::path folder;
  bool plain_io;
};

/// One worker's clusters. They wait as images, in memory or on disk. One at a time is *open*: unpacked into an ordinary
/// event loop that owns that cluster's LPs and no others.
///
/// Invariant: a cluster's state is in its images, unless it is open and `begin_change` has been called.
class cluster_cache : immovable {
 public:
  cluster_cache(const paging_plan& plan, std::size_t worker, const paging_room& room, probe_list& probes)
      : plan_(plan),
        probes_(probes),
        owners_({plan.firsts.begin(), plan.firsts.end()}, alone_),
        schedule_(plan.clusters, plan.time, worker),
        pager_(schedule_, room.budget, room.allowance, room.folder, room.plain_io, costs_),
        clusters_(schedule_.size()) {}

  burst_schedule& schedule() { return schedule_; }
  detail::pager& pager() { return pager_; }
  [[nodiscard]] const detail::pager& pager() const { return pager_; }
  paging& costs() { return costs_; }

  [[nodiscard]] std::size_t index_of_lp(lp_id id) const { return schedule_.index_of(plan_.clusters.cluster_of(id)); }
  [[nodiscard]] bool is_open(std::size_t index) const { return open_ && index_ == index; }

  /// Of the clusters as they were last closed, and the events that have come for them since.
  [[nodiscard]] state_summary summary() const {
    state_summary sum;
    for (const cluster_state& each : clusters_)
      sum = {sum.pending + each.contents.pending, sum.digest + each.contents.digest};
    return sum;
  }

  /// Takes events for this worker's clusters.
  void add(owned_events events) {
    image_codec<>::split(
        std::move(events), [this](lp_id id) { return index_of_lp(id); },
        [this](std::size_t index, const owned_events& own) {
          clusters_[index].contents.pending += own.size();
          schedule_.expect(index, own.least());
          plan_.images.write_events(own.bytes(),
                                    [&](std::size_t more) { return pager_.store().extend_buffer(index, more); });
        });
    pager_.spill_if_needed();
  }

  /// Takes LPs from a checkpoint. Each cluster is put together when it is next opened.
  void add(std::span<const lp_ref> lps) {
    image_codec<>::split(
        lps, [this](lp_id id) { return index_of_lp(id); },
        [this](std::size_t index, std::span<const lp_ref> own) {
          plan_.images.write(own, [&](std::size_t more) { return pager_.store().extend_buffer(index, more); });
        });
    pager_.spill_if_needed();
  }

  /// From here on no cluster makes and starts its LPs.
  void skip_start() {
    for (cluster_state& each : clusters_) each.is_started = true;
  }

  /// The cluster is in memory, and none is open.
  partition& open(std::size_t index) {
    index_ = index;
    auto made = std::make_unique<partition>(make_loop(schedule_.cluster_at(index)));
    at_clock([&] {
      pager_.store().for_each_image(index, [&](std::string_view bytes) {
        plan_.images.read(bytes, {[&](const lp_array& lps) { made->transfer->import_lps(lps.refs()); },
                                  [&](owned_events events) { made->engine->deliver(std::move(events)); }});
      });
    });
    if (clusters_[index].is_started && !made->transfer->end_import())
      throw malformed("some LPs of a cluster are missing");
    return *(open_ = std::move(made));
  }

  /// Opens any cluster while the run is paused, and waits for the disk if it must.
  partition& open_at_cut(std::size_t index) {
    if (is_open(index)) return *open_;
    close();
    pager_.fetch(index);
    open(index);
    pager_.read_ahead(index);
    return *open_;
  }

  /// The open cluster will be written anew when it is closed.
  void begin_change() {
    if (next_image_) return;
    next_image_ = pager_.store().clear(index_);
    schedule_.take_out(index_);
    clusters_[index_] = {{}, true};
  }

  /// Closes the open cluster for good, after it has failed.
  void abandon() {
    next_image_.reset();
    close();
  }

  void close() {
    const std::unique_ptr<partition> closing = std::move(open_);
    std::optional<page_image> bytes = std::exchange(next_image_, std::nullopt);
    if (!bytes) return;
    state_summary& contents = clusters_[index_].contents;
    const state_summary found = closing->reader->summarize();
    contents = {contents.pending + found.pending, found.digest};
    schedule_.put_back(index_, closing->engine->next());
    const auto room = [&bytes](std::size_t more) { return bytes->extend(more); };
    image_writer<> writer(plan_.images, room);
    at_clock([&] { closing->transfer->export_state(writer, false); });
    pager_.store_image(index_, std::move(*bytes));
  }

 private:
  struct cluster_state {
    state_summary contents;
    bool is_started = false;
  };

  /// On a graph, the loop takes each cluster for a worker.
  partition make_loop(cluster_id cluster) {
    if (const directory* const by_lp = plan_.clusters.by_lp())
      return plan_.event_loops.make(*by_lp, cluster, {plan_.clusters.size(), plan_.clusters.size()}, probes_);
    owners_.assign(plan_.clusters[cluster].members);
    return plan_.event_loops.make(owners_, 0, alone_, probes_);
  }

  /// Gives an error of one of the open cluster's LPs the time that the cluster has reached.
  void at_clock(function_ref<void()> action) const {
    try {
      action();
    } catch (transfer_error& thrown) {
      if (thrown.when == moment::last()) thrown.when = schedule_.clock_of(index_);
      throw;
    }
  }

  paging_plan plan_;
  probe_list& probes_;
  topology alone_{1, 1};
  directory owners_;  // The open cluster's view of the model.
  paging costs_;
  burst_schedule schedule_;
  detail::pager pager_;
  std::vector<cluster_state> clusters_;

  std::unique_ptr<partition> open_;
  std::size_t index_ = 0;
  std::optional<page_image> next_image_;
};

}  // namespace pdes::detail
