#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// The exposed words of a virtual worker or rank, and the puts that are on their way to them.
template <deferred = void>
class virtual_words {
 public:
  void expose(std::size_t end) { words_.resize(std::max(words_.size(), end)); }

  /// Returns when it lands: at `time`, or after the earlier puts to these words.
  double put(std::size_t first, std::span<const std::uint64_t> values, double time) {
    for (const auto& [due, earlier] : coming_) {
      if (earlier.first < first + values.size() && first < earlier.first + earlier.values.size())
        time = std::max(time, due);
    }
    coming_.emplace(time, part{first, {values.begin(), values.end()}});
    return time;
  }

  std::uint64_t load(std::size_t word, double now) {
    for (; !coming_.empty() && coming_.begin()->first <= now; coming_.erase(coming_.begin())) {
      const part& landed = coming_.begin()->second;
      std::copy(landed.values.begin(), landed.values.end(), words_.data() + landed.first);
    }
    return words_[word];
  }

  /// Of the puts that no load has seen yet.
  [[nodiscard]] double first_landing() const { return coming_.empty() ? never<double> : coming_.begin()->first; }

  [[nodiscard]] double next_landing(double after) const {
    const auto next = coming_.upper_bound(after);
    return next == coming_.end() ? never<double> : next->first;
  }

 private:
  struct part {
    std::size_t first;
    std::vector<std::uint64_t> values;
  };

  std::vector<std::uint64_t> words_;
  std::multimap<double, part> coming_;
};

}  // namespace pdes::detail
