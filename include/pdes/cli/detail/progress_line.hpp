#pragma once

#include <algorithm>
#include <cmath>
#include <ostream>
#include <pdes/analysis/experiment_plan.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/options.hpp>
#include <sstream>
#include <string>
#include <utility>

namespace pdes::detail {

/// Shows the progress of a run or a study: on a terminal as one line that is redrawn, in a log as lines that grow ever
/// sparser.
class progress_line {
 public:
  progress_line(std::ostream& out, bool terminal, double clock)
      : out_(&out), terminal_(terminal), began_(clock), next_(clock + (terminal ? 0.5 : 5)), last_clock_(clock) {}

  progress_line(const progress_line&) = delete;
  progress_line(progress_line&&) = delete;
  progress_line& operator=(const progress_line&) = delete;
  progress_line& operator=(progress_line&&) = delete;
  ~progress_line() { clear(); }

  void update(const progress& now, double clock) {
    if (clock < next_) return;
    show(describe(now, clock), clock);
    last_ = now;
  }

  void update_study(const analysis::experiment_progress& now, double clock) {
    if (clock < next_) return;
    const auto fresh = static_cast<double>(now.finished - now.resumed);
    const std::string left = duration((clock - began_) * static_cast<double>(now.planned - now.finished) / fresh);
    show(concat(now.finished, " of ", now.planned, " runs", fresh > 0 ? concat(", ", left, " left") : ""), clock);
  }

  void clear() {
    if (std::exchange(shown_, false)) *out_ << "\r\x1b[K" << std::flush;
  }

 private:
  void show(const std::string& text, double clock) {
    *out_ << (terminal_ ? "\r" + text + "\x1b[K" : text + "\n") << std::flush;
    shown_ = terminal_;
    next_ = clock + (terminal_ ? 0.25 : std::min(clock - began_, 600.0));
    last_clock_ = clock;
  }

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
