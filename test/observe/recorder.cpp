#include <map>
#include <numeric>
#include <pdes/observe/profile_file.hpp>
#include <pdes/observe/recorder.hpp>
#include <vector>

#include "../support/folder.hpp"
#include "../support/script.hpp"

#ifdef PDES_WITH_MPI
#include "../support/ranks.hpp"
#endif

namespace recorder_test {
namespace {

using namespace support;
using pdes::rollback;
using pdes::observe::run_log;

std::vector<rollback> read_all(const std::filesystem::path& folder) {
  std::vector<rollback> all;
  pdes::observe::profile(folder).for_each([&](std::size_t /*worker*/, const rollback& each) { all.push_back(each); });
  return all;
}

/// LP 0 runs its own events at once. LP 1 takes a second over each straggler that it sends.
std::vector<rollback> rollbacks_of(const std::vector<double>& own, const std::vector<double>& stragglers) {
  const script plot{.start =
                        [&](actor& /*self*/, stage& sim) {
                          for (const double time : sim.id() == 0 ? own : std::vector{0.5})
                            sim.send(sim.self(), time, note{});
                        },
                    .on_note =
                        [&](actor& self, note /*event*/, stage& sim) {
                          if (sim.id() == 0) return;
                          sim.charge(1);
                          sim.send(actor_at(0), stragglers[self.value] - sim.now(), note{});
                          if (++self.value < std::ssize(stragglers)) sim.send(sim.self(), 0.5, note{});
                        }};
  const folder place;
  perform(plot,
          {.sync = "optimistic",
           .workers = 2,
           .transport = pdes::transport::simulated{},
           .window = pdes::window::none{},
           .observer = pdes::observe::recorder{place.path()}},
          {});
  return read_all(place.path());
}

TEST_SUITE("observe") {
  TEST_CASE("Rao's example: cycles at 5, 7, 10 and 12, and a straggler at 11") {
    const std::vector<rollback> expected{{.time = 11, .lp = 0, .sender = 1, .cycles = 4, .length = 1}};
    CHECK(rollbacks_of({5, 7, 10, 12}, {11}) == expected);
    CHECK(rollbacks_of({5, 5, 7, 10, 10, 10, 12, 12}, {11}) == expected);
  }

  TEST_CASE("a profile of version 1 is read") {
    const pdes::observe::profile old(PDES_SOURCES "/observe/version-1");
    CHECK(old.names()(1) == "support::actor[1]");
    CHECK(read_all(old.folder()) ==
          std::vector<rollback>{{.time = 11, .lp = 0, .sender = 1, .cycles = 4, .length = 1}});
  }

  TEST_CASE("the log and the profile agree with the run's counts, which they do not change") {
    const script plot = wandering(40, 0.1);
    const answer expected = perform(plot, {}, {.end = 300}).said;
    for (layout how : every_protocol()) {
      CAPTURE(how);
      const folder place;
      run_log log;
      how.observer = pdes::observe::recorder{place.path(), [&](const run_log& seen) { log = seen; }};
      if (how.workers == 4) how.balance = shuffle();
      const performance got = perform(plot, how, {.end = 300, .balancing = {.every = 50}});
      CHECK(got.said == expected);
      CHECK(log.totals.policies == got.run.policies);

      std::map<std::uint32_t, std::uint64_t> by_kind;
      std::uint64_t undone = 0;
      std::uint32_t periods = 0;
      for (const rollback& each : read_all(place.path())) {
        ++by_kind[each.is_secondary];
        undone += each.length + each.is_secondary;  // No times tie here.
        periods = std::max(periods, each.period);
      }
      CHECK(by_kind[0] == got.run.primary_rollbacks);
      CHECK(by_kind[1] == got.run.secondary_rollbacks);
      CHECK(undone <= got.run.executed - got.run.committed);
      if (how.transport.name() == "simulated" && how.speculates())
        CHECK(2 * undone > got.run.executed - got.run.committed);
      CHECK(periods == log.migrations.size());

      std::uint64_t crossing = 0;
      for (const auto& row : log.traffic) crossing = std::accumulate(row.begin(), row.end(), crossing);
      CHECK(crossing == got.run.regional_events + got.run.remote_events);
      CHECK(std::ssize(log.workers) == how.workers);
      CHECK(log.samples.size() <= 512);
      CHECK(std::ranges::is_sorted(log.samples, {}, &run_log::sample::gvt));
    }
  }

  TEST_CASE("a new profile replaces the old one and nothing else, and a damaged one is refused") {
    const folder place;
    place.write("rollbacks.9", "mine");
    for (const int workers : {5, 2}) {
      perform(wandering(9, 0),
              {.sync = "optimistic",
               .workers = workers,
               .transport = rough_machine(),
               .observer = pdes::observe::recorder{place.path()}},
              {.end = 50});
    }
    CHECK(place.list() == std::set<std::string>{"rollbacks.0", "rollbacks.1", "rollbacks.9"});
    const std::string whole = place.read("rollbacks.0");
    const auto refusal = [&](const std::string& bytes) {
      place.write("rollbacks.0", bytes);
      return message_of([&] { read_all(place.path()); });
    };
    CHECK_CONTAINS(refusal(whole + "x"), "rollbacks.0: is truncated");
    CHECK_CONTAINS(refusal(whole + std::string(32, 'x')), "is not of this model");
    CHECK_CONTAINS(refusal(whole.substr(0, 30)), "rollbacks.0: is damaged");
    CHECK_CONTAINS(refusal("time,lp\n"), "is not a rollback profile");
    CHECK_CONTAINS(refusal(std::string(whole).replace(8, 1, "\2")), "has the format version 2");
    CHECK_CONTAINS(refusal(std::string(whole).replace(24, 8, "other id")), "rollbacks.1: is from another run");
  }
}

#ifdef PDES_WITH_MPI
TEST_SUITE("cluster") {
  TEST_CASE("the log covers all ranks") {
    on_ranks({3}, [](const rank& me) {
      const folder own;
      const std::filesystem::path shared = me.all.all_gather(own.path()).front();
      std::size_t workers = 0;
      const pdes::observe::recorder chosen{shared, [&](const run_log& log) { workers = log.workers.size(); }};
      const pdes::result run =
          perform(wandering(30, 0),
                  {.sync = "optimistic", .workers = 2, .transport = me.transport(), .observer = chosen}, {.end = 30})
              .run;
      CHECK(workers == (me.index == 0 ? run.workers : 0));
      CHECK(read_all(shared).size() == run.primary_rollbacks + run.secondary_rollbacks);
      static_cast<void>(me.all.all_gather({}));
    });
  }
}
#endif

}  // namespace
}  // namespace recorder_test
