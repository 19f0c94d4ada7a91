#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <pdes/window/concept.hpp>

namespace pdes::detail {

/// The virtual time per committed event, lately. The mean is geometric, so an idle gap hardly moves it.
class event_spacing {
 public:
  /// 0 until some events have committed.
  [[nodiscard]] double get() const { return spacing_; }

  /// It averages over `memory` events, or over some rounds if those bring far fewer.
  void update(const window::measurement& run, double memory) {
    const auto events = static_cast<double>(run.committed - committed_);
    ++rounds_;
    if (events < 32 || !(run.gvt > gvt_)) return;
    const double sample = (run.gvt - gvt_) / events;
    const double weight = std::max(events / (events + memory), rounds_ / (rounds_ + 32));
    spacing_ = spacing_ > 0 ? spacing_ * std::pow(sample / spacing_, weight) : sample;
    if (!std::isfinite(spacing_)) spacing_ = 0;
    committed_ = run.committed;
    gvt_ = run.gvt;
    rounds_ = 0;
  }

  /// What has happened up to `run` says nothing.
  void skip_to(const window::measurement& run) {
    committed_ = run.committed;
    gvt_ = run.gvt;
  }

 private:
  double spacing_ = 0, gvt_ = 0, rounds_ = 0;
  std::uint64_t committed_ = 0;
};

}  // namespace pdes::detail
