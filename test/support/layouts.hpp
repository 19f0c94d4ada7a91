#pragma once

#include <doctest/doctest.h>

#include <cstdint>
#include <pdes/cli/model_results.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/pdes.hpp>
#include <sstream>
#include <string>
#include <vector>

#include "random_layouts.hpp"
#include "shuffle.hpp"
#include "text.hpp"

namespace support {

#ifdef PDES_SANITIZED
inline constexpr bool sanitized = true;
#else
inline constexpr bool sanitized = false;
#endif

/// To the library, this is a protocol of the user's own.
struct own_protocol : pdes::sync::null_message {
  static constexpr std::string_view name = "own";
};

using any_sync = pdes::one_of<pdes::sync::sequential, pdes::sync::conservative, pdes::sync::optimistic,
                              pdes::sync::mixed, pdes::sync::out_of_core, pdes::sync::null_message, own_protocol>;
using any_placement = pdes::one_of<pdes::placement::block, pdes::placement::round_robin, pdes::placement::by_links>;
using any_runtime_policies = pdes::detail::runtime_policies<pdes::cli::any_transport, pdes::detail::any_round_policies,
                                                            any_placement, any_balance>;

/// One way to run a model. All choices are made at run time, so each model is compiled only twice.
struct layout {
  std::string sync = "sequential";
  int workers = 1;
  pdes::cli::any_transport transport{};
  pdes::cli::any_gvt gvt{};
  pdes::cli::any_trigger trigger{};
  pdes::cli::any_window window{};
  any_balance balance{};
  any_placement placement{};
  pdes::cli::any_checkpoints checkpoints{};
  pdes::sync::out_of_core disk{};
  pdes::cli::any_observer observer{};
  bool is_fixed = true;
  pdes::detail::own_layout_chooser chooser{};

  [[nodiscard]] bool speculates() const { return workers > 1 && (sync == "optimistic" || sync == "mixed"); }

  friend std::ostream& operator<<(std::ostream& out, const layout& how) {
    return out << how.sync << " x" << how.workers << ' ' << how.transport.name() << ' ' << how.gvt.name() << ' '
               << how.trigger.name() << " window " << how.window.name() << ' ' << how.balance.name() << ' '
               << how.placement.name() << (how.is_fixed ? "" : " adapting");
  }
};

/// A machine on which messages are slow and late, so that speculation goes wrong often.
inline pdes::transport::simulated rough_machine(std::uint64_t seed = 1) {
  return {.machine = {.workers_per_node = 2, .between_nodes = {20e-6, 1e9}, .jitter = 1, .stall_probability = 0.02},
          .seed = seed};
}

inline layout changing_at_random(layout how, double chance) {
  how.is_fixed = false;
  how.chooser = {std::make_shared<random_layouts>(1, how.workers, chance)};
  return how;
}

/// Every protocol and every GVT algorithm, on real threads and on virtual workers.
inline std::vector<layout> every_protocol(bool has_lookahead = true) {
  const pdes::transport::threads own_threads{.oversubscribe = true};
  std::vector<layout> all{
      {},
      {"conservative", 1},
      {"optimistic", 1},
      {"optimistic", 2},
      {"optimistic", 3, own_threads, pdes::gvt::synchronous{}, pdes::trigger::count(50), pdes::window::none{}},
      {"mixed", 3, rough_machine(), pdes::gvt::butterfly{}, pdes::trigger::eager{}, pdes::window::none{}},
      {"optimistic", 4, rough_machine(), pdes::gvt::async_reduction{}, pdes::trigger::leash(5)},
  };
  for (const pdes::cli::any_transport& each : {pdes::cli::any_transport(), pdes::cli::any_transport(rough_machine())})
    all.push_back(changing_at_random({"mixed", 3, each}, 0.1));
  if (has_lookahead) {
    all.push_back({"conservative", 2});
    all.push_back({"conservative", 3, rough_machine(), pdes::gvt::one_sided{}});
    all.push_back({"null-message", 3, rough_machine()});
  }
  return all;
}

template <class Protocols>
Protocols protocol_of(const layout& how) {
  if constexpr (std::constructible_from<Protocols, pdes::sync::out_of_core>) {
    if (how.sync == pdes::sync::out_of_core::name) return how.disk;
  }
  return Protocols::named(how.sync);
}

/// It allocates nothing of its own.
template <class Model, class Protocols, class... More>
pdes::simulation<Model> start_with(const Model& model, const Protocols& protocol, const layout& how,
                                   const pdes::basic_options<typename Model::time_type>& chosen, const More&... more) {
  return pdes::simulation<Model>(model, chosen, protocol, how.transport, how.gvt, how.trigger, how.window, how.balance,
                                 how.placement, how.checkpoints, how.observer, how.chooser, more...);
}

template <class Protocols = any_sync, class Model, class... More>
pdes::simulation<Model> start(const Model& model, const layout& how,
                              pdes::basic_options<typename Model::time_type> chosen, const More&... more) {
  chosen.threads = how.workers;
  chosen.fixed_layout = how.is_fixed;
  return start_with(model, protocol_of<Protocols>(how), how, chosen, more...);
}

/// A checksum of every figure.
inline std::uint64_t bits_of(const pdes::model_statistics& all) {
  using pdes::cli::checksum;
  std::uint64_t sum = 0;
  for (const pdes::statistic_summary& each : all) {
    sum = checksum(sum, each.count, each.sum, each.mean, each.variance, each.least, each.greatest, each.histogram.below,
                   each.histogram.above);
    for (const std::uint64_t count : each.histogram.counts) sum = checksum(sum, count);
    for (const double value : each.series.values) sum = checksum(sum, value);
    for (const auto& bucket : each.buckets) sum = checksum(sum, bucket.value, bucket.rank);
  }
  return sum;
}

/// All that a run gives which must not depend on its layout.
struct answer {
  std::uint64_t committed = 0, pending = 0, digest = 0;
  double last_event_time = 0;
  std::string stop_reason, output, error;
  std::vector<std::uint64_t> states;
  std::uint64_t statistics = 0;

  void take(const pdes::result& run) {
    committed = run.committed;
    pending = run.pending;
    digest = run.digest;
    last_event_time = run.last_event_time;
    stop_reason = to_string(run.stop_reason);
  }

  friend bool operator==(const answer&, const answer&) = default;

  friend std::ostream& operator<<(std::ostream& out, const answer& got) {
    std::uint64_t sum = 0;
    for (const std::uint64_t state : got.states) sum = pdes::cli::checksum(sum, state);
    return out << "{committed " << got.committed << ", pending " << got.pending << ", digest " << got.digest
               << ", last " << got.last_event_time << ", " << got.stop_reason << ", states " << sum << ", statistics "
               << got.statistics << ", " << got.output.size() << " bytes of output '" << got.output.substr(0, 80)
               << "', error '" << got.error << "'}";
  }
};

/// The message of the `Error` that `action` throws.
template <class Error = pdes::error, class Action>
std::string message_of(Action&& action) {
  try {
    action();
  } catch (const Error& thrown) {
    return thrown.what();
  }
  return "(nothing was thrown)";
}

}  // namespace support

extern template std::unique_ptr<pdes::detail::runner> pdes::detail::launch_parallel(
    run_plan&&, const support::any_runtime_policies&, protocol_maker);

#define CHECK_CONTAINS(text, part)                                    \
  do {                                                                \
    const std::string& whole_text = (text);                           \
    CHECK_MESSAGE(support::contains(whole_text, (part)), whole_text); \
  } while (false)
