#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/options.hpp>
#include <sstream>
#include <string>
#include <utility>

namespace pdes::detail {

/// Shows a run's progress: on a terminal as one line that is redrawn, in a log as lines that grow ever sparser.
class progress_line {
 public:
  progress_line(std::ostream& out, bool terminal, double clock)
      : out_(&out), terminal_(terminal), began_(clock), next_(clock + (terminal ? 0.5 : 5)), last_clock_(clock) {}

  void update(const progress& now, double clock) {
    if (clock < next_) return;
    *out_ << (terminal_ ? "\r" + describe(now, clock) + "\x1b[K" : describe(now, clock) + "\n") << std::flush;
    shown_ = terminal_;
    next_ = clock + (terminal_ ? 0.25 : std::min(clock - began_, 600.0));
    last_ = now;
    last_clock_ = clock;
  }

  void clear() {
    if (std::exchange(shown_, false)) *out_ << "\r\x1b[K" << std::flush;
  }

 private:
  static std::string duration(double seconds) {
    if (seconds < 120) return fixed(seconds, 0) + " s";
    return seconds < 7200 ? fixed(seconds / 60, 0) + " min" : fixed(seconds / 3600, 1) + " h";
  }

  [[nodiscard]] std::string describe(const progress& now, double clock) const {
    const double rate = static_cast<double>(now.committed - last_.committed) / (clock - last_clock_);
    std::ostringstream text;
    text << "time " << now.time;
    if (std::isfinite(now.end)) text << " of " << now.end;
    text << ", " << fixed(rate / 1e6, 2) << "M events/s";
    if (now.executed > 0) {
      const double efficiency = static_cast<double>(now.committed) / static_cast<double>(now.executed);
      text << ", efficiency " << fixed(100 * efficiency, 0) << "%";
    }
    if (std::isfinite(now.end) && now.time > 0)
      text << ", " << duration((clock - began_) * (now.end / now.time - 1)) << " left";
    return text.str();
  }

  std::ostream* out_;
  bool terminal_, shown_ = false;
  double began_, next_, last_clock_;
  progress last_;
};

}  // namespace pdes::detail
