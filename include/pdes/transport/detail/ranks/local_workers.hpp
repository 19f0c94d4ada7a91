#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bases.hpp>
#include <pdes/transport/packet.hpp>
#include <span>

namespace pdes::detail {

/// A rank's own workers, as its gateway reaches them.
class local_workers : public polymorphic_base {
 public:
  virtual void post(transport::packet_ptr parcel) = 0;

  /// Writes to a worker's exposed words.
  virtual void store(std::size_t worker, std::size_t first, std::span<const std::uint64_t> values) = 0;
};

}  // namespace pdes::detail
