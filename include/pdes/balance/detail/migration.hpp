#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/balance/concept.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/detail/run/runner.hpp>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Moves LPs at a cut, where they have no history and no event is in transit. Every rank makes one with the same moves.
///
/// Their pending events are left in the old owners' outboxes, and travel as any others when the run goes on. They are
/// in place before any event runs, since that waits for the first GVT round.
class migration {
 public:
  explicit migration(runner& simulation)
      : simulation_(simulation),
        arrivals_(simulation.topology().hosted.count),
        send_buffers_(simulation.collectives().size()) {}

  /// Whether this rank's memory budget has room. A worker lays out its LPs anew beside the old ones, and an LP that
  /// moves is for a while there twice more, or four times if it changes rank.
  [[nodiscard, gnu::cold, gnu::noinline]] bool fits(std::span<const balance::move> moves) const {
    const memory_budget* const budget = simulation_.budget();
    if (budget == nullptr) return true;
    const pdes::topology& layout = simulation_.topology();
    std::size_t largest = 0, copies = 0;
    for (const auto& each : simulation_.engines()) largest = std::max(largest, each->memory().base);
    for (const balance::move& each : moves) {
      const bool leaves = layout.hosted.contains(each.lp.worker), arrives = layout.hosted.contains(each.to);
      copies += leaves != arrives ? 4 : leaves ? 2 : 0;
    }
    const std::size_t resident = budget->resident();
    const std::size_t lps_here =
        std::max<std::size_t>(simulation_.owners().lps() * layout.hosted.count / layout.workers(), 1);
    return resident + largest + copies * (resident / lps_here) <= budget->ceiling();
  }

  [[gnu::cold, gnu::noinline]] void carry_out(std::span<const balance::move> moves) {
    simulation_.collectives().throw_on_all([&] {
      std::vector<std::uint32_t> owners = simulation_.owners().owners();
      for (const balance::move& each : moves) owners.at(each.lp.id) = each.to;
      simulation_.reassign(owners);
      for (const auto& each : simulation_.engines()) {
        for (crate& leaving : each->emigrate(simulation_.owners())) ship(std::move(leaving), each->counts);
      }
    });
    const std::vector<std::string> arrived = simulation_.collectives().exchange(std::move(send_buffers_));
    simulation_.collectives().throw_on_all([&] {
      for (const std::string& message : arrived) {
        for (byte_reader next(message); !next.rest().empty();) receive(unpack(next));
      }
      for (std::size_t at = 0; at < arrivals_.size(); ++at) {
        simulation_.engines()[at]->immigrate(simulation_.owners(), std::exchange(arrivals_[at], {}));
      }
    });
  }

 private:
  struct heading {
    std::size_t type, to, count, stride;
  };

  void ship(crate leaving, statistics& counts) {
    const std::size_t count = leaving.papers.size();
    counts.migrations += count;
    if (simulation_.topology().hosted.contains(leaving.to)) {
      counts.migrated_bytes += count * (leaving.stride + sizeof(crate::paper));
      return receive(std::move(leaving));
    }
    std::string& message = send_buffers_[simulation_.topology().ranks.group_of(leaving.to)];
    const std::size_t before = message.size();
    message += bytes_of(heading{leaving.type, leaving.to, count, leaving.stride});
    std::vector<const void*> lps;
    for (const crate::paper& each : leaving.papers) {
      message += bytes_of(each);
      lps.push_back(static_cast<const std::byte*>(leaving.lps.get()) + leaving.stride * lps.size());
    }
    append_field(message, simulation_.wire().lps[leaving.type].write_lps(
                              lps, [&](std::size_t at) { return leaving.papers[at].id; }));
    counts.migrated_bytes += message.size() - before;
  }

  crate unpack(byte_reader& message) const {
    const auto [type, to, count, stride] = message.take<heading>();
    crate arriving{type, to, stride, {}, {}};
    while (arriving.papers.size() < count) arriving.papers.push_back(message.take<crate::paper>());
    arriving.lps = simulation_.wire().lps[type].read_lps(message.take_field(), count,
                                                         [&](std::size_t at) { return arriving.papers[at].id; });
    return arriving;
  }

  void receive(crate arriving) {
    std::vector<crate>& dock = arrivals_[arriving.to - simulation_.topology().hosted.first];
    dock.push_back(std::move(arriving));
  }

  runner& simulation_;
  std::vector<std::vector<crate>> arrivals_;
  std::vector<std::string> send_buffers_;
};

}  // namespace pdes::detail
