#pragma once

/// The earlier spellings of public names, which keep working. docs/upgrading.md lists them. Those of a recovery
/// policy's members are in <pdes/recovery/released_names.hpp>.
namespace pdes {

class index_ranges;
using groups = index_ranges;

struct min_mean_max;
using spread = min_mean_max;

namespace analysis {
class cross_study;
using survey = cross_study;
}  // namespace analysis

namespace balance {
class planning_context;
using conference = planning_context;
}  // namespace balance

namespace cli {
class model_results;
using findings = model_results;
}  // namespace cli

namespace gvt {
struct bounds;
using tally = bounds;
}  // namespace gvt

namespace transport {
class communicator;
using peers = communicator;
struct packet_header;
using label = packet_header;
struct rank_tuning;
using cluster_tuning = rank_tuning;
class runnable;
using task = runnable;
}  // namespace transport

}  // namespace pdes
