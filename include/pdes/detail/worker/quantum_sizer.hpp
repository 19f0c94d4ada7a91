#pragma once

#include <algorithm>
#include <cstddef>

namespace pdes::detail {

/// The number of events in a quantum. It aims at a fixed time for each, so that cheap events share the cost of polling
/// and costly ones do not keep messages waiting.
class quantum_sizer {
 public:
  explicit quantum_sizer(double seconds_per_quantum) : aim_(seconds_per_quantum) {}

  [[nodiscard]] std::size_t size() const { return size_; }

  void update(std::size_t events, double seconds) {
    if (seconds > 2 * aim_) {
      size_ = std::max<std::size_t>(1, std::min(size_, events) / 2);
    } else if (events == size_ && seconds < aim_ / 2) {
      size_ = std::min(2 * size_, largest);
    }
  }

 private:
  static constexpr std::size_t largest = 1024;

  double aim_;
  std::size_t size_ = 1;
};

}  // namespace pdes::detail
