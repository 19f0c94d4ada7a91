#pragma once

#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/transport/detail/packets.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// A packet between virtual nodes may own what its events point to, which bytes in a message cannot. So it waits here,
/// while a stand-in of its size goes through the gateways.
template <deferred = void>
class packets_in_transit {
 public:
  transport::packet_ptr stand_in_for(transport::packet_ptr parcel) {
    transport::packet_ptr copy = spares_.copy_of(*parcel, view_of(parcel->bytes));
    if (free_.empty()) {
      waiting_.emplace_back();
      free_.push_back(static_cast<std::uint32_t>(waiting_.size() - 1));
    }
    waiting_[copy->tag = free_.back()] = std::move(parcel);
    free_.pop_back();
    return copy;
  }

  transport::packet_ptr original_of(transport::packet_ptr copy) {
    transport::packet_ptr parcel = std::move(waiting_[free_.emplace_back(copy->tag)]);
    spares_.recycle(std::move(copy));
    return parcel;
  }

  packet_pool& spares() { return spares_; }

 private:
  std::vector<transport::packet_ptr> waiting_;
  std::vector<std::uint32_t> free_;
  packet_pool spares_;
};

}  // namespace pdes::detail
