// Generated models under generated policies and schedules must give the sequential answer.
// PDES_SEEDS=FIRST:COUNT chooses the seeds.

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <map>
#include <string>

#include "../support/folder.hpp"
#include "trial.hpp"

#ifdef PDES_WITH_MPI
#include "../support/ranks.hpp"
#endif

namespace generated {
namespace {

// Virtual workers share one thread, so ThreadSanitizer has nothing to find among them.
#ifdef __SANITIZE_THREAD__
constexpr bool wants_only_threads = true;
#else
constexpr bool wants_only_threads = false;
#endif

template <class Value>
Value any_of(pdes::random_stream& random, std::initializer_list<Value> values) {
  return *(values.begin() + random.below(values.size()));
}

trial draw_model(pdes::random_stream& random) {
  trial plan;
  recipe& rules = plan.rules;
  rules.lookahead = any_of(random, {0.0, 0.0, 0.01, 0.5, 1.0});
  rules.grid = any_of(random, {0.0, 0.0, 0.5, 1.0, 4.0});
  for (double* chance :
       {&rules.zero_delay, &rules.fan_out, &rules.hot_spot, &rules.to_self, &rules.idle, &rules.timers}) {
    *chance = any_of(random, {0.0, 0.1, 0.5});
  }
  rules.far = any_of(random, {0.0, 0.02});
  rules.stop = any_of(random, {0.0, 0.0, 0.0, 0.002});
  rules.fault = any_of(random, {0.0, 0.0, 0.0, 0.001});
  const int scale = any_of(random, {1, 3, 8, 40});
  for (int& count : rules.counts) count = random.below(scale + 1);
  rules.energy = any_of(random, {300, 1000}) / scale;
  plan.anchored = random.bernoulli(0.25);
  plan.seed = random();
  plan.end = any_of(random, {20.0, 100.0, pdes::never<double>});
  rules.has_statistics = plan.seed % 8 < 5;
  return plan;
}

/// Builds the model on a graph, so that the lookahead differs between workers and changes with the layout.
void put_on_graph(trial& plan) {
  plan.rules.has_graph = true;
  plan.rules.leaves_links = plan.seed % 4 == 0;
  plan.rules.counts[0] = std::max(plan.rules.counts[0], 1);
  plan.cluster_size = 0;
}

/// At times, what the caller does besides running the model.
void draw_caller(trial& plan) {
  pdes::random_stream random(plan.seed);
  plan.is_traced = random.bernoulli(0.15);
  plan.is_steered = plan.rules.stop == 0 && random.bernoulli(0.2);
  if (plan.is_steered) plan.pauses = {0, random.uniform(0, 5), std::floor(random.uniform(5, 20))};
}

pdes::transport::simulated draw_machine(pdes::random_stream& random) {
  return {
      .machine = {.workers_per_node = any_of(random, {1, 4, 9, 64}),
                  .event_seconds = any_of(random, {1e-7, 3e-6, 1e-4}),
                  .within_node = {any_of(random, {0.0, 1e-6}), 1e10},
                  .between_nodes = {any_of(random, {1e-6, 1e-4}), any_of(random, {1e7, 1e10})},
                  .jitter = any_of(random, {0.0, 0.1, 3.0}),
                  .stall_probability = any_of(random, {0.0, 0.01, 0.2}),
                  .stall_seconds = any_of(random, {1e-5, 1e-3})},
      .seed = random(),
      .tuning = {any_of<std::size_t>(random, {0, 300, 32'768}), any_of(random, {0, 0, 1, 5}), random.bernoulli(0.3)}};
}

void draw_policies(pdes::random_stream& random, trial& plan, bool real_threads) {
  using namespace pdes;
  if constexpr (wants_only_threads) real_threads = true;
  support::layout& how = plan.how;
  how.workers = 1 + random.below(real_threads ? 5 : any_of(random, {3, 8, 8, 64}));
  how.transport = transport::threads{.oversubscribe = random.bernoulli(0.5)};
  if (!real_threads) how.transport = draw_machine(random);
  how.sync = plan.anchored ? "mixed" : "optimistic";
  if (plan.rules.lookahead > 0 && random.bernoulli(0.25)) how.sync = "conservative";
  how.gvt = cli::any_gvt::named(random.pick(cli::any_gvt::names));
  how.trigger = any_of<cli::any_trigger>(
      random, {trigger::count(1 + random.below(200)), trigger::leash(random.uniform(0.1, 10)), trigger::eager{}});
  how.window =
      any_of<cli::any_window>(random, {window::none{}, window::fixed(random.exponential(3)), window::adaptive{}});
  if (how.sync == "optimistic" && random.bernoulli(0.4)) {
    plan.queue = any_of(random, {"heap", "three-tier", "ladder"});
  } else if (how.sync == "optimistic") {
    plan.recovery = any_of(random, {"usual", "reverse", "periodic", "periodic", "checked"});
    plan.copy_interval = any_of(random, {1, 2, 7});
  }
  if (random.bernoulli(0.2)) {
    const std::vector pauses{random.uniform(0, 5), std::floor(random.uniform(5, 20))};
    if (!plan.is_steered) plan.pauses = pauses;
  }
  if (random.bernoulli(0.2)) plan.interrupt_after_rounds = random.below(30);
  if (random.bernoulli(0.2)) how.gvt = gvt::one_sided{};
  how.is_fixed = random.bernoulli(0.4);
  plan.layout_chance = any_of(random, {0.0, 0.02, 0.2, 1.0});
  // Another placement may cut a link that has no latency.
  if (plan.rules.has_graph && (how.sync == "conservative" || random.bernoulli(0.8)))
    how.placement = placement::by_links();
}

/// Half of the time, random LPs move as soon as a GVT round allows.
void draw_moves(pdes::random_stream& random, trial& plan) {
  const bool restless = random.bernoulli(0.5);
  plan.how.balance = support::any_balance::named(
      restless ? "shuffle" : random.pick(std::span(support::any_balance::names).subspan(1)));
  if (random.bernoulli(0.3)) plan.how.placement = pdes::placement::round_robin();
  plan.balancing = restless ? pdes::balancing{.every_rounds = 1}
                            : any_of<pdes::balancing>(random, {{.every_rounds = 7}, {.at = 3}, {.every = 2}});
  plan.balancing.load = static_cast<pdes::load_metric>(random.below(3));
  plan.end = std::min(plan.end, restless ? 20.0 : 100.0);
}

outcome run(const trial& plan) {
  if (plan.anchored) return run_anchored(plan);
  return plan.recovery == "usual" ? run_with_queue(plan) : run_with_recovery(plan);
}

std::pair<std::uint64_t, std::uint64_t> chosen_seeds(std::uint64_t first, std::uint64_t count) {
  const char* const chosen = std::getenv("PDES_SEEDS");  // NOLINT(concurrency-mt-unsafe): nothing sets it
  if (chosen == nullptr) return {first, count};
  const std::string text = chosen;
  return {std::stoull(text), std::stoull(text.substr(text.find(':') + 1))};
}

/// Counts what the runs went through, so that a generator gone tame is noticed.
std::map<std::string, std::uint64_t> compare_with_sequential(std::uint64_t first, std::uint64_t count,
                                                             bool real_threads, bool moving = false) {
  std::tie(first, count) = chosen_seeds(first, count);
  std::map<std::string, std::uint64_t> met;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    pdes::random_stream random(seed);
    trial plan = draw_model(random);
    if (moving) draw_moves(random, plan);
    draw_caller(plan);
    const outcome expected = run(plan);
    draw_policies(random, plan, real_threads);
    INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ", ", plan.queue, ", ", plan.recovery, ")");
    const outcome got = run(plan);
    REQUIRE(got.said == expected.said);
    REQUIRE_FALSE(got.gvt_fell);
    ++met[got.said.error.empty() ? got.said.stop_reason : "error"];
    met["primary"] += got.run.primary_rollbacks;
    met["secondary"] += got.run.secondary_rollbacks;
    met["zero-length"] += got.run.zero_length_rollbacks;
    if (moving) met["migrations"] += got.run.migrations;
    if (!moving) met["layout changes"] += got.run.layout_changes;
    met["checked"] += got.run.checked;
    met["repeated trials"] += got.run.gvt_trials - std::min(got.run.gvt_trials, got.run.gvt_rounds);
  }
  if (count < 100) return {};
  for (const char* each : {"end_time", "out_of_events", "stopped", "error"}) met.try_emplace(each, 0);
  return met;
}

/// A model that can run out of core.
trial draw_model_for_disk(pdes::random_stream& random) {
  trial plan = draw_model(random);
  plan.rules.lookahead = any_of(random, {0.25, 0.5, 1.0});
  plan.cluster_size = any_of(random, {0U, 1U, 2U, 7U}) * (std::ranges::max(plan.rules.counts) > 8 ? 4 : 1);
  plan.end = std::min(plan.end, any_of(random, {30.0, plan.end}));
  return plan;
}

void go_out_of_core(pdes::random_stream& random, trial& plan) {
  plan.how.sync = "out-of-core";
  plan.how.placement = {};
  plan.queue = "buckets";
  plan.recovery = "usual";
  plan.how.workers = std::min(plan.how.workers, 4);
  plan.how.disk.plain_io = random.bernoulli(0.8);
  plan.memory = any_of<std::size_t>(random, {24'000, 60'000, 0}) * plan.how.workers;
}

void use_null_messages(trial& plan) {
  plan.how.sync = "null-message";
  plan.how.workers = std::min(plan.how.workers, 8);
  plan.queue = "buckets";
  plan.recovery = "usual";
  if (plan.rules.has_graph) plan.how.placement = pdes::placement::by_links();
}

/// Out of core, other clusters' `commit` hooks may run past a failure.
void forget_states_after_failure(outcome& got) {
  if (!got.said.error.empty()) got.said.states.clear();
}

/// Any protocol, with migration, paging or checkpoints at times.
trial draw_trial_for_faults(pdes::random_stream& random, const support::folder& place) {
  const auto feature = random.below(8);
  trial plan = feature == 0 ? draw_model_for_disk(random) : draw_model(random);
  plan.rules.fault = 0;
  plan.end = std::min(plan.end, 20.0);
  if (plan.seed % 7 == 0) put_on_graph(plan);
  if (feature == 1) draw_moves(random, plan);
  if (feature > 5) draw_caller(plan);
  if (feature != 2) draw_policies(random, plan, random.bernoulli(0.2));
  if (feature == 0) go_out_of_core(random, plan);
  if (feature == 3 && random.bernoulli(0.3))
    plan.how.checkpoints = pdes::checkpoint::files{place.path(), 0, place.path()};
  return plan;
}

/// Runs a trial from the beginning, or from a checkpoint at time 2.
outcome run_afresh(trial plan, const support::folder& place, bool resumes) {
  for (const std::string& name : place.list()) std::filesystem::remove(place.path() / name);
  plan.rules.commits = std::make_shared<std::vector<std::uint64_t>>();
  if (resumes && plan.how.checkpoints.name() != "none") {
    trial first = plan;
    first.fault.reset();
    first.pauses.clear();
    first.end = 2;
    first.is_cut_short = true;
    run(first);
  }
  return run(plan);
}

TEST_SUITE("differential") {
  TEST_CASE("a failed allocation or user call gives an error, or the right answer") {
    using support::fault_kind;
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 200 : 400);
    std::map<std::string, std::uint64_t> met{{"survived", 0}, {"memory", 0}, {"serialized", 0}, {"moved", 0}};
    const support::folder place;
    // A fault seldom falls in a move, so the seeds go on until each kind of fault has been met.
    const auto has_met_all = [&] { return std::ranges::all_of(met, [](const auto& each) { return each.second > 0; }); };
    const std::uint64_t end = first + count;
    const std::uint64_t latest_end = count < 100 ? end : end + 1000;
    for (std::uint64_t seed = first; seed < (has_met_all() ? end : latest_end); ++seed) {
      pdes::random_stream random(seed);
      trial plan = draw_trial_for_faults(random, place);
      const auto kind = any_of(random, {fault_kind::user_call, fault_kind::allocation, fault_kind::all_allocations});
      const bool resumes = random.bernoulli(0.5);
      plan.fault = {kind, UINT64_MAX};
      const outcome expected = run_afresh(plan, place, resumes);
      const auto calls = static_cast<double>(support::fault_injection::calls());
      // Evenly, and evenly in the logarithm, since the set-up makes few calls.
      for (const double number :
           {random.uniform(0, calls), random.uniform(0, calls), std::pow(calls, random.uniform())}) {
        plan.fault = {kind, static_cast<std::uint64_t>(number)};
        INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ", ", plan.recovery, ", call ", number, ")");
        const outcome got = run_afresh(plan, place, resumes);
        const std::string& error = got.said.error;
        CAPTURE(error);
        if (error.empty()) {
          REQUIRE(got.said == expected.said);
          met["survived"] += static_cast<std::uint64_t>(support::fault_injection::calls() > plan.fault->second);
          continue;
        }
        REQUIRE_FALSE(support::contains(error, "bad_alloc"));
        if (kind == fault_kind::user_call) REQUIRE((got.names_lp || support::contains(error, "has changed: LP ")));
        for (auto& [word, times] : met) times += support::contains(error, word) ? 1 : 0;
      }
    }
    for (const auto& each : met) CHECK_MESSAGE((each.second > 0 || count < 100), each.first);
  }

  TEST_CASE("many pauses, and a budget that makes workers wait and roll back") {
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 40 : 300);
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
      pdes::random_stream random(seed);
      trial plan = draw_model(random);
      plan.end = random.uniform(2, 20);
      plan.rules.indent = any_of<std::size_t>(random, {0, 4000});
      const outcome expected = run(plan);
      if (random.bernoulli(0.2)) plan.how.balance = support::shuffle();
      plan.balancing = {.every_rounds = 20};
      draw_policies(random, plan, random.bernoulli(0.2));
      plan.pauses.clear();
      for (int left = plan.rules.indent > 0 ? 0 : 30; left > 0; --left)
        plan.pauses.push_back(plan.end - left * plan.end / 100);
      plan.memory = plan.rules.indent > 0 ? 1 << 20 : 0;
      plan.how.workers = plan.rules.indent > 0 ? 4 + random.below(8) : plan.how.workers;
      INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ", ", plan.queue, ", ", plan.recovery, ")");
      const outcome got = run(plan);
      REQUIRE(got.said == expected.said);
      REQUIRE_FALSE(got.gvt_fell);
    }
  }

  TEST_CASE("null messages") {
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 30 : 200);
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
      pdes::random_stream random(seed);
      trial plan = draw_model_for_disk(random);
      plan.cluster_size = 21;  // Which makes the stop delay three lookaheads.
      if (random.bernoulli(0.3)) draw_moves(random, plan);
      draw_caller(plan);
      const outcome expected = run(plan);
      draw_policies(random, plan, random.bernoulli(0.2));
      use_null_messages(plan);
      INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ")");
      const outcome got = run(plan);
      REQUIRE(got.said == expected.said);
      REQUIRE(got.run.primary_rollbacks == 0);
    }
  }

  TEST_CASE("models on graphs, under every protocol") {
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 60 : 600);
    std::map<std::string, std::uint64_t> met{{"stopped", 0}, {"error", 0}};
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
      pdes::random_stream random(seed);
      trial plan = seed % 2 == 0 ? draw_model(random) : draw_model_for_disk(random);
      put_on_graph(plan);
      if (seed % 8 != 1 && random.bernoulli(0.2)) draw_moves(random, plan);
      draw_caller(plan);
      outcome expected = run(plan);
      draw_policies(random, plan, random.bernoulli(0.25));
      if (seed % 8 == 1) go_out_of_core(random, plan);
      if (seed % 4 == 3) use_null_messages(plan);
      INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ", ", plan.queue, ", ", plan.recovery, ")");
      outcome got = run(plan);
      if (seed % 8 == 1) forget_states_after_failure(expected);
      if (seed % 8 == 1) forget_states_after_failure(got);
      REQUIRE(got.said == expected.said);
      REQUIRE_FALSE(got.gvt_fell);
      REQUIRE((got.said.error.empty() || got.names_lp));
      ++met[got.said.error.empty() ? got.said.stop_reason : "error"];
      met[plan.how.sync] += got.run.committed;
      met["rollbacks"] += got.run.primary_rollbacks;
      met["migrations"] += got.run.migrations;
      met["layout changes"] += got.run.layout_changes;
      met["read"] += got.run.paging.bytes_read;
    }
    for (const auto& each : met) CHECK_MESSAGE((each.second > 0 || count < 100), each.first);
  }

  TEST_CASE("out of core") {
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 30 : 150);
    std::map<std::string, std::uint64_t> met{{"stopped", 0}, {"out_of_events", 0}};
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
      pdes::random_stream random(seed);
      trial plan = draw_model_for_disk(random);
      draw_caller(plan);
      outcome expected = run(plan);
      draw_policies(random, plan, random.bernoulli(0.5));
      go_out_of_core(random, plan);
      INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ")");
      outcome got = run(plan);
      forget_states_after_failure(expected);
      forget_states_after_failure(got);
      REQUIRE(got.said == expected.said);
      REQUIRE_FALSE(got.gvt_fell);
      ++met[got.said.error.empty() ? got.said.stop_reason : "error"];
      met["read"] += got.run.paging.bytes_read;
    }
    for (const auto& each : met) CHECK_MESSAGE((each.second > 0 || count < 100), each.first);
  }

  TEST_CASE("a checkpoint from any layout resumes on any other") {
    const auto [first, count] = chosen_seeds(0, support::sanitized ? 30 : 150);
    for (std::uint64_t seed = first; seed < first + count; ++seed) {
      pdes::random_stream random(seed);
      trial whole = seed % 2 == 0 ? draw_model_for_disk(random) : draw_model(random);
      whole.rules.fault = 0;
      if (seed % 5 == 0) put_on_graph(whole);
      const outcome expected = run(whole);

      const support::folder place;
      whole.rules.commits = std::make_shared<std::vector<std::uint64_t>>();
      whole.how.checkpoints = pdes::checkpoint::files{place.path(), any_of(random, {0.0, 0.0, 20.0}), place.path(),
                                                      place.path() / "output"};
      outcome got;
      for (const double end : {random.uniform(0, 5), std::floor(random.uniform(5, 15)), whole.end}) {
        trial plan = whole;
        if (random.bernoulli(0.2)) draw_moves(random, plan);
        draw_policies(random, plan, random.bernoulli(0.3));
        if (seed % 4 == 0 && random.bernoulli(0.5)) use_null_messages(plan);
        if (seed % 2 == 0 && plan.how.balance.name() == "none" && random.bernoulli(0.5)) go_out_of_core(random, plan);
        plan.pauses.clear();
        plan.end = end;
        plan.is_cut_short = end != whole.end;
        got = run(plan);
        REQUIRE_MESSAGE(got.said.error.empty(), got.said.error, "; replay with PDES_SEEDS=", seed, ":1");
      }
      got.said.output = place.read("output");
      REQUIRE_MESSAGE(got.said == expected.said, "replay with PDES_SEEDS=", seed, ":1");
      REQUIRE(got.run.resumed_at.has_value());
    }
  }

  TEST_CASE("virtual workers" * doctest::skip(wants_only_threads)) {
    for (const auto& met : compare_with_sequential(0, support::sanitized ? 150 : 2000, false))
      CHECK_MESSAGE(met.second > 0, met.first);
  }

  TEST_CASE("wrong events do not outrun their anti-events for ever" * doctest::skip(wants_only_threads)) {
    compare_with_sequential(66'596, 1, false);
  }

  TEST_CASE("migration") {
    for (const bool real_threads : {false, true}) {
      if (wants_only_threads && !real_threads) continue;
      const std::uint64_t count = (real_threads ? 100 : 400) / (support::sanitized ? 4 : 1);
      for (const auto& met : compare_with_sequential(0, count, real_threads, true))
        CHECK_MESSAGE(met.second > 0, met.first);
    }
  }

  TEST_CASE("real threads") {
    for (const auto& met : compare_with_sequential(0, support::sanitized ? 150 : 500, true))
      CHECK_MESSAGE(met.second > 0, met.first);
  }
}

