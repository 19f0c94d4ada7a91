#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/transport/detail/simulated/virtual_links.hpp>
#include <pdes/transport/detail/simulated/virtual_words.hpp>
#include <pdes/transport/packet.hpp>
#include <set>
#include <utility>
#include <vector>

namespace pdes::detail {

/// When each of some numbered *actors*, which are workers or gateways, acts next.
template <deferred = void>
class virtual_schedule {
 public:
  explicit virtual_schedule(std::size_t actors) : times_(actors, never<double>) {}

  [[nodiscard]] double time_of(std::size_t actor) const { return times_[actor]; }

  void set(std::size_t actor, double time) {
    if (times_[actor] < never<double>) order_.erase({times_[actor], actor});
    if (time < never<double>) order_.emplace(time, actor);
    times_[actor] = time;
  }

  void bring_forward(std::size_t actor, double time) {
    if (time < times_[actor]) set(actor, time);
  }

  /// The earliest time, and its actor.
  std::optional<std::pair<double, std::size_t>> take_next() {
    if (order_.empty()) return std::nullopt;
    const std::pair<double, std::size_t> next = order_.extract(order_.begin()).value();
    times_[next.second] = never<double>;
    return next;
  }

 private:
  std::vector<double> times_;
  std::set<std::pair<double, std::size_t>> order_;
};

/// The clocks of the virtual workers, and what is on its way to each. They are the schedule's first actors.
template <deferred = void>
class virtual_workers {
 public:
  struct worker {
    double clock = 0;
    bool is_done = false;
    bool is_idle = false;  // It waits, or is done.
    std::array<virtual_inbox<transport::packet_ptr>, transport::channels> inbox;
    virtual_routes<> routes;
    virtual_words<> words;
    double result_due = never<double>;
    gvt::bounds result;
  };

  virtual_workers(std::size_t count, virtual_schedule<>& schedule) : all_(count), schedule_(schedule) {}

  [[nodiscard]] std::size_t size() const { return all_.size(); }
  worker& operator[](std::size_t number) { return all_[number]; }

  /// The worker steps no later than `time`, unless it is still busy then.
  void wake(std::size_t number, double time) {
    if (!all_[number].is_done) schedule_.bring_forward(number, std::max(time, all_[number].clock));
  }

  /// The worker's thread has done something else until `time`.
  void occupy(std::size_t number, double time) {
    all_[number].clock = std::max(all_[number].clock, time);
    if (schedule_.time_of(number) < time) schedule_.set(number, time);
  }

  void deliver(transport::packet_ptr parcel, double time) {
    const std::size_t to = parcel->to;
    auto& inbox = all_[to].inbox[static_cast<std::size_t>(parcel->channel)];
    inbox.add(time, std::move(parcel));
    wake(to, time);
  }

  void give_result(std::size_t number, const gvt::bounds& result, double time) {
    all_[number].result = result;
    wake(number, all_[number].result_due = time);
  }

 private:
  std::vector<worker> all_;
  virtual_schedule<>& schedule_;
};

}  // namespace pdes::detail
