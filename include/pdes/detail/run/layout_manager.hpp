#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/detail/layout/layout.hpp>
#include <pdes/detail/layout/tile_plan.hpp>
#include <pdes/detail/run/run_hook.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/run/sampled_loads.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Measures a run in periods for a `layout_chooser`, and changes the layout at a cut when that asks. No LP moves in
/// memory: only tiles change their owners, and pending events follow them.
template <deferred = void>
class layout_manager final : public run_hook {
 public:
  PDES_COLD layout_manager(run_state& run, std::shared_ptr<layout_chooser> chooser)
      : run_(run), chooser_(std::move(chooser)), present_{run.topology().workers()}, marks_(present_.workers) {}

  PDES_COLD void on_start() override {
    for (worker_state& each : run_.workers()) {
      each.sampler = std::make_unique<load_sampler>();
      each.sampler->totals().busy_seconds = each.counts.busy_seconds;
    }
  }

  /// The time between the caller's runs belongs to no period.
  void begin_run(moment limit) override {
    const moment end = run_.options().end;
    end_time_ = run_.options().time.time_of(end < run_.options().time.end() ? std::max(limit, end) : limit);
    pause_began_ == 0 ? begin_period(at_cut()) : static_cast<void>(start_.clock += wall_seconds() - pause_began_);
  }

  void end_run(const result& /*sum*/) override { pause_began_ = wall_seconds(); }

  void before_segment(moment /*limit*/) override {
    const bool is_watched = run_.workers().front().probes->sees_events();
    if (is_watched != held_owners_.has_value()) {
      is_watched ? hold_blocks() : end_hold();
    } else if (!wanted_ && !held_owners_) {
      review(at_cut());
    }
    if (wanted_) grant_wish();
    run_.want_cut(false);
  }

  void end_round(const round_report& now) override {
    if (!wanted_ && !held_owners_ && std::abs(now.clock - start_.clock) >= least_seconds_) review(now);
  }

  PDES_COLD void report(result& sum) override { sum.layout_changes = changes_; }

 private:
  static constexpr double seconds_for_a_cut = 100e-6;

  struct mark {
    double busy_seconds = 0, saving_seconds = 0;
  };

  [[nodiscard]] round_report at_cut() const {
    round_report now{wall_seconds(), run_.options().time.time_of(run_.position().when), 0, 0, 0, 0};
    for (const worker_state& each : run_.workers()) {
      now.committed += each.engine().counts().committed;
      now.executed += each.engine().counts().executed;
      now.undone += each.engine().counts().undone;
      now.first_snapshot_seconds += each.engine().saving().first_snapshot_seconds;
    }
    return now;
  }

  /// Probes that see each event know the LPs by their places in the blocks.
  PDES_COLD void hold_blocks() {
    wanted_.reset();
    held_owners_ = run_.owners().tile_owners().empty() ? std::vector<tile_owner>() : reassign({});
  }

  PDES_COLD void end_hold() {
    if (!held_owners_ || !may_change()) return;
    if (!held_owners_->empty()) reassign(std::move(*held_owners_));
    held_owners_.reset();
    begin_period(at_cut());
  }

  /// Gives how far each active worker has come since the last call.
  template <std::invocable<const mark&> Action>
  void advance_marks(Action action) {
    for (std::size_t at = 0; at < run_.owners().active_workers(); ++at) {
      const load_sampler::running_totals& totals = run_.workers()[at].sampler->totals();
      const mark now{totals.busy_seconds.load(std::memory_order_relaxed),
                     totals.saving_seconds.load(std::memory_order_relaxed)};
      const mark before = std::exchange(marks_[at], now);
      action(mark{now.busy_seconds - before.busy_seconds, now.saving_seconds - before.saving_seconds});
    }
  }

  void begin_period(const round_report& now) {
    start_ = now;
    least_seconds_ = chooser_->period_seconds();
    advance_marks([](const mark& /*since*/) {});
  }

  [[nodiscard]] double queued() const {
    std::size_t sum = 0;
    for (std::size_t at = 0; at < run_.owners().active_workers(); ++at)
      sum += run_.workers()[at].sampler->totals().queued.load(std::memory_order_relaxed);
    return static_cast<double>(sum);
  }

  /// A period with few events says little, so it goes on for longer.
  [[gnu::noinline]] void review(const round_report& now) {
    const double seconds = std::max(now.clock - start_.clock, 0.0);
    const auto events = static_cast<double>(now.committed - std::min(now.committed, start_.committed));
    if (seconds < chooser_->period_seconds() * (events < 32 ? 8 : 1) || (events == 0 && seconds < 1)) return;
    mark sum;
    double most = 0;
    advance_marks([&](const mark& since) {
      sum = {sum.busy_seconds + since.busy_seconds, sum.saving_seconds + since.saving_seconds};
      most = std::max(most, since.busy_seconds);
    });
    const auto executed = static_cast<double>(now.executed - start_.executed);
    const double kept =
        executed > 0 ? std::max(0.0, 1 - static_cast<double>(now.undone - start_.undone) / executed) : 1;
    const auto workers = static_cast<double>(present_.workers);
    total_seconds_ += seconds;
    total_time_ += now.gvt - start_.gvt;
    wanted_ = chooser_->review(
        {.seconds = seconds,
         .events = events,
         .useful_seconds = kept * std::max(sum.busy_seconds - sum.saving_seconds, 0.1 * sum.busy_seconds),
         .imbalance = sum.busy_seconds > 0 ? most * workers / sum.busy_seconds : 1,
         .first_snapshot_seconds = std::clamp(
             (now.first_snapshot_seconds - start_.first_snapshot_seconds) / std::sqrt(workers), 0.0, 0.9 * seconds),
         .change_seconds = seconds_for_a_cut + seconds_to_move_ * queued(),
         .remaining_seconds = total_time_ > 0 ? (end_time_ - now.gvt) * total_seconds_ / total_time_ : never<double>});
    if (total_seconds_ < refused_until_) wanted_.reset();
    run_.want_cut(wanted_.has_value());
    start_ = now;
    least_seconds_ = chooser_->period_seconds();
  }

