#pragma once

#include <concepts>
#include <pdes/core/policy.hpp>

namespace pdes::sync {

struct kind {};

/// A protocol. Unlike the other kinds of policy it works with the kernel's own parts, so it is no extension point.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires {
  { Policy::parallel } -> std::convertible_to<bool>;
  { Policy::speculates } -> std::convertible_to<bool>;
  { Policy::allows_irreversible } -> std::convertible_to<bool>;
};

}  // namespace pdes::sync
