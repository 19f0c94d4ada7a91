#pragma once

#include <pdes/core/policy.hpp>
#include <pdes/observe/probe.hpp>
#include <pdes/observe/run_log.hpp>

namespace pdes::observe {

struct kind {};

/// An observer whose `paused` is shown the `run_log`, on rank 0, whenever the run pauses or ends. If it has a member
/// `rollback_profile` that names a folder, every rollback is written there.
template <class Policy>
concept reads_run_log = requires(const Policy& chosen, const run_log& so_far) { chosen.paused(so_far); };

/// An observer that sees each event, through an `event_probe` on each worker. `make_probe` is called once for each
/// worker, before any LP is made.
template <class Policy>
concept makes_probes = requires(const Policy& chosen, const probe_site& site) {
  { chosen.make_probe(site) } -> event_probe;
};

/// An observer, which is shown how a run goes, each of its events, or both.
template <class Policy>
concept policy = policy_of_kind<Policy, kind> && (reads_run_log<Policy> || makes_probes<Policy>);

}  // namespace pdes::observe
