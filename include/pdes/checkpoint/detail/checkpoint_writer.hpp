#pragma once

#include <algorithm>
#include <boost/version.hpp>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/checkpoint/detail/checkpoint_folder.hpp>
#include <pdes/checkpoint/detail/synced_output.hpp>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/transfer/image_writer.hpp>
#include <vector>

namespace pdes::detail {

/// Writes one checkpoint, at a cut. Every rank makes one.
class checkpoint_writer {
 public:
  checkpoint_writer(runner& simulation, const checkpoint_folder& folder)
      : simulation_(simulation),
        run_(simulation.state()),
        ranks_(run_.ranks()),
        images_(run_.model().stored->wire, run_.owners().firsts()),
        folder_(folder) {}

  /// Whether it succeeds or not, it leaves only the parts of the latest whole checkpoint.
  PDES_COLD void save(std::uint64_t generation, const named_values& identity, synced_output* output) const {
    manifest contents = describe(generation);
    contents.identity = identity;
    if (const statistics_store* const kept = run_.statistics())
      kept->describe([&](const std::string& each) { contents.identity.emplace_back(statistic_entry, each); });
    try {
      file_checksum mine;
      ranks_.throw_on_all([&] {
        contents.head.has_output = output != nullptr ? 1 : 0;
        if (output != nullptr) contents.head.output = output->secure();
        mine = write_part(generation);
      });
      contents.parts = ranks_.concatenate(std::vector{mine});
      ranks_.throw_on_all([&] {
        if (ranks_.rank() > 0) return;
        folder_.publish(contents);
        folder_.sweep();
      });
    } catch (...) {
      ranks_.throw_on_all([&] {
        if (ranks_.rank() == 0) folder_.sweep();
      });
      throw;
    }
  }

 private:
  static constexpr std::size_t chunk_bytes = std::size_t{1} << 20U;

  [[nodiscard]] manifest describe(std::uint64_t generation) const {
    const result so_far = simulation_.summarize();
    const event_key none = event_key::first_of(moment::last());
    event_key stop = none;
    for (const worker_state& each : run_.workers()) {
      if (const event_key* const request = each.engine().stop_request()) stop = std::min(stop, *request);
    }
    stop = ranks_.reduce(stop, [](const event_key& a, const event_key& b) { return std::min(a, b); });
    return {{.generation = generation,
             .cut_stamp = run_.position().when.stamp,
             .cut_depth = run_.position().when.depth,
             .last_event_stamp = simulation_.last_event().stamp,
             .pending = so_far.pending,
             .digest = so_far.digest,
             .seconds = so_far.seconds,
             .event_bytes = images_.wire().format.bytes,
             .boost_version = BOOST_VERSION,
             .has_stop = stop == none ? 0U : 1U,
             .stop = stop},
            so_far};
  }

  [[nodiscard]] file_checksum write_part(std::uint64_t generation) const {
    checked_writer part(folder_.part_path(generation, ranks_.rank()));
    buffer<std::byte> chunk;
    const auto room = [&](std::size_t more) {
      if (chunk.size() >= chunk_bytes) {
        part.add(view_of(chunk));
        chunk.clear();
      }
      return chunk.extend(more);
    };
    image_writer<> writer(images_, room);
    for (const worker_state& each : run_.workers()) each.lps.transfer->export_state(writer, true);
    if (!chunk.empty()) part.add(view_of(chunk));
    if (const statistics_store* const kept = run_.statistics())
      kept->save([&](std::string_view piece) { part.add(concat(statistics_mark, piece)); });
    return part.finish();
  }

  runner& simulation_;
  run_state& run_;
  const collectives& ranks_;
  image_codec<> images_;
  const checkpoint_folder& folder_;
};

}  // namespace pdes::detail