#ifdef PDES_WITH_MPI
void compare_on_rank(const support::rank& me) {
  const auto [first, count] = chosen_seeds(1000 * me.count, support::sanitized ? 20 : 50);
  std::uint64_t remote_rollbacks = 0;
  std::uint64_t migrations = 0;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    pdes::random_stream random(seed);
    trial plan = draw_model(random);
    plan.rules.commits_add_up = seed % 4 == 0;
    if (plan.rules.commits_add_up) draw_moves(random, plan);
    if (seed % 4 == 1) (plan = draw_model_for_disk(random)).rules.fault = 0;
    if (seed % 3 == 0) put_on_graph(plan);
    draw_caller(plan);
    outcome expected = run(plan);
    if (me.index > 0) expected.said.output.clear();
    draw_policies(random, plan, true);
    if (seed % 4 == 1) go_out_of_core(random, plan);
    if (seed % 4 == 2 && plan.rules.lookahead > 0) use_null_messages(plan);
    plan.memory *= 3;
    pdes::random_stream own(seed, 1 + me.index);
    plan.ranks = me.all;
    plan.how.workers = any_of(own, {1, 1, 2, 3});
    plan.how.transport =
        me.transport({any_of<std::size_t>(own, {0, 100, 32768, 32768}), any_of(own, {0, 0, 1, 5}), own.bernoulli(0.2)});
    INFO("replay with PDES_SEEDS=", seed, ":1 (", plan.how, ", ", plan.queue, ", ", plan.recovery, ")");
    const outcome got = run(plan);
    CHECK(got.said == expected.said);
    CHECK_FALSE(got.gvt_fell);
    remote_rollbacks += got.run.remote_rollbacks;
    migrations += got.run.migrations;
  }
  CHECK(((remote_rollbacks > 0 && migrations > 0) || count < 20));
}

TEST_SUITE("cluster") {
  TEST_CASE("generated models on ranks") {
    // Only the threads of one rank can race, so more ranks would show ThreadSanitizer little, and slowly.
    using counts = std::vector<std::size_t>;
    support::on_ranks(wants_only_threads ? counts{2, 3} : counts{2, 3, 5}, compare_on_rank);
  }
}
#endif

}  // namespace
}  // namespace generated
