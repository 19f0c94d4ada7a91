#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/simulation.hpp>
#include <string>
#include <vector>

#include "rank.hpp"

namespace virtual_mpi {

using model = pdes::tick_model<rank>;

/// The totals of all ranks. The times are of those that have exited.
struct run_totals {
  void add(const rank_totals& each) {
    const bool has_exited = each.exited_at != pdes::never<pdes::ticks>;
    ++ranks;
    messages += each.messages;
    bytes += each.bytes_sent;
    checksum = pdes::cli::checksum(checksum, each.checksum, has_exited ? each.exited_at : 0);
    if (!has_exited) return static_cast<void>(++unfinished);
    last_exit = std::max(last_exit, each.exited_at);
    computing += static_cast<double>(each.computing);
    sending += static_cast<double>(each.sending);
    waiting += static_cast<double>(each.exited_at - each.computing - each.sending);
  }

  void report(pdes::cli::model_results& found) const {
    const double finished_ticks = static_cast<double>(ranks - unfinished) * ticks_per_second;
    found.add("virtual_ranks", ranks);
    found.add("unfinished_ranks", unfinished);
    found.add("messages", messages);
    found.add("message_bytes", bytes);
    found.add("last_exit_seconds", static_cast<double>(last_exit) / ticks_per_second);
    found.add_ratio("predicted_seconds", last_exit, unfinished == 0 ? ticks_per_second : 0);
    found.add_ratio("computing_seconds", computing, finished_ticks);
    found.add_ratio("sending_seconds", sending, finished_ticks);
    found.add_ratio("waiting_seconds", waiting, finished_ticks);
    found.add_checksum(checksum);
  }

  std::uint64_t ranks = 0, unfinished = 0, messages = 0, bytes = 0, checksum = 0;
  pdes::ticks last_exit = 0;
  double computing = 0, sending = 0, waiting = 0;
};

inline run_totals totals_of(const pdes::simulation<model>& ended) {
  return ended.reduce<rank>(run_totals(), &rank::totals, [](run_totals so_far, const rank_totals& each) {
    so_far.add(each);
    return so_far;
  });
}

inline std::string describe_deadlock(const pdes::simulation<model>& ended, const run_totals& all) {
  using line = std::array<char, 144>;  // Plain data crosses between real ranks.
  constexpr std::uint64_t most_named = 20;
  const auto describe = [](const rank& each) {
    line text{};
    if (!each.has_exited())
      concat("\n  rank ", each.index(), " ", each.describe_wait()).copy(text.data(), text.size() - 1);
    return text;
  };
  std::uint64_t named = 0;
  const std::string lines = ended.reduce<rank>(std::string(), describe, [&](std::string so_far, const line& each) {
    if (each[0] != 0 && named++ < most_named) so_far += each.data();
    return so_far;
  });
  return concat("deadlock: ", all.unfinished, " of ", all.ranks, " ranks wait, and no message is on its way", lines,
                all.unfinished > most_named ? "\n  and so on" : "");
}

inline std::size_t unreceived_messages(const pdes::simulation<model>& ended) {
  return ended.reduce<rank>(std::size_t{0}, [](const rank& each) { return each.operations.unexpected_count(); });
}

inline pdes::analysis::traffic_matrix traffic_of(const pdes::simulation<model>& ended, const machine& settings) {
  const auto [ranks, group] = std::pair<std::size_t, std::size_t>(settings.ranks, settings.traffic_group);
  const std::size_t groups = (ranks + group - 1) / group;
  std::vector amounts(groups, std::vector<double>(groups));
  static_cast<void>(ended.reduce<rank>(std::size_t{0}, &rank::traffic, [&](std::size_t sender, const traffic_row& row) {
    for (std::size_t to = 0; to < groups; ++to) amounts[sender / group][to] += static_cast<double>(row[to]);
    return sender + 1;
  }));
  return {"rank", "bytes", ranks, group, std::move(amounts)};
}

}  // namespace virtual_mpi
