#pragma once

// The earlier spellings of public names, which keep working. The manual's page on upgrading lists them. Those of a
// recovery policy's members are in <pdes/recovery/released_names.hpp>.
namespace pdes {

class index_ranges;
using groups = index_ranges;  ///< An earlier name. Use `pdes::index_ranges`.

struct min_mean_max;
using spread = min_mean_max;  ///< An earlier name. Use `pdes::min_mean_max`.

namespace analysis {
class cross_study;
using survey = cross_study;  ///< An earlier name. Use `analysis::cross_study`.
}  // namespace analysis

namespace balance {
class planning_context;
using conference = planning_context;  ///< An earlier name. Use `balance::planning_context`.
}  // namespace balance

namespace cli {
class model_results;
using findings = model_results;  ///< An earlier name. Use `cli::model_results`.
}  // namespace cli

namespace gvt {
struct bounds;
using tally = bounds;  ///< An earlier name. Use `gvt::bounds`.
}  // namespace gvt

namespace transport {
class communicator;
using peers = communicator;  ///< An earlier name. Use `transport::communicator`.
struct packet_header;
using label = packet_header;  ///< An earlier name. Use `transport::packet_header`.
struct rank_tuning;
using cluster_tuning = rank_tuning;  ///< An earlier name. Use `transport::rank_tuning`.
class runnable;
using task = runnable;  ///< An earlier name. Use `transport::runnable`.
}  // namespace transport

}  // namespace pdes
