#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <pdes/transport/detail/ranks/frames.hpp>
#include <pdes/transport/detail/ranks/gateway.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One worker's side of its rank's gateway.
///
/// Between ranks of many workers, packets are many and small, and one thread cannot handle them all. So a worker makes
/// one *bundle* of those that a step has for such a rank, and a worker there splits it. That is always the same worker
/// for one sender, so its packets stay in order. The gateways see a bundle as one packet.
class alignas(2 * cache_line) gateway_client {
 public:
  gateway_client(gateway& own, const topology& layout, std::size_t self)
      : gateway_(&own), topology_(&layout), self_(self) {}

  /// For another rank. It leaves at the end of the step.
  void send(transport::packet_ptr parcel) {
    const worker_range rank = topology_->rank_around(parcel->to);
    const bool is_bundled = rank.count >= least_workers && parcel->channel == transport::channel::events;
    order_.emplace_back(is_bundled ? rank.first + self_ % rank.count : alone, sent_.size());
    sent_.push_back(std::move(parcel));
  }

  /// The worker has taken a packet from another rank. If that is a bundle, this posts its packets and gives null.
  template <std::invocable<transport::packet_ptr> Post>
  transport::packet_ptr open(transport::packet_ptr parcel, packet_pool& spares, Post post) {
    taken_ += gateway::weight(*parcel);
    if (!is_bundle(*parcel)) return parcel;
    for (byte_reader frames(view_of(parcel->bytes)); !frames.rest().empty();) {
      const auto header = frames.take<frame_header>();
      transport::packet_ptr inner = spares.copy_of(header.label, frames.take(header.size));
      taken_ -= gateway::weight(*inner);
      post(std::move(inner));
    }
    spares.recycle(std::move(parcel));
    return nullptr;
  }

  /// `pass_on` takes what is for the gateway.
  template <std::invocable<transport::packet_ptr> PassOn>
  void end_step(packet_pool& spares, PassOn pass_on) {
    if (taken_ != 0) gateway_->note_taken(std::exchange(taken_, 0));
    std::sort(order_.begin(), order_.end());
    transport::packet_ptr bundle;
    for (const auto& [splitter, number] : order_) {
      if (bundle && bundle->to != splitter) pass_on(std::exchange(bundle, nullptr));
      if (splitter == alone) {
        pass_on(std::move(sent_[number]));
        continue;
      }
      if (!bundle) bundle = spares.blank(splitter, transport::channel::events);
      add(*bundle, *sent_[number]);
      spares.recycle(std::move(sent_[number]));
    }
    if (bundle) pass_on(std::move(bundle));
    order_.clear();
    sent_.clear();
  }

 private:
  static constexpr std::size_t least_workers = 8, alone = SIZE_MAX;

  void add(transport::packet& bundle, const transport::packet& parcel) const {
    bundle.from = static_cast<std::uint32_t>(self_) | bundle_mark;
    bundle.events += std::max<std::uint64_t>(parcel.events + parcel.anti_events, 1);
    append(bundle.bytes, bytes_of(frame_header{parcel, parcel.bytes.size()}));
    append(bundle.bytes, view_of(parcel.bytes));
  }

  gateway* gateway_;
  const topology* topology_;
  std::size_t self_;
  std::vector<transport::packet_ptr> sent_;
  std::vector<std::pair<std::size_t, std::size_t>> order_;  // For each of those, who splits it, and its number.
  std::int64_t taken_ = 0;                                  // The weight that the gateway has not been told of.
};

}  // namespace pdes::detail
