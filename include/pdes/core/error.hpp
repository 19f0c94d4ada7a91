#pragma once

#include <exception>
#include <pdes/core/event.hpp>
#include <stdexcept>
#include <string>

namespace pdes {

/// The base of every exception that the library makes.
class error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The model, the options and the policies do not fit together. Nothing has run.
class setup_error : public error {
 public:
  using error::error;
};

/// The run needs more than its memory budget, speculation aside.
class memory_error : public error {
 public:
  using error::error;
};

/// An LP threw or broke a rule, in an event that committed. `std::rethrow_if_nested` gives the original exception.
class lp_error : public error, public std::nested_exception {
 public:
  lp_error(const std::string& message, lp_id lp, double time) : error(message), lp_(lp), time_(time) {}

  [[nodiscard]] lp_id lp() const { return lp_; }
  [[nodiscard]] double time() const { return time_; }

 private:
  lp_id lp_;
  double time_;
};

}  // namespace pdes
