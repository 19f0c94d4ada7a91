#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/detail/engine/partition.hpp>
#include <pdes/detail/layout/load_sampler.hpp>
#include <pdes/detail/ownership/directory.hpp>
#include <pdes/detail/ownership/worker_lookaheads.hpp>
#include <pdes/detail/run/lp_gatherer.hpp>
#include <pdes/detail/run/memory_budget.hpp>
#include <pdes/detail/run/output_collector.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/run/segment.hpp>
#include <pdes/placement/concept.hpp>
#include <pdes/transport/detail/collectives.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// What a worker counts outside its engine. `statistics` defines the counts.
struct worker_counts {
  std::uint64_t regional_events = 0, remote_events = 0, regional_rollbacks = 0, remote_rollbacks = 0;
  double busy_seconds = 0, blocked_seconds = 0;
  double sequential_seconds = 0;        // The part of the busy time that it ran alone, in the sequential loop,
  std::uint64_t sequential_events = 0;  // and the events of that.
  std::size_t base_bytes = 0;           // Its part in the budget's sum.
};

/// One worker of this process, as far as that lasts from one segment to the next.
struct alignas(2 * cache_line) worker_state {
  [[nodiscard]] detail::engine& engine() const { return *lps.engine; }

  std::size_t number = 0;
  std::unique_ptr<probe_list> probes;
  partition lps;
  worker_counts counts;
  std::unique_ptr<load_sampler> sampler;  // Null unless the layout adapts, and until the LPs have started.
};

/// What a simulation had done before the checkpoint that it resumed from.
struct resumed_totals {
  statistics counts;
  double seconds = 0;
  moment last_event;
};

/// Says where the LPs start. The directory comes with them in blocks. It throws on every rank or none.
using placer = function_ref<void(directory&, const placement::request&, const collectives&)>;

/// One process's part of a simulation. While workers run, each changes only its own `worker_state`, and the first also
/// the output. All else changes only at a cut.
class run_state : immovable {
 public:
  template <deferred = void>
  PDES_COLD run_state(run_plan&& plan, pdes::topology workers, const collectives& ranks, placer place)
      : output_(plan.options.output),
        plan_(std::move(plan)),
        topology_(std::move(workers)),
        ranks_(ranks),
        directory_(plan_.model.lps.firsts, topology_),
        lookaheads_(plan_.options.time, plan_.options.stop_delay) {
    ranks_.throw_on_all([this] { require_room_for_lps(); });
    const double began = wall_seconds();
    place(directory_, {directory_.firsts(), topology_, model().links.get(), needs_lookahead()}, ranks_);
    placing_seconds_ = wall_seconds() - began;
    ranks_.throw_on_all([this] { make_workers(); });
    if (options().rank_output != nullptr) output_.write_for_each_rank(*options().rank_output, ranks_);
  }

  [[nodiscard]] const settings& options() const { return plan_.options; }
  [[nodiscard]] const model_description& model() const { return plan_.model; }
  [[nodiscard]] const std::map<std::string, std::string>& policies() const { return plan_.policies; }
  void name_policy(std::string_view kind, std::string_view name) { plan_.name_policy(kind, name); }

  [[nodiscard]] const pdes::topology& topology() const { return topology_; }
  [[nodiscard]] const collectives& ranks() const { return ranks_; }
  std::span<worker_state> workers() { return {workers_.get(), topology_.hosted.count}; }
  worker_state& worker(std::size_t number) { return workers_[number - topology_.hosted.first]; }
  output_collector& output() { return output_; }

  /// Null if there is none, or the engines keep to it by themselves.
  memory_budget* budget() { return budget_.get(); }

  /// Null if the model declares none.
  [[nodiscard]] statistics_store* statistics() const { return plan_.statistics.get(); }

  // Where the LPs are.

  [[nodiscard]] const directory& owners() const { return directory_; }
  [[nodiscard]] const worker_lookaheads& lookaheads() const { return lookaheads_; }
  [[nodiscard]] bool needs_lookahead() const { return !plan_.speculates; }

  /// What the first placement took.
  [[nodiscard]] double placing_seconds() const { return placing_seconds_; }

  [[nodiscard]] bool holds_all_lps() const { return plan_.partitions->holds_all_lps(); }

  /// The LP is null if it is on another rank.
  lp_ref find(lp_id id, lp_access purpose) {
    const std::size_t owner = directory_.owner(id);
    return topology_.hosted.contains(owner) ? worker(owner).lps.reader->find(id, purpose)
                                            : lp_ref{id, nullptr, nullptr};
  }

  /// Calls `action(id)` for those of these LPs of one type that are on this rank, in order, while it returns true.
  template <deferred = void>
  void for_each_hosted(lp_id first, lp_id last, function_ref<bool(lp_id)> action) const {
    for (const directory::id_range& own : directory_.hosted_within({first, last})) {
      for (lp_id id = own.first; id < own.last; ++id) {
        if (!action(id)) return;
      }
    }
  }

