#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/checkpoint/detail/checkpoint_folder.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Brings a checkpoint's LPs and events to their owners, whatever layout wrote it. The ranks share out the parts, and
/// go through them a chunk at a time, so none holds much. All that they read and pass on has the checkpoint's version.
class checkpoint_reader {
 public:
  checkpoint_reader(runner& simulation, const wire_format& wire, const checkpoint_folder& folder, const manifest& saved)
      : simulation_(simulation),
        run_(simulation.state()),
        ranks_(run_.ranks()),
        images_(wire, run_.owners().firsts()),
        folder_(folder),
        saved_(saved),
        part_(ranks_.rank()) {}

  PDES_COLD void restore(const named_values& identity, std::uint32_t version) {
    ranks_.throw_on_all([&] {
      require_fit(identity, version);
      match_statistics();
    });
    while (ranks_.reduce(part_ < saved_.parts.size() ? 1 : 0, std::plus<>()) > 0) {
      ranks_.throw_on_all([this] { read_next_chunk(); });
      const bytes_by_rank arrived = ranks_.exchange(std::exchange(send_buffers_, {}));
      ranks_.throw_on_all([&] {
        for (const auto& [from, image] : arrived) distribute(image);
      });
    }
    ranks_.throw_on_all([this] {
      for (const worker_state& each : run_.workers()) {
        if (!each.lps.transfer->end_import()) refuse("is damaged: some LPs are missing");
        if (saved_.head.has_stop != 0) each.engine().request_stop(saved_.head.stop);
      }
    });
    run_.resume_from(saved_.cut(), {saved_.counts, saved_.head.seconds, {saved_.head.last_event_stamp, 0}});
    const result found = simulation_.summarize();
    if (found.digest != saved_.head.digest || found.pending != saved_.head.pending) {
      refuse("is damaged: its LPs and events do not add up to what it says");
    }
  }

 private:
  [[noreturn]] void refuse(std::string_view cause) const {
    throw setup_error(concat(folder_.manifest_path().string(), ": ", cause));
  }

  /// Version 1 has the names of types as the compiler spelled them, and a hash of parameters that may be of no use.
  [[nodiscard]] named_values upgraded(named_values saved, const named_values& ours) const {
    for (std::size_t at = 0; at < std::min(saved.size(), ours.size()); ++at) {
      auto& [name, value] = saved[at];
      if (name.ends_with(" type") && portable_name(value) == ours[at].second) value = ours[at].second;
      if (name != parameters_entry || !ours[at].second.empty()) continue;
      value.clear();
      warn(concat(folder_.path().string(), ": is of version 1, and cannot show whether the parameters are the same"));
    }
    return saved;
  }

  void require_fit(const named_values& identity, std::uint32_t version) const {
    named_values saved = version == 1 ? upgraded(saved_.identity, identity) : saved_.identity;
    std::erase_if(saved, [](const auto& each) { return each.first == statistic_entry; });
    const auto [theirs, ours] = std::ranges::mismatch(saved, identity);
    const auto tell = [](auto fact, const named_values& all) {
      return fact == all.end() ? "nothing more" : concat(fact->first, " ", fact->second);
    };
    if (theirs != saved.end() || ours != identity.end()) {
      refuse(concat("is of another simulation: it has ", tell(theirs, saved), ", where this one has ",
                    tell(ours, identity)));
    }
    if (saved_.head.event_bytes != images_.wire().format.bytes)
      refuse("is of another simulation: its events differ in size");
    const settings& run = run_.options();
    if (saved_.cut() > run.end) {
      refuse(concat("is from time ", run.time.time_of(saved_.cut()), ", past this run's end at ",
                    run.time.time_of(run.end)));
    }
    if (saved_.cut() == moment{}) refuse("is damaged: it is from before the start");
  }

