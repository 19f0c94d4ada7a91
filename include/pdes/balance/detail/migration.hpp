#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/run_state.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Moves LPs at a cut, where they have no history and no event is in transit. Every rank makes one with the same moves.
///
/// Within a process an LP is moved as an object, so it needs no `serialize`. For another rank it becomes an image.
/// Its pending events are left in the old owner's outbox, and travel as any others when the run goes on. They are in
/// place before any event runs, since that waits for the first GVT round.
template <deferred = void>
class migration {
 public:
  explicit migration(run_state& run) : run_(run), arrivals_(run.workers().size()) {}

  /// Whether this rank's memory budget has room. A worker lays out its LPs anew beside the old ones, and an LP that
  /// moves is for a while there twice more, or four times if it changes rank.
  [[nodiscard]] PDES_COLD bool fits(std::span<const balance::move> moves) const {
    const memory_budget* const budget = run_.budget();
    if (budget == nullptr) return true;
    const pdes::topology& layout = run_.topology();
    std::size_t largest = 0;
    std::size_t copies = 0;
    for (const worker_state& each : run_.workers()) largest = std::max(largest, each.engine().memory().base);
    for (const balance::move& each : moves) {
      const bool leaves = layout.hosted.contains(each.lp.worker);
      const bool arrives = layout.hosted.contains(each.to);
      if (leaves || arrives) copies += leaves && arrives ? 2 : 4;
    }
    const std::size_t resident = budget->resident();
    const std::size_t lps_here = std::max<std::size_t>(run_.owners().lps() * layout.hosted.count / layout.workers(), 1);
    return resident + largest + copies * (resident / lps_here) <= budget->ceiling();
  }

  /// Returns the bytes that have moved, on all ranks.
  PDES_COLD std::uint64_t carry_out(std::span<const balance::move> moves, pause_meter& meter) {
    run_.ranks().throw_on_all([&] {
      reassign(moves);
      for (const worker_state& each : run_.workers()) {
        for (lp_array& leaving : each.lps.migration->emigrate(run_.owners())) send(std::move(leaving));
      }
    });
    const bytes_by_rank arrived = run_.ranks().exchange(std::move(send_buffers_));
    std::vector<std::size_t> bytes_in(arrivals_.size());
    run_.ranks().throw_on_all([&] {
      for (const auto& [from, image] : arrived) {
        for (lp_array& each : images().read_lps(image)) receive(std::move(each));
      }
      for (std::size_t at = 0; at < arrivals_.size(); ++at) {
        const worker_state& worker = run_.workers()[at];
        for (const lp_array& each : arrivals_[at]) bytes_in[at] += each.size() * (each.stride + sizeof(lp_header));
        const std::size_t events = worker.lps.migration->immigrate(run_.owners(), std::exchange(arrivals_[at], {}));
        bytes_ += events * worker.engine().outgoing().format().bytes;
      }
    });
    meter.count_collective();
    meter.count_items([&](std::size_t at) { return bytes_in[at]; }, 1, 0);
    return run_.ranks().reduce(bytes_, std::plus<>());
  }

 private:
  [[nodiscard]] image_codec<> images() const { return {run_.model().stored->wire, run_.owners().firsts()}; }

  void reassign(std::span<const balance::move> moves) {
    std::vector<directory::new_owner> changes;
    changes.reserve(moves.size());
    for (const balance::move& each : moves) changes.push_back({each.lp.id, each.to});
    run_.reassign(changes);
  }

  void send(lp_array leaving) {
    const std::size_t to = run_.owners().owner(leaving[0].id);
    if (run_.topology().hosted.contains(to)) {
      bytes_ += leaving.size() * (leaving.stride + sizeof(lp_header));
      return receive(std::move(leaving));
    }
    std::string& image = send_buffers_[run_.topology().ranks.group_of(to)];
    bytes_ += images().write(leaving.refs(), [&image](std::size_t more) { return extend(image, more); });
  }

  void receive(lp_array arriving) {
    const std::size_t to = run_.owners().owner(arriving[0].id);
    arrivals_[to - run_.topology().hosted.first].push_back(std::move(arriving));
  }

  run_state& run_;
  std::vector<std::vector<lp_array>> arrivals_;  // By worker of this process.
  bytes_by_rank send_buffers_;
  std::uint64_t bytes_ = 0;
};

}  // namespace pdes::detail