  /// Null if every LP lies in this process's memory.
  lp_gatherer* gatherer() { return gatherer_.get(); }
  void set_gatherer(std::unique_ptr<lp_gatherer> made) { gatherer_ = std::move(made); }

  [[nodiscard]] bool has_balancer() const { return has_balancer_; }
  void note_balancer() { has_balancer_ = true; }

  /// How many LPs have changed their owner, on all ranks.
  [[nodiscard]] std::uint64_t migrated_lps() const { return migrated_lps_; }

  template <deferred = void>
  void reassign(std::span<const directory::new_owner> moves) {
    migrated_lps_ += directory_.move(moves);
    update_lookaheads();
  }

  /// The engines must follow. What each worker has reported to the budget is out of date then.
  template <deferred = void>
  void assign_tiles(std::vector<tile_owner> owners, const layout& how) {
    arrangement_ = owners.empty() ? arrangement::even_blocks : how.tiles;
    directory_.assign_tiles(std::move(owners), how.workers);
    update_lookaheads();
    idle_ = {};
    for (worker_state& each : workers()) {
      if (budget_) budget_->update_base_bytes(std::exchange(each.counts.base_bytes, 0), 0);
      if (each.number < directory_.active_workers()) continue;
      idle_.committed += each.engine().counts().committed;
      idle_.executed += each.engine().counts().executed;
      idle_.undone += each.engine().counts().undone;
      idle_.first_snapshot_seconds += each.engine().saving().first_snapshot_seconds;
    }
  }

  [[nodiscard]] bool is_sequential() const { return plan_.is_sequential; }
  [[nodiscard]] layout present_layout() const { return {directory_.active_workers(), arrangement_}; }

  /// What the workers have done that take no part at present. The first worker reports it with its own.
  [[nodiscard]] const round_report& idle_totals() const { return idle_; }

  // Where the run stands.

  /// The segment then ends as soon as it can. While workers run, only the first one's thread may call these.
  void want_cut(bool wanted) { wants_cut_ = wanted; }
  [[nodiscard]] bool wants_cut() const { return wants_cut_; }

  [[nodiscard]] const cut& position() const { return position_; }
  void move_to(const cut& reached) { position_ = reached; }
  [[nodiscard]] const resumed_totals& resumed() const { return resumed_; }

  /// The engines have imported the state of this cut.
  void resume_from(moment when, const resumed_totals& before) {
    position_ = {when, workers_[0].engine().stop() <= when ? stop_reason::stopped : stop_reason::end_time};
    resumed_ = before;
  }

 private:
  template <deferred = void>
  void update_lookaheads() {
    if (model().links) lookaheads_.update(*model().links, directory_, topology_.hosted);
  }

  template <deferred = void>
  PDES_COLD void require_room_for_lps() {
    if (!holds_all_lps()) return;
    const std::size_t hosted = topology_.hosted.count;
    if (options().memory > 0) budget_ = std::make_unique<memory_budget>(options().memory, model().owns_heap, hosted);
    require_room(model().lp_bytes * static_cast<double>(hosted) / static_cast<double>(topology_.workers()),
                 options().memory);
  }

  template <deferred = void>
  PDES_COLD void make_workers() {
    const worker_range hosted = topology_.hosted;
    update_lookaheads();
    if (plan_.adapts_layout) directory_.share_lps();
    workers_ = std::make_unique<worker_state[]>(hosted.count);  // NOLINT(*-avoid-c-arrays)
    for (std::size_t number = hosted.first; hosted.contains(number); ++number) {
      worker_state& made = worker(number);
      made.number = number;
      made.probes = plan_.partitions->make_probes(number, topology_);
      made.lps = plan_.partitions->make(directory_, number, topology_, *made.probes);
      if (statistics() != nullptr) made.engine().set_recorder(&statistics()->add_recorder());
    }
  }

  output_collector output_;
  run_plan plan_;
  pdes::topology topology_;
  collectives ranks_;
  std::unique_ptr<memory_budget> budget_;
  directory directory_;
  worker_lookaheads lookaheads_;
  std::unique_ptr<worker_state[]> workers_;  // NOLINT(*-avoid-c-arrays): its size is that of `topology_.hosted`
  std::unique_ptr<lp_gatherer> gatherer_;
  cut position_;
  resumed_totals resumed_;
  std::uint64_t migrated_lps_ = 0;
  double placing_seconds_ = 0;
  round_report idle_{};
  arrangement arrangement_ = arrangement::even_blocks;
  bool has_balancer_ = false, wants_cut_ = false;
};

}  // namespace pdes::detail
