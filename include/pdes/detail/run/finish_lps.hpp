#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/detail/run/runner.hpp>
#include <vector>

namespace pdes::detail {

/// Calls `finish` with a key for each of these LPs of one type, on the rank that has it. The LPs write to `held`.
///
/// The ranks meet whenever one holds much text, and write it up to the LP that all have reached. Ranks with streams of
/// their own meet only at the end.
template <deferred = void>
PDES_COLD void finish_lps(runner& simulation, directory::id_range all, keyed_text& held,
                          function_ref<std::optional<failure>(const event_key&)> finish) {
  const collectives& ranks = simulation.state().ranks();
  output_collector& output = simulation.state().output();
  const std::size_t most_held = std::size_t{1} << 18U;
  const auto key_of = [when = moment{simulation.now().stamp, 0}](lp_id id) {
    return event_key::make(when, id, id, 0, 0);
  };
  std::vector<directory::id_range> own;
  ranks.throw_on_all([&] { own = simulation.state().owners().hosted_within(all); });
  auto left = own.begin();
  std::optional<failure> failed;
  for (lp_id reached = all.first; reached < all.last;) {
    ranks.throw_on_all([&] {
      while (left != own.end() && !failed && held.bytes() < most_held) {
        failed = finish(key_of(left->first));
        if (output.is_for_each_rank() && !failed) output.write_from(held, key_of(left->first + 1));
        if (!failed && ++left->first == left->last) ++left;
      }
    });
    const lp_id next = left != own.end() ? left->first : all.last;
    reached = ranks.reduce(next, [](lp_id a, lp_id b) { return std::min(a, b); });
    simulation.write_output(&held, reached < all.last ? key_of(reached) : event_key::first_of(moment::last()),
                            ranks.earliest(next == reached ? failed : std::nullopt));
  }
}

}  // namespace pdes::detail
