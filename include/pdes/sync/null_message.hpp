#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <pdes/core/error.hpp>
#include <pdes/sync/concept.hpp>
#include <string_view>
#include <vector>

namespace pdes::sync {

// [protocol]
/// The conservative protocol of Chandy, Misra and Bryant. Each worker promises each of its receivers, by a *null
/// message*, that it will send nothing before some moment. A worker runs up to the least promise that it has heard.
struct null_message {
  using kind = sync::kind;
  static constexpr std::string_view name = "null-message";
  static constexpr bool speculates = false;          ///< No event is ever rolled back.
  static constexpr bool allows_irreversible = true;  ///< A model may have irreversible LPs.

  /// One worker's `protocol`, with the promises that it has heard and given.
  class worker_protocol {
   public:
    /// Starts every promise anew, at GVT.
    void on_resume(const worker_port& port) {
      heard_ = promises_of(port.senders(), port.gvt());
      given_ = promises_of(port.receivers(), port.gvt());
    }

    /// Lets the worker run up to the least promise, or to the safe bound if that is later. A GVT round may know more
    /// than the promises: it passes at once over a time with no events.
    [[nodiscard]] time_limits limits(const worker_port& port) const {
      moment safe = moment::last();
      for (const promise& each : heard_) safe = std::min(safe, each.until);
      safe = std::max(safe, port.safe());
      return {safe, safe};
    }

    /// Sends a null message to each receiver that can be promised more, and asks for no GVT round. No receiver can run
    /// past the lead bound, so one that has been promised as much needs no more for now.
    bool after_quantum(worker_port& port) {
      const moment next = std::min(port.next(), limits(port).safe);
      for (promise& each : given_) {
        const moment until = port.reach(next, each.worker);
        if (until <= each.until || each.until >= lead_bound_) continue;
        each.until = until;
        port.send(each.worker, {reinterpret_cast<const char*>(&until), sizeof until});
      }
      return false;
    }

    /// Notes the promise in a null message.
    void on_message(const worker_port& /*port*/, std::size_t from, std::string_view bytes) {
      std::memcpy(&std::ranges::lower_bound(heard_, from, {}, &promise::worker)->until, bytes.data(), bytes.size());
    }

    /// Lets workers run as far past GVT as a stop allows.
    moment lead_bound(const worker_port& port, const gvt::bounds& round) {
      return lead_bound_ = std::min(port.stop_reach(round.commit), round.news.stop);
    }

   private:
    struct promise {
      std::size_t worker;
      moment until;
    };

    static std::vector<promise> promises_of(const std::vector<std::size_t>& workers, moment until) {
      std::vector<promise> all(workers.size());
      for (std::size_t at = 0; at < all.size(); ++at) all[at] = {workers[at], until};
      return all;
    }

    std::vector<promise> heard_, given_;
    moment lead_bound_;
  };

  /// Returns one worker's protocol. Throws `setup_error` if there are several workers with no lookahead between them.
  static worker_protocol make_protocol(const worker_port& port) {
    if (port.workers() == 1 || port.lookahead() > 0) return {};
    throw setup_error("null messages cannot serve workers with no lookahead; declare one, or run optimistically");
  }
};
// [end]

}  // namespace pdes::sync