  /// The model may have gained statistics since, but may not have lost or changed one.
  void match_statistics() const {
    std::set<std::string> saved;
    for (const auto& [name, value] : saved_.identity) {
      if (name == statistic_entry) saved.insert(value);
    }
    std::set<std::string> lacking = saved;
    statistics_store* const ours = run_.statistics();
    if (ours != nullptr) ours->describe([&](const std::string& each) { lacking.erase(each); });
    if (!lacking.empty())
      refuse(concat("is of another simulation: it has the statistic ", *lacking.begin(), ", and this one has not"));
    if (ours != nullptr) ours->keep_only([&](const std::string& each) { return saved.contains(each); });
  }

  void load_statistics(std::string_view piece) const {
    try {
      if (run_.statistics() == nullptr) throw malformed("it has statistics that it does not list");
      run_.statistics()->load(piece);
    } catch (const malformed& wrong) {
      refuse(concat("is damaged: ", wrong.what()));
    }
  }

  void read_next_chunk() {
    if (part_ >= saved_.parts.size()) return;
    const file_checksum& expected = saved_.parts[part_];
    checked_reader& source = source_ ? *source_ : source_.emplace(folder_.part_path(saved_.head.generation, part_));
    if (source.size() < expected.size) source.refuse("is truncated");
    if (source.size() > expected.size) source.refuse("is damaged: it goes on past its end");
    if (!source.is_at_end()) {
      const std::string chunk = source.next_chunk();
      return chunk.starts_with(statistics_mark) ? load_statistics(chunk.substr(statistics_mark.size()))
                                                : distribute(chunk);
    }
    if (source.so_far() != expected) source.refuse("belongs to another checkpoint");
    source_.reset();
    part_ += ranks_.size();
  }

  /// To the engines of this process, and into the buffers for the others.
  void distribute(std::string_view image) {
    const auto owner = [this](lp_id id) { return run_.owners().owner(id); };
    const worker_range hosted = run_.topology().hosted;
    const auto send_lps = [&](std::size_t to, std::span<const lp_ref> lps) {
      if (hosted.contains(to)) return run_.worker(to).lps.transfer->import_lps(lps);
      images_.write(lps, [&](std::size_t more) { return extend_buffer(to, more); });
    };
    const auto send_events = [&](std::size_t to, owned_events events) {
      if (hosted.contains(to)) return run_.worker(to).engine().deliver(std::move(events));
      images_.write_events(events.bytes(), [&](std::size_t more) { return extend_buffer(to, more); });
    };
    try {
      images_.read(image, {[&](const lp_array& lps) { image_codec<>::split(lps.refs(), owner, send_lps); },
                           [&](owned_events events) {
                             require_pending(events);
                             image_codec<>::split(std::move(events), owner, send_events);
                           }});
    } catch (const malformed& wrong) {
      refuse(concat("is damaged, or a type's `serialize` has changed: ", wrong.what()));
    } catch (transfer_error& thrown) {
      if (thrown.failed_step == transfer_error::step::read)
        refuse(concat("is damaged, or a type's `serialize` has changed: LP ", thrown.lp, ": ", thrown.what()));
      if (thrown.when == moment::last()) thrown.when = saved_.cut();
      throw;
    }
  }

  void require_pending(const owned_events& events) const {
    for (std::size_t at = 0; at < events.size(); ++at) {
      const event_key& each = events[at];
      if (each.precedes(saved_.cut()) || !each.precedes(run_.options().time.end()))
        throw malformed("an event's time is not after the checkpoint's");
    }
  }

  std::byte* extend_buffer(std::size_t worker, std::size_t more) {
    return extend(send_buffers_[run_.topology().ranks.group_of(worker)], more);
  }

  runner& simulation_;
  run_state& run_;
  const collectives& ranks_;
  image_codec<> images_;
  const checkpoint_folder& folder_;
  const manifest& saved_;
  std::size_t part_;
  std::optional<checked_reader> source_;
  bytes_by_rank send_buffers_;
};

}  // namespace pdes::detail
