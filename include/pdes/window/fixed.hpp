#pragma once

#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/window/concept.hpp>
#include <string_view>

namespace pdes::window {

/// A window that lets workers speculate up to a given span of virtual time past GVT.
class fixed {
 public:
  using kind = window::kind;
  static constexpr std::string_view name = "fixed";

  /// Takes the span. Throws `setup_error` if it is negative or not a number.
  explicit fixed(double width) : width_(width) {
    if (!(width >= 0)) throw setup_error(detail::concat("a fixed window needs a time of 0 or more, not ", width));
  }

  /// Returns the span that was given, whatever the run has done.
  [[nodiscard]] double width(const measurement& /*run*/) const { return width_; }

 private:
  double width_;
};

}  // namespace pdes::window
