#pragma once

#include <cstddef>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/sync/detail/paging/cluster_cache.hpp>
#include <span>
#include <utility>

/// The ways to a worker's state out of core. They open one cluster at a time.
namespace pdes::detail {

class paged_reader final : public state_reader {
 public:
  explicit paged_reader(cluster_cache& clusters) : clusters_(clusters) {}

  state_summary summarize() override { return clusters_.summary(); }
  [[nodiscard]] std::size_t queued() const override { return clusters_.summary().pending; }

  lp_ref find(lp_id id, lp_access purpose) override {
    const partition& open = clusters_.open_at_cut(clusters_.index_of_lp(id));
    if (purpose == lp_access::change) clusters_.begin_change();
    return open.reader->find(id, purpose);
  }

  /// An image cannot hold a cancellation, so those must meet their timers before the cluster closes.
  void add_own_events(owned_events events) override {
    const partition& open = clusters_.open_at_cut(clusters_.index_of_lp(events[0].receiver()));
    open.engine->deliver(std::move(events));
  }

  void end_changes() override { clusters_.close(); }

 private:
  cluster_cache& clusters_;
};

class paged_transfer final : public state_transfer {
 public:
  explicit paged_transfer(cluster_cache& clusters) : clusters_(clusters) {}

  /// A cluster stays open afterwards, so it keeps its events in any case.
  void export_state(state_sink& into, bool /*goes_on*/) override {
    for (std::size_t index = 0; index < clusters_.schedule().size(); ++index)
      clusters_.open_at_cut(index).transfer->export_state(into, true);
  }

  void import_lps(std::span<const lp_ref> lps) override { clusters_.add(lps); }

  /// A cluster that lacks an LP throws as it is opened.
  bool end_import() override {
    clusters_.skip_start();
    for (std::size_t index = 0; index < clusters_.schedule().size(); ++index) {
      clusters_.open_at_cut(index);
      clusters_.begin_change();
    }
    clusters_.close();
    return true;
  }

 private:
  cluster_cache& clusters_;
};

}  // namespace pdes::detail
