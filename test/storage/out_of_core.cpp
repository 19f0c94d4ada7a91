#include <cmath>
#include <memory>
#include <vector>

#include "../support/folder.hpp"
#include "../support/script.hpp"

namespace out_of_core_test {
namespace {

using namespace support;

struct wire {
  int a, b;
  double latency;
};

/// Clusters of `size` actors. Tokens hop within them, and along the wires with no delay to spare.
script islands(int clusters, int size, const std::vector<wire>& wires, std::size_t ballast = 0) {
  const auto hop = [=](actor& self, note event, stage& sim) {
    self.value += event.value;
    if (self.value % 5 == 0) sim.output() << sim.id() << '@' << sim.now() << '\n';
    const int own = static_cast<int>(sim.id()) / size;
    std::vector<wire> ways{{own, own, sim.random().exponential(3)}};
    for (const wire& each : wires) {
      if (each.a == own || each.b == own) ways.push_back({own, each.a + each.b - own, each.latency});
    }
    const wire way = sim.random().pick(ways);
    sim.send(actor_at(way.b * size + sim.random().below(size)), way.latency, note{self.value % 7 + 1});
  };
  return {.actors = clusters * size,
          .lookahead = 0,
          .start =
              [=](actor& self, stage& sim) {
                self.ballast.resize(ballast);
                hop(self, {}, sim);
              },
          .on_note = hop,
          .declare =
              [=](script_model& model) {
                for (int each = 0; each < clusters; ++each)
                  model.add_cluster(pdes::address_range<actor>(each * size, size));
                for (const wire& each : wires) model.add_link(each.a, each.b, each.latency);
              }};
}

layout on_disk(int workers, bool plain = false) {
  return {.sync = "out-of-core", .workers = workers, .disk = {{}, plain}};
}

pdes::paging check_same(const script& plot, const layout& how, pdes::options chosen) {
  const performance got = perform(plot, how, chosen);
  chosen.memory = 0;
  CHECK(got.said == perform(plot, {}, chosen).said);
  return got.run.paging;
}

std::string refusal(const script& plot, const layout& how = on_disk(2), const pdes::options& chosen = {.end = 300}) {
  return message_of([&] { perform(plot, how, chosen); });
}

TEST_SUITE("storage") {
  TEST_CASE("memory for one cluster is enough, with lookaheads of 10 and 100") {
    // The slow clusters come first, so an order by the start of bursts would hold one of them for ever.
    const script plot = islands(4, 5, {{0, 1, 100}, {0, 2, 100}, {1, 3, 100}, {2, 3, 10}}, 20'000);
    for (const int workers : {1, 2}) {
      const pdes::paging costs = check_same(plot, on_disk(workers), {.end = 600, .memory = 150'000U * workers});
      CHECK(costs.bytes_read > costs.bursts * 100'000 / 4);
    }
  }

  TEST_CASE("a model that fits is not written") {
    const pdes::paging costs = check_same(islands(4, 5, {{0, 1, 10}, {2, 1, 7}}), on_disk(2), {.end = 300});
    CHECK(costs.bytes_written == 0);
    CHECK(costs.bursts > 50);
  }

  TEST_CASE("random graphs of clusters, with some that have no link") {
    for (std::uint64_t seed = 0; seed < (sanitized ? 10 : 40); ++seed) {
      CAPTURE(seed);
      pdes::random_stream random(seed);
      const int clusters = 1 + random.below(12);
      std::vector<wire> wires;
      for (int count = random.below(2 * clusters); count > 0; --count) {
        const wire drawn{random.below(clusters), random.below(clusters), std::pow(10, random.uniform(0, 2.5))};
        if (drawn.a != drawn.b) wires.push_back(drawn);
      }
      layout how = on_disk(1 + random.below(5), seed % 4 != 0);
      if (seed % 2 == 0) how.transport = rough_machine(seed);
      how.gvt = pdes::cli::any_gvt::named(random.pick(pdes::cli::any_gvt::names));
      how.trigger = pdes::cli::any_trigger::named(random.pick(pdes::cli::any_trigger::names));
      check_same(islands(clusters, 3, wires), how, {.end = 300, .seed = seed, .memory = 20'000U * how.workers});
    }
  }

  TEST_CASE("clusters grow, and events for absent ones spill") {
    script plot = islands(40, 2, {});
    plot.start = [](actor& /*self*/, stage& sim) { sim.send(sim.self(), 1, note{}); };
    plot.on_note = [](actor& self, note /*event*/, stage& sim) {
      self.ballast.resize(self.ballast.size() + 500);
      for (int count = 0; count < 4; ++count) sim.send(sim.random().pick(pdes::all<actor>(sim)), 10, blob(900));
      sim.send(sim.self(), 5, note{});
    };
    plot.lookahead = 10;
    plot.declare = {};
    const pdes::paging costs = check_same(plot, on_disk(2), {.end = 100, .memory = 1'000'000});
    CHECK(costs.bytes_spilled > 100'000);
    CHECK(costs.cpu_utilisation() + costs.wait_utilisation() <= 1);
    CHECK(costs.io_utilisation() > 0);
    CHECK_CONTAINS(refusal(plot, on_disk(2), {.end = 1e6, .memory = 100'000}),
                   "bytes with its events, but a worker's share");
  }

  TEST_CASE("long silences are skipped") {
    script plot = islands(3, 1, {{0, 1, 1}, {1, 2, 1}});
    plot.on_note = [](actor& self, note /*event*/, stage& sim) {
      if (++self.value < 5) sim.send(sim.self(), 1e12 * (1 + sim.id()), note{});
    };
    check_same(plot, on_disk(2), {});

    script lopsided = islands(7, 1, {{0, 1, 1}, {2, 3, 1e12}, {4, 5, 1e12}, {5, 6, 1e12}});
    lopsided.start = [](actor& /*self*/, stage& sim) {
      if (sim.id() == 2) sim.send(sim.self(), 1e11, note{});
      if (sim.id() == 0) sim.send(sim.self(), 1, note{});
    };
    lopsided.on_note = {};
    check_same(lopsided, on_disk(1), {});
  }

  TEST_CASE("stop needs a stop delay, which then holds under every protocol") {
    script plot = islands(3, 2, {{0, 1, 10}, {1, 2, 100}});
    plot.on_note = [hop = plot.on_note](actor& self, note event, stage& sim) {
      hop(self, event, sim);
      if (sim.now() > 200) sim.stop();
    };
    CHECK_CONTAINS(refusal(plot), "declare how far by set_stop_delay");
    plot.declare = [name = plot.declare](script_model& model) {
      name(model);
      model.set_stop_delay(30);
    };
    const answer expected = perform_everywhere(plot);
    CHECK(expected.stop_reason == "stopped");
    CHECK(expected.last_event_time > 220);
    CHECK(perform(plot, on_disk(2), {}).said == expected);
  }

  TEST_CASE("LPs can be read and finished while they are on disk") {
    script plot = islands(6, 3, {{0, 1, 10}}, 10'000);
    plot.finish = [](const actor& self, auto& sim) { sim.output() << self.seen << '\n'; };
    check_same(plot, on_disk(2), {.end = 50, .memory = 100'000});
    auto paged = start_script(plot, on_disk(1), {.memory = 50'000, .output = nullptr});
    auto whole = start_script(plot, {}, {.output = nullptr});
    for (const double time : {20.0, 40.0}) {
      CHECK(paged.run_until(time).digest == whole.run_until(time).digest);
      const actor& first = paged.at(actor_at(0));
      CHECK(paged.at(actor_at(17)).seen == whole.at(actor_at(17)).seen);
      CHECK(first.seen == whole.at(actor_at(0)).seen);
    }
    paged.for_each<actor>([&](const actor& each) {
      const std::uint64_t seen = each.seen;
      static_cast<void>(paged.at(actor_at(9)));
      CHECK(each.seen == seen);
    });
    CHECK_CONTAINS(message_of([&] { paged.profile_until(60); }), "cannot record a load graph");
    CHECK(paged.run_until(60).digest == whole.run_until(60).digest);
  }

  TEST_CASE("mistakes about clusters are named") {
    const auto declaring = [](const std::function<void(script_model&)>& declare) {
      script plot = islands(2, 2, {{0, 1, 10}});
      plot.declare = declare;
      return plot;
    };
    using range = pdes::address_range<actor>;
    const auto two = [&](double latency, range second = {2, 2}) {
      return declaring([=](script_model& model) {
        const pdes::cluster_id first = model.add_cluster(range(0, 2));
        const pdes::cluster_id other = model.add_cluster(second);
        if (latency != 0) model.add_link(first, other, latency);
      });
    };
    CHECK_CONTAINS(refusal(two(0)), "the two have no link");
    CHECK_CONTAINS(refusal(two(50)), "sooner than their link's latency of 50");
    CHECK_CONTAINS(refusal(two(-1)), "cannot link clusters 0 and 1");
    CHECK_CONTAINS(refusal(two(10, {3, 1})), "LP 2 is in no cluster");
    CHECK_CONTAINS(refusal(two(10, {1, 3})), "LP 1 is in two clusters");
    CHECK_CONTAINS(refusal(two(10, {2, 3})), "not in the model");
    CHECK_CONTAINS(refusal(declaring({})), "needs a lookahead, or clusters");
    layout balanced = on_disk(2);
    balanced.balance = pdes::balance::greedy();
    CHECK_CONTAINS(refusal(two(10), balanced), "takes no placement or balancer");
  }

  TEST_CASE("each worker may have its own scratch folder, and nothing is left there") {
    const folder place;
    layout how = on_disk(2);
    how.disk.scratch = {place.path() / "a", place.path() / "b c"};
    check_same(islands(6, 2, {{0, 1, 10}}, 5000), how, {.end = 50, .memory = 40'000});
    CHECK(place.list() == std::set<std::string>{"a", "b c"});
    CHECK(place.list("a").empty());
    place.write("file", "");
    how.disk.scratch = {place.path() / "file"};
    CHECK_CONTAINS(refusal(islands(2, 2, {}), how), "file: cannot be made a folder");
  }
}

}  // namespace
}  // namespace out_of_core_test
