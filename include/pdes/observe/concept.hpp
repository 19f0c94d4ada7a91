#pragma once

#include <pdes/core/policy.hpp>

namespace pdes::detail {
class runner;
struct blueprint;
}  // namespace pdes::detail

namespace pdes::observe {

struct kind {};

/// Says what is recorded of a run. It works with the kernel's own parts; to extend it, give a `recorder` a function.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> &&
                 requires(const Policy& chosen, detail::runner& simulation, detail::blueprint& plan) {
                   chosen.watch(simulation, plan);  // Before any event runs.
                 };

}  // namespace pdes::observe
