#pragma once

#include <algorithm>
#include <cstddef>

namespace pdes::detail {

/// The number of events in a batch. It aims at a fixed time per batch, so that cheap events share the cost of polling
/// and costly ones do not keep messages waiting.
class quantum_sizer {
 public:
  explicit quantum_sizer(double seconds_per_batch) : aim_(seconds_per_batch) {}

  [[nodiscard]] std::size_t batch() const { return batch_; }

  void update(std::size_t events, double seconds) {
    if (seconds > 2 * aim_) {
      batch_ = std::max<std::size_t>(1, std::min(batch_, events) / 2);
    } else if (events == batch_ && seconds < aim_ / 2) {
      batch_ = std::min(2 * batch_, largest);
    }
  }

 private:
  static constexpr std::size_t largest = 1024;

  double aim_;
  std::size_t batch_ = 1;
};

}  // namespace pdes::detail
