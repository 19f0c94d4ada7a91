#pragma once

#include <pdes/core/policy.hpp>

namespace pdes::detail {
class runner;
struct run_plan;
}  // namespace pdes::detail

namespace pdes::checkpoint {

struct kind {};

/// Says whether a simulation saves its state, and resumes from it. Like a protocol, it is no extension point.
template <class Policy>
concept policy =
    policy_of_kind<Policy, kind> && requires(const Policy& chosen, detail::runner& simulation, detail::run_plan& plan) {
      chosen.attach(simulation, plan);  // Before the LPs are made.
    };

}  // namespace pdes::checkpoint