  /// An idle worker could not report its request to stop. Events are in memory twice while they move.
  [[nodiscard]] bool may_change() const {
    std::size_t bytes = 0;
    for (const worker_state& each : run_.workers()) {
      if (each.engine().stop_request() != nullptr) return false;
      bytes += each.lps.tiles->queued() * each.engine().outgoing().format().bytes;
    }
    return run_.budget() == nullptr || run_.budget()->resident() + 2 * bytes <= run_.budget()->ceiling();
  }

  /// To cut a graph anew takes about as long as it did at first, which the chooser cannot foresee.
  [[nodiscard]] bool can_afford_plan(const layout& wish) const {
    const bool needs_cut = run_.owners().table() != nullptr && wish.workers > 1 &&
                           wish != layout{run_.topology().workers()} &&
                           !(wish == left_ && chooser_->wants_to_go_back());
    return !needs_cut || run_.placing_seconds() < std::max(1e-3, 0.05 * total_seconds_);
  }

  PDES_COLD void grant_wish() {
    const std::optional<layout> wish = std::exchange(wanted_, std::nullopt);
    if (!wish || !may_change() || !can_afford_plan(*wish)) {
      refused_until_ = 1.25 * total_seconds_;
      return;
    }
    const double began = wall_seconds();
    const double events = queued();
    if (*wish == left_ && chooser_->wants_to_go_back()) {
      std::swap(left_, present_);
      left_owners_ = reassign(std::move(left_owners_));
    } else {
      left_ = std::exchange(present_, *wish);
      left_owners_ = reassign(plan());
    }
    const double seconds = wall_seconds() - began;
    if (events > 4096) seconds_to_move_ = std::min(seconds / events, 2 * seconds_to_move_);
    chooser_->on_change(seconds + seconds_for_a_cut);
    begin_period(at_cut());
  }

  [[nodiscard]] std::vector<tile_owner> plan() const {
    if (present_ == layout{run_.topology().workers()}) return {};
    const tiling& tiles = *run_.owners().tiles();
    std::vector<double> loads(tiles.size());
    if (present_.tiles != arrangement::even_blocks) loads = sampled_tile_loads(run_, tiles);
    return run_.owners().table() != nullptr && present_.workers > 1 ? cut_graph(loads)
                                                                    : tile_plan<>(tiles, loads, present_).take();
  }

  /// Only a model on a graph has a table here. To interleave, it deals out many small parts.
  [[nodiscard]] PDES_COLD std::vector<tile_owner> cut_graph(std::span<const double> loads) const {
    const std::size_t parts = present_.workers * (present_.tiles == arrangement::interleaved ? 8 : 1);
    std::vector<tile_owner> owners;
    for (const std::uint32_t part : run_.model().links->cut({parts, run_.needs_lookahead(), loads}))
      owners.push_back(static_cast<tile_owner>(part % present_.workers));
    return owners;
  }

  /// Returns the owners that the tiles had.
  PDES_COLD std::vector<tile_owner> reassign(std::vector<tile_owner> owners) {
    std::vector<tile_owner> before = run_.owners().tile_owners();
    run_.assign_tiles(std::move(owners), present_);
    for (const worker_state& each : run_.workers()) each.lps.tiles->reassign(run_.owners());
    for (const worker_state& each : run_.workers()) {
      outbox& outgoing = each.engine().outgoing();
      outgoing.flush([&](transport::packet_ptr parcel) {
        engine& owner = run_.worker(parcel->to).engine();
        owner.deliver({std::move(parcel), outgoing.format()});
      });
    }
    for (const worker_state& each : run_.workers())
      each.sampler->totals().queued.store(each.lps.tiles->queued(), std::memory_order_relaxed);
    for (const worker_state& idle : run_.workers().subspan(run_.owners().active_workers())) {
      if (run_.budget() != nullptr) idle.engine().release_memory();
    }
    ++changes_;
    return before;
  }

  run_state& run_;
  std::shared_ptr<layout_chooser> chooser_;
  layout present_, left_{0};  // A lost trial goes back to the very owners that it left.
  std::vector<tile_owner> left_owners_;
  std::optional<std::vector<tile_owner>> held_owners_;  // Those to go back to after a hold.
  std::optional<layout> wanted_;
  round_report start_{};  // Of the period.
  std::vector<mark> marks_;
  double least_seconds_ = 0, pause_began_ = 0, end_time_ = 0;
  double total_seconds_ = 0, total_time_ = 0;  // Of all periods, by the clock and in virtual time.
  double refused_until_ = 0;
  double seconds_to_move_ = 40e-9;  // For each pending event.
  std::uint64_t changes_ = 0;
};

}  // namespace pdes::detail
