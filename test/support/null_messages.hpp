#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <pdes/sync/concept.hpp>
#include <string_view>
#include <vector>

namespace support {

// [protocol]
/// Each worker promises the others that it will send nothing before some moment.
class promises {
 public:
  void on_resume(const pdes::sync::worker_port& port) {
    heard_.assign(port.workers(), given_ = port.gvt());
    heard_[port.worker()] = pdes::moment::last();
  }

  [[nodiscard]] pdes::sync::time_limits limits(const pdes::sync::worker_port& port) const {
    const pdes::moment safe = std::max(port.safe(), *std::ranges::min_element(heard_));
    return {safe, safe};
  }

  bool after_quantum(pdes::sync::worker_port& port) {
    const pdes::moment promise = port.reach(std::min(port.next(), limits(port).safe));
    if (promise <= given_ || given_ >= lead_) return false;
    given_ = promise;
    for (std::size_t to = 0; to < port.workers(); ++to) {
      if (to != port.worker()) port.send(to, {reinterpret_cast<const char*>(&given_), sizeof given_});
    }
    return false;
  }

  void on_message(const pdes::sync::worker_port& /*port*/, std::size_t from, std::string_view bytes) {
    std::memcpy(&heard_[from], bytes.data(), bytes.size());
  }

  pdes::moment lead_bound(const pdes::sync::worker_port& port, const pdes::gvt::bounds& round) {
    return lead_ = std::min(port.stop_reach(round.commit), round.news.stop);
  }

 private:
  std::vector<pdes::moment> heard_;
  pdes::moment given_, lead_;
};

struct null_messages {
  using kind = pdes::sync::kind;
  static constexpr std::string_view name = "null-messages";
  static constexpr bool speculates = false;
  static constexpr bool allows_irreversible = true;

  static promises make_protocol(const pdes::sync::worker_port& /*port*/) { return {}; }
};
// [end]

}  // namespace support
