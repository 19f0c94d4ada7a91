#pragma once

#include <cstddef>
#include <filesystem>
#include <ostream>
#include <pdes/analysis/detail/rank_output_reader.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <queue>
#include <utility>
#include <vector>

namespace pdes::analysis {

/// The file in which `merge_output` looks for the `basic_options::rank_output` of a rank: `output.RANK` in `folder`.
inline std::filesystem::path rank_output_file(const std::filesystem::path& folder, std::size_t rank) {
  return folder / detail::concat("output.", rank);
}

/// Writes what `basic_options::output` would have got, from the files of all ranks in `folder`.
///
/// It holds little of each at a time, and keeps none open. If one ends too soon, as when the run was killed, it writes
/// all that is certain and then throws `error`. It also throws if a file is missing or from another run, or `out`
/// fails.
template <detail::deferred = void>
void merge_output(const std::filesystem::path& folder, std::ostream& out) {
  using reader = detail::rank_output_reader<>;
  std::vector<reader> ranks;
  ranks.emplace_back(rank_output_file(folder, 0), 0);
  const detail::rank_output::heading run = ranks.front().heading();
  while (ranks.size() < run.ranks) {
    const reader& added = ranks.emplace_back(rank_output_file(folder, ranks.size()), ranks.size());
    if (added.heading().run != run.run) added.refuse("is from another run than that of rank 0");
  }

  using place = std::pair<detail::event_key, std::size_t>;
  const auto is_later = [](const place& a, const place& b) { return b.first < a.first; };
  for (;;) {
    std::priority_queue<place, std::vector<place>, decltype(is_later)> next;
    const reader* ended = nullptr;
    for (std::size_t rank = 0; rank < ranks.size(); ++rank) {
      if (const auto first = ranks[rank].begin_section()) {
        next.emplace(*first, rank);
      } else {
        ended = &ranks[rank];
      }
    }
    if (next.empty()) return;
    if (ended != nullptr) ended->refuse_as_short();
    while (ranks[next.top().second].has_text()) {
      const std::size_t rank = next.top().second;
      next.pop();
      ranks[rank].take_text(&out);
      if (!out) throw error("the merged output could not be written");
      next.emplace(ranks[rank].read_record(), rank);
    }
    for (reader& each : ranks) {
      for (; each.has_text(); each.read_record()) each.take_text(nullptr);
    }
  }
}

}  // namespace pdes::analysis
