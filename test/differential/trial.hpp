#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <optional>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "../support/layouts.hpp"
#include "../support/random_intervals.hpp"
#include "generated_model.hpp"

namespace generated {

/// A model, and one way to run it.
struct trial {
  recipe rules;
  bool anchored = false;
  std::uint64_t seed = 0;
  double end = 0;

  support::layout how;
  std::string queue = "buckets",
              recovery = "usual";  // With the usual queue that is `random_intervals`, and else `copy`.
  int copy_interval = 1;
  std::vector<double> pauses;
  bool is_steered = false;  // At the pauses, which are then part of the model.
  bool is_traced = false;
  int interrupt_after_rounds = -1;
  double layout_chance = 0;  // Of a change at each round. 0 leaves it to the library.
  pdes::balancing balancing;
  pdes::detail::collectives ranks;

  std::size_t memory = 0;
  std::uint32_t cluster_size = 0;  // If positive, the model names clusters, and a longer stop delay.
  bool is_cut_short = false;       // Another trial will go on from this one's checkpoint.
  std::optional<std::pair<support::fault_kind, std::uint64_t>> fault;
};

struct outcome {
  support::answer said;
  pdes::result run;
  bool gvt_fell = false;
  bool names_lp = false;  // The error does.
};

outcome run_anchored(const trial& plan);
outcome run_with_queue(const trial& plan);
outcome run_with_recovery(const trial& plan);

/// Any LP may send to any, so all clusters are linked, though not all as quickly as they could be.
template <class Model, class... LPs>
void name_clusters(Model& model, const recipe& rules, std::uint32_t size) {
  const auto slice = [&]<class LP>(std::type_identity<LP>, std::size_t type, std::uint32_t first) {
    const auto count = static_cast<std::uint32_t>(rules.counts[type]);
    return pdes::address_range<LP>(first, std::min(size, count - std::min(count, first)));
  };
  for (std::uint32_t first = 0; std::cmp_less(first, std::ranges::max(rules.counts)); first += size) {
    const pdes::cluster_id added = [&]<std::size_t... Type>(std::index_sequence<Type...>) {
      return model.add_cluster(slice(std::type_identity<LPs>(), Type, first)...);
    }(std::index_sequence_for<LPs...>());
    for (pdes::cluster_id other = 0; other < added; ++other)
      model.add_link(added, other, rules.lookahead / (other % 3 == 1 && added % 2 == 0 ? 3 : 1));
  }
  model.set_stop_delay(rules.lookahead * (size % 2 == 0 ? 1 : 3));
}

template <class... LPs>
void name_clusters(pdes::model<LPs...>& model, const trial& plan) {
  if (plan.cluster_size > 0) name_clusters<pdes::model<LPs...>, LPs...>(model, plan.rules, plan.cluster_size);
}

/// Its links are mostly short in number, and of any latency from 0 on. Some are directed, repeated or loops.
inline pdes::graph<> make_graph(std::uint32_t nodes, pdes::random_stream& random) {
  pdes::graph<>::builder built;
  built.add_nodes(nodes);
  const double zero = random.pick(std::array{0.0, 0.1, 0.4});
  const double directed = random.pick(std::array{0.0, 0.3, 1.0});
  for (std::uint32_t left = nodes * (1 + random.below(3U)); left > 0; --left) {
    const std::uint32_t from = random.below(nodes);
    const std::uint32_t to = (from + random.below(random.bernoulli(0.8) ? 4 : nodes)) % nodes;
    const double latency = left > 1 && random.bernoulli(zero) ? 0 : random.pick(std::array{0.05, 0.3, 0.5, 1.0, 2.5});
    random.bernoulli(directed) ? built.add_directed_link(from, to, latency) : built.add_link(from, to, latency);
  }
  return pdes::graph<>(std::move(built));
}

/// The types are mixed over the nodes. If LPs may leave the links, one of each type lies at no node.
template <class... LPs>
void add_on_graph(pdes::model<LPs...>& model, const recipe& rules, std::uint64_t seed) {
  pdes::random_stream random(seed, 1);
  const auto is_off = [&](std::size_t type) {
    return rules.leaves_links && type > 0 && rules.counts[type] > 0 ? 1 : 0;
  };
  std::vector<std::size_t> types;
  for (std::size_t type = 0; type < sizeof...(LPs); ++type)
    types.insert(types.end(), rules.counts[type] - is_off(type), type);
  for (std::size_t at = 1; at < types.size(); ++at) std::swap(types[at], types[random.below(at + 1)]);
  model.set_graph(make_graph(static_cast<std::uint32_t>(types.size()), random));
  std::size_t type = 0;
  const auto add = [&]<class LP>(std::type_identity<LP>) {
    std::vector<pdes::node_id> nodes;
    for (pdes::node_id node = 0; node < types.size(); ++node) {
      if (types[node] == type) nodes.push_back(node);
    }
    model.template add<LP>(is_off(type++));
    model.template add_nodes<LP>(nodes);
  };
  (add(std::type_identity<LPs>()), ...);
  if (seed % 3 == 0) model.set_stop_delay(seed % 2 == 0 ? 0.2 : 6);
}

template <bool Anchored>
auto make_model(const recipe& rules, const trial& plan) {
  using lps = types<Anchored>;
  typename lps::model model(rules);
  if (rules.leaves_links) model.set_lookahead(rules.lookahead);
  if (rules.has_graph) {
    add_on_graph(model, rules, plan.seed);
  } else {
    model.template add<typename lps::counter>(rules.counts[0]);
    model.template add<typename lps::hoarder>(rules.counts[1], [](std::size_t /*index*/) {
      support::user_call();
      return typename lps::hoarder();
    });
    model.template add<typename lps::gatherer>(rules.counts[2]);
    if constexpr (Anchored) model.template add<typename lps::anchor>(rules.counts[3]);
  }
  rules.commits->resize(model.size());
  name_clusters(model, plan);
  if (!rules.has_statistics) return model;
  model.add_counter("events", {.series = 2});
  model.add_tally("luck", {.histogram = {8, -1, 1},
                           .quantiles = {0.5},
                           .quantile_error = 0.5,
                           .series = 5,
                           .series_until = 50,
                           .labels = {"a", "b", "c"}});
  model.add_level("level", {.series = 0.5, .series_until = 50});
  model.template add_tally<typename lps::hoarder>("own");
  model.set_warm_up(plan.seed % 3);
  return model;
}

/// At a pause, sends an event in, and has LPs change, send and cancel.
template <bool Anchored, class Simulation>
void steer(Simulation& simulation, const recipe& rules) {
  using lps = types<Anchored>;
  if (rules.counts[2] > 0) simulation.send(pdes::address<typename lps::gatherer>(0), 0, parcel{{1, 2}, rules.energy});
  const pdes::address_range<typename lps::hoarder> some(0, static_cast<std::uint32_t>(rules.counts[1] + 1) / 2);
  simulation.change(some, [](auto& lp, auto& sim) {
    lp.state = lps::does::react(lp.state, 7, 10, sim);
    sim.cancel(lp.timers[0]);
  });
}

/// Pauses and interruptions must leave no trace in the answer.
template <bool Anchored, class Simulation>
pdes::result run_in_stages(Simulation& simulation, const trial& plan, std::atomic<bool>& interrupt) {
  pdes::result run;
  for (std::size_t stage = 0; stage <= plan.pauses.size(); ++stage) {
    const double goal = stage < plan.pauses.size() ? plan.pauses[stage] : plan.end;
    while ((run = simulation.run_until(goal)).stop_reason == pdes::stop_reason::interrupted) interrupt = false;
    if (run.stop_reason == pdes::stop_reason::stopped) break;
    if (plan.is_steered && stage < plan.pauses.size()) steer<Anchored>(simulation, plan.rules);
  }
  if (!plan.is_cut_short) simulation.finish();
  return run;
}

template <bool Anchored, class Protocols, class... Policies>
outcome run_trial(const trial& plan, const Policies&... policies) {
  using lps = types<Anchored>;
  recipe rules = plan.rules;
  if (!rules.commits) rules.commits = std::make_shared<std::vector<std::uint64_t>>();
  outcome got;
  std::ostringstream output;
  std::ostringstream trace;
  std::atomic<bool> interrupt = false;
  const auto watch = [&, gvt = 0.0, rounds = 0](const pdes::progress& now) mutable {
    got.gvt_fell = got.gvt_fell || now.time < std::exchange(gvt, now.time);
    if (rounds++ == plan.interrupt_after_rounds) interrupt = true;
    if (rounds > 200'000 || now.executed > 3'000'000) {
      throw pdes::error(pdes::detail::concat("livelock at time ", now.time, " after ", rounds, " rounds and ",
                                             now.executed, " events, of which ", now.committed, " committed"));
    }
  };
  const auto model = make_model<Anchored>(rules, plan);
  got.said.states.reserve(model.size());
  const auto protocol = support::protocol_of<Protocols>(plan.how);
  pdes::options chosen{.seed = plan.seed,
                       .memory = plan.memory,
                       .output = &output,
                       .on_progress = watch,
                       .interrupt = &interrupt,
                       .balancing = plan.balancing};
  chosen.threads = plan.how.workers;
  chosen.fixed_layout = plan.how.is_fixed;
  support::layout how = plan.how;
  if (plan.layout_chance > 0)
    how.chooser = {std::make_shared<support::random_layouts>(plan.seed, how.workers, plan.layout_chance)};
  try {
    std::optional<support::fault_injection> failing;
    if (plan.fault) failing.emplace(plan.fault->first, plan.fault->second);
    auto simulation = support::start_with(model, protocol, how, chosen, policies...);
    if (plan.is_traced) simulation.trace({.out = &trace, .from = 1, .until = 15});
    got.said.take(got.run = run_in_stages<Anchored>(simulation, plan, interrupt));
    const auto note = [&]<class LP>(std::type_identity<LP>) {
      static_cast<void>(simulation.template reduce<LP>(0, &LP::state, [&](int, std::uint64_t state) {
        got.said.states.push_back(state);
        return 0;
      }));
    };
    note(std::type_identity<typename lps::counter>());
    note(std::type_identity<typename lps::hoarder>());
    note(std::type_identity<typename lps::gatherer>());
    if constexpr (Anchored) note(std::type_identity<typename lps::anchor>());
    got.said.statistics = support::bits_of(simulation.statistics());
  } catch (const pdes::error& thrown) {
    got.said.error = thrown.what();
    got.names_lp = dynamic_cast<const pdes::lp_error*>(&thrown) != nullptr;
  }
  // Each rank has logged the commits that it made.
  const std::vector<std::uint64_t> logs = plan.ranks.concatenate(*rules.commits);
  const std::size_t first = got.said.states.size();
  got.said.states.resize(first + rules.commits->size());
  for (std::size_t at = 0; at < logs.size(); ++at) got.said.states[first + at % rules.commits->size()] += logs[at];
  got.said.output = output.str() + trace.str();
  return got;
}

}  // namespace generated
