#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <optional>
#include <pdes/analysis/detail/experiment/results_codec.hpp>
#include <pdes/cli/detail/job.hpp>
#include <pdes/cli/detail/study/run_processes.hpp>
#include <pdes/cli/values.hpp>
#include <string>
#include <string_view>
#include <thread>
#include <utility>

namespace pdes::detail {

enum class run_purpose : std::uint8_t {
  first_check,  // As `check`, and it warns of flags that have no effect.
  check,        // It ends where the simulation would begin.
  results,
};

/// What a check finds. The members are those of `run_settings`.
struct point_settings {
  void keep_shared_with(const point_settings& other) {
    std::erase_if(model, [&](const auto& each) { return std::ranges::count(other.model, each) == 0; });
    std::erase_if(times, [&](const auto& each) { return std::ranges::count(other.times, each) == 0; });
  }

  named_values model, times;
};

/// One run of a study, in the process that was made for it. Its static members are the study's end of the exchange.
class study_run {
 public:
  /// `flags` replace those that the user gave.
  static std::string request(run_purpose purpose, const named_values& flags) {
    return concat(bytes_of(purpose), encode(flags));
  }

  // These two throw what the run has thrown.

  /// Those of a check, or nothing if it was interrupted.
  static std::optional<point_settings> settings_in(const std::optional<run_processes::reply>& reply) {
    if (!reply) return std::nullopt;
    byte_reader next(contents_of(*reply));
    const std::string_view model = next.take_field();
    return point_settings{decode(byte_reader(model)), decode(next)};
  }

  static analysis::replication_results results_in(const std::optional<run_processes::reply>& reply,
                                                  const std::atomic<bool>& interrupt) {
    if (reply && !contents_of(*reply).empty()) return decode_results(contents_of(*reply));
    // A launcher may signal the study a little after its runs.
    for (int waits = 0; waits < 200 && !interrupt; ++waits) std::this_thread::sleep_for(std::chrono::milliseconds(10));
    if (!interrupt) throw error("its process was interrupted by a signal that the study did not get");
    analysis::replication_results none;
    none.is_interrupted = true;
    return none;
  }

  explicit study_run(run_request request) : request_(std::move(request)) {
    byte_reader next(request_.message);
    purpose_ = next.take<run_purpose>();
    flags_ = decode(next);
  }

  [[nodiscard]] const named_values& flags() const { return flags_; }
  [[nodiscard]] bool warns() const { return purpose_ == run_purpose::first_check; }

  /// A check ends here.
  void begin_simulation(const point_settings& settings) const {
    if (results_) throw cli::usage_error("this program runs several simulations, and a study can replicate only one");
    if (purpose_ == run_purpose::results) return;
    std::string model;
    append_field(model, encode(settings.model));
    request_.answer(concat(bytes_of(0), model, encode(settings.times)));
  }

  void keep(analysis::replication_results found) { results_ = std::move(found); }

  [[noreturn]] void end(exit_status mine) const {
    if (mine.status == 0 && !results_) mine = {2, "the program has run no simulation, so there is nothing to study"};
    if (results_ && mine.status == 0 && !results_->is_interrupted) mine.message = encode_results(*results_);
    request_.answer(concat(bytes_of(mine.status), mine.message));
  }

 private:
  static std::string encode(const named_values& values) {
    std::string bytes;
    for (const auto& [name, value] : values) {
      append_field(bytes, name);
      append_field(bytes, value);
    }
    return bytes;
  }

  static named_values decode(byte_reader next) {
    named_values values;
    while (!next.rest().empty()) {
      const std::string_view name = next.take_field();
      values.emplace_back(name, next.take_field());
    }
    return values;
  }

  static std::string_view contents_of(const run_processes::reply& reply) {
    if (!reply.failure.empty()) throw error(reply.failure);
    byte_reader next(reply.message);
    const int status = next.take<int>();
    if (status == 2) throw cli::usage_error(std::string(next.rest()));
    if (status != 0) throw error(std::string(next.rest()));
    return next.rest();
  }

  run_request request_;
  run_purpose purpose_;
  named_values flags_;
  std::optional<analysis::replication_results> results_;
};

}  // namespace pdes::detail
