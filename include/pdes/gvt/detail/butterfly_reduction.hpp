#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/storage.hpp>
#include <pdes/gvt/concept.hpp>

namespace pdes::detail {

/// A reduction over all workers by point-to-point signals, for any number of workers.
///
/// The largest power of two of them form the butterfly, and at stage k each trades its value with the worker whose
/// number differs in bit k - 1. Each other worker is the *guest* of one of those: it hands in its value at stage 0, and
/// gets the result back.
class butterfly_reduction {
 public:
  /// Takes the signals that have come. Returns the stage of one that belongs to a reduction not yet joined.
  template <gvt::port Port>
  std::optional<std::uint32_t> listen(Port& port) {
    while (const std::optional<gvt::signal> message = port.receive()) {
      if (message->sequence > sequence_) caller_ = std::min(message->stage, caller_.value_or(message->stage));
      if (message->has_value) inbox_.push_back(*message);
    }
    return caller_;
  }

  /// Calls the partners to the next reduction. A worker that was itself called at some stage calls only those below
  /// it, so the call spreads as a binomial tree.
  template <gvt::port Port>
  void jump_start(Port& port) const {
    const layout me(port);
    if (me.is_guest()) return;  // Its value is the call.
    if (me.has_guest()) port.send(me.partner(0), {sequence_ + 1, 0, false, {}});
    const std::uint32_t called_at = caller_.value_or(0);
    const std::uint32_t end = called_at == 0 ? me.stages() : called_at;
    // With no guest to wait for, the value for stage 1 leaves at once.
    for (std::uint32_t stage = me.has_guest() ? 1 : 2; stage < end; ++stage) {
      port.send(me.partner(stage), {sequence_ + 1, stage, false, {}});
    }
  }

  template <gvt::port Port>
  void join(Port& port, const gvt::tally& value) {
    const layout me(port);
    ++sequence_;
    caller_.reset();
    value_ = value;
    stage_ = me.is_guest() || me.has_guest() ? 0 : 1;
    if (!me.has_guest() && stage_ < me.stages()) send_value(port, me, stage_);
  }

  template <gvt::port Port>
  std::optional<gvt::tally> result(Port& port) {
    const layout me(port);
    if (me.is_guest()) return take(0);
    while (stage_ < me.stages()) {
      const std::optional<gvt::tally> theirs = take(stage_);
      if (!theirs) return std::nullopt;
      value_.merge(*theirs);
      if (++stage_ < me.stages()) send_value(port, me, stage_);
    }
    if (me.has_guest()) send_value(port, me, 0);
    return value_;
  }

 private:
  struct layout {
    template <gvt::port Port>
    explicit layout(Port& port) : self(port.worker()), workers(port.workers()), core(std::bit_floor(workers)) {}

    [[nodiscard]] bool is_guest() const { return self >= core; }
    [[nodiscard]] bool has_guest() const { return self + core < workers; }
    [[nodiscard]] std::uint32_t stages() const { return static_cast<std::uint32_t>(std::bit_width(core)); }
    [[nodiscard]] std::size_t partner(std::uint32_t stage) const {
      return self ^ (stage == 0 ? core : std::size_t{1} << (stage - 1));
    }

    std::size_t self, workers, core;
  };

  template <gvt::port Port>
  void send_value(Port& port, const layout& me, std::uint32_t stage) const {
    port.send(me.partner(stage), {sequence_, stage, true, value_});
  }

  std::optional<gvt::tally> take(std::uint32_t stage) {
    const auto found = std::ranges::find_if(
        inbox_, [&](const gvt::signal& message) { return message.sequence == sequence_ && message.stage == stage; });
    if (found == inbox_.end()) return std::nullopt;
    const gvt::tally value = found->value;
    inbox_.erase(found);
    return value;
  }

  std::uint64_t sequence_ = 0;
  std::uint32_t stage_ = 0;
  gvt::tally value_;
  std::optional<std::uint32_t> caller_;
  unshared_vector<gvt::signal> inbox_;  // A partner is at most one reduction ahead.
};

}  // namespace pdes::detail
