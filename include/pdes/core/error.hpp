#pragma once

#include <exception>
#include <pdes/core/event.hpp>
#include <stdexcept>
#include <string>

namespace pdes {

/// The base of every exception that the library makes. It is thrown itself where no derived class fits, as for a file
/// that cannot be read or written.
class error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Thrown if the model, the options and the policies do not fit together. Nothing has run.
class setup_error : public error {
 public:
  using error::error;
};

/// Thrown if a run needs more than its memory budget even without speculation, or the system refuses it memory.
class memory_error : public error {
 public:
  using error::error;
};

/// Thrown if an LP throws or breaks a rule, as by a send into the past.
///
/// A handler that fails on a speculative event is rolled back, and ends the run only if it fails when the event is
/// safe. The message names the LP and the time. `std::rethrow_if_nested` gives the original exception, or on another
/// rank than the LP's an `error` with the message.
class lp_error : public error, public std::nested_exception {
 public:
  /// Makes the error, with the exception that is being handled as its nested one.
  lp_error(const std::string& message, lp_id lp, double time) : error(message), lp_(lp), time_(time) {}

  /// The id of the LP that failed.
  [[nodiscard]] lp_id lp() const { return lp_; }
  /// The virtual time at which it failed. Ticks past 2^53 are rounded.
  [[nodiscard]] double time() const { return time_; }

 private:
  lp_id lp_;
  double time_;
};

}  // namespace pdes
