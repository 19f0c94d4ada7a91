#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/checkpoint/detail/checkpoint_folder.hpp>
#include <pdes/core/detail/warning.hpp>
#include <pdes/detail/run/run_plan.hpp>
#include <pdes/detail/run/runner.hpp>
#include <pdes/detail/transfer/image_codec.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Brings a checkpoint's LPs and events to their owners, whatever layout wrote it. The ranks share out the parts, and
/// go through them a chunk at a time, so none holds much. All that they read and pass on has the checkpoint's version.
class restorer {
 public:
  restorer(runner& simulation, const image_codec& bundles, const checkpoint_folder& folder, const manifest& saved)
      : simulation_(simulation),
        ranks_(simulation.collectives()),
        images_(bundles),
        folder_(folder),
        saved_(saved),
        part_(ranks_.rank()) {}

  [[gnu::cold]] void restore(const named_values& identity, std::uint32_t version) {
    ranks_.throw_on_all([&] { require_fit(identity, version); });
    while (ranks_.reduce(part_ < saved_.parts.size() ? 1 : 0, std::plus<>()) > 0) {
      send_buffers_.assign(ranks_.size(), {});
      ranks_.throw_on_all([this] { deal_next_chunk(); });
      const std::vector<std::string> arrived = ranks_.exchange(std::move(send_buffers_));
      ranks_.throw_on_all([&] {
        for (const std::string& each : arrived) deal(each);
      });
    }
    ranks_.throw_on_all([this] {
      for (const auto& each : simulation_.engines()) {
        if (!each->end_adoption()) refuse("is damaged: some LPs are missing");
        if (saved_.head.has_stop != 0) each->effects.stops.insert(saved_.head.stop);
      }
    });
    simulation_.resume_from(saved_.cut(), {saved_.counts, saved_.head.seconds, {saved_.head.last_event_stamp, 0}});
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
    const named_values saved = version == 1 ? upgraded(saved_.identity, identity) : saved_.identity;
    const auto [theirs, ours] = std::ranges::mismatch(saved, identity);
    const auto tell = [](auto fact, const named_values& all) {
      return fact == all.end() ? "nothing more" : concat(fact->first, " ", fact->second);
    };
    if (theirs != saved.end() || ours != identity.end()) {
      refuse(concat("is of another simulation: it has ", tell(theirs, saved), ", where this one has ",
                    tell(ours, identity)));
    }
    if (saved_.head.event_bytes != images_.wire().event_bytes)
      refuse("is of another simulation: its events differ in size");
    const settings& run = simulation_.options();
    if (saved_.cut() > run.end) {
      refuse(concat("is from time ", run.time.time_of(saved_.cut()), ", past this run's end at ",
                    run.time.time_of(run.end)));
    }
    if (saved_.cut() == moment{}) refuse("is damaged: it is from before the start");
  }

  void deal_next_chunk() {
    if (part_ >= saved_.parts.size()) return;
    const file_checksum& expected = saved_.parts[part_];
    checked_reader& source = source_ ? *source_ : source_.emplace(folder_.part_path(saved_.head.generation, part_));
    if (source.size() < expected.size) source.refuse("is truncated");
    if (source.size() > expected.size) source.refuse("is damaged: it goes on past its end");
    if (!source.is_at_end()) return deal(source.next_chunk());
    if (source.so_far() != expected) source.refuse("belongs to another checkpoint");
    source_.reset();
    part_ += ranks_.size();
  }

  /// To the engines of this process, and into the buffers for the others.
  void deal(std::string_view bundle) {
    const auto owner = [this](lp_id id) { return simulation_.owners().owner(id); };
    const worker_range hosted = simulation_.topology().hosted;
    const auto deal_lps = [&](std::size_t to, std::span<const lp_ref> lps) {
      if (hosted.contains(to)) return simulation_.worker(to).adopt(lps);
      images_.write(lps, buffer_for(to));
    };
    const auto deal_events = [&](std::size_t to, transport::packet& events) {
      if (hosted.contains(to)) return simulation_.worker(to).deliver(events);
      images_.write(events, buffer_for(to));
    };
    try {
      images_.read(bundle, {[&](std::span<const lp_ref> lps) { image_codec::split(lps, owner, deal_lps); },
                            [&](transport::packet& events) {
                              require_pending(events);
                              images_.split(events, owner, deal_events);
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

  void require_pending(const transport::packet& events) const {
    for (std::size_t at = 0; at < events.events; ++at) {
      const event_key& each = images_.record(events, at);
      if (each.precedes(saved_.cut()) || !each.precedes(simulation_.options().time.end()))
        throw malformed("an event's time is not after the checkpoint's");
    }
  }

  image_codec::room buffer_for(std::size_t worker) {
    return [&message = send_buffers_[simulation_.topology().ranks.group_of(worker)]](std::size_t more) {
      message.resize(message.size() + more);
      return reinterpret_cast<std::byte*>(message.data()) + (message.size() - more);
    };
  }

  runner& simulation_;
  const collectives& ranks_;
  const image_codec& images_;
  const checkpoint_folder& folder_;
  const manifest& saved_;
  std::size_t part_;
  std::optional<checked_reader> source_;
  std::vector<std::string> send_buffers_;
};

}  // namespace pdes::detail
