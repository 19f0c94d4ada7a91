#pragma once

#include <pdes/core/policy.hpp>
#include <pdes/observe/run_log.hpp>

namespace pdes::observe {

struct kind {};

/// Is shown how a run goes. With a member `rollback_profile` that names a folder, every rollback is written there.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && requires(const Policy& chosen, const run_log& so_far) {
  chosen.paused(so_far);  // On rank 0, whenever the run pauses or ends.
};

}  // namespace pdes::observe
