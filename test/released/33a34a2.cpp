// A program against the whole interface of release 33a34a2: its header paths, names, members and flags, with the
// answers that it gave. It compiles against that release too. Never edit it to make a later one pass.
#include <pdes/analysis.hpp>
#include <pdes/analysis/advice.hpp>
#include <pdes/analysis/autocorrelation.hpp>
#include <pdes/analysis/csv.hpp>
#include <pdes/analysis/fits.hpp>
#include <pdes/analysis/report.hpp>
#include <pdes/analysis/sample.hpp>
#include <pdes/analysis/study.hpp>
#include <pdes/balance/concept.hpp>
#include <pdes/balance/gossip.hpp>
#include <pdes/balance/greedy.hpp>
#include <pdes/balance/locality.hpp>
#include <pdes/balance/none.hpp>
#include <pdes/balance/refine.hpp>
#include <pdes/checkpoint/concept.hpp>
#include <pdes/checkpoint/files.hpp>
#include <pdes/checkpoint/none.hpp>
#include <pdes/cli.hpp>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/findings.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/cli/program.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/cli/values.hpp>
#include <pdes/core/buffer.hpp>
#include <pdes/core/butterfly.hpp>
#include <pdes/core/bytes.hpp>
#include <pdes/core/codec.hpp>
#include <pdes/core/deadline.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/graph.hpp>
#include <pdes/core/hash.hpp>
#include <pdes/core/keyed_text.hpp>
#include <pdes/core/limits.hpp>
#include <pdes/core/machine.hpp>
#include <pdes/core/options.hpp>
#include <pdes/core/paging.hpp>
#include <pdes/core/policy.hpp>
#include <pdes/core/random.hpp>
#include <pdes/core/result.hpp>
#include <pdes/core/ring.hpp>
#include <pdes/core/rollback.hpp>
#include <pdes/core/statistics.hpp>
#include <pdes/core/storage.hpp>
#include <pdes/core/text.hpp>
#include <pdes/core/time.hpp>
#include <pdes/core/topology.hpp>
#include <pdes/core/type_list.hpp>
#include <pdes/core/xoroshiro.hpp>
#include <pdes/core/ziggurat.hpp>
#include <pdes/gvt/async_reduction.hpp>
#include <pdes/gvt/butterfly.hpp>
#include <pdes/gvt/concept.hpp>
#include <pdes/gvt/continuous.hpp>
#include <pdes/gvt/one_sided.hpp>
#include <pdes/gvt/synchronous.hpp>
#include <pdes/kernel/agenda.hpp>
#include <pdes/kernel/balancer.hpp>
#include <pdes/kernel/blame.hpp>
#include <pdes/kernel/blocks.hpp>
#include <pdes/kernel/blueprint.hpp>
#include <pdes/kernel/bundle.hpp>
#include <pdes/kernel/custody.hpp>
#include <pdes/kernel/directory.hpp>
#include <pdes/kernel/dispatch.hpp>
#include <pdes/kernel/engine.hpp>
#include <pdes/kernel/event_loop.hpp>
#include <pdes/kernel/history.hpp>
#include <pdes/kernel/lp_store.hpp>
#include <pdes/kernel/memory_guard.hpp>
#include <pdes/kernel/metering.hpp>
#include <pdes/kernel/migration.hpp>
#include <pdes/kernel/outbox.hpp>
#include <pdes/kernel/output_merger.hpp>
#include <pdes/kernel/overseer.hpp>
#include <pdes/kernel/pace.hpp>
#include <pdes/kernel/population.hpp>
#include <pdes/kernel/populations.hpp>
#include <pdes/kernel/port.hpp>
#include <pdes/kernel/rollback_fuse.hpp>
#include <pdes/kernel/roster.hpp>
#include <pdes/kernel/router.hpp>
#include <pdes/kernel/runner.hpp>
#include <pdes/kernel/settings.hpp>
#include <pdes/kernel/signal_slots.hpp>
#include <pdes/kernel/step.hpp>
#include <pdes/kernel/summary.hpp>
#include <pdes/kernel/survey.hpp>
#include <pdes/kernel/tour.hpp>
#include <pdes/kernel/wire_format.hpp>
#include <pdes/kernel/worker.hpp>
#include <pdes/kernel/workload_watch.hpp>
#include <pdes/model/address.hpp>
#include <pdes/model/clustering.hpp>
#include <pdes/model/concepts.hpp>
#include <pdes/model/context.hpp>
#include <pdes/model/events.hpp>
#include <pdes/model/held_output.hpp>
#include <pdes/model/model.hpp>
#include <pdes/model/payload.hpp>
#include <pdes/model/process.hpp>
#include <pdes/model/send_rules.hpp>
#include <pdes/model/serialization.hpp>
#include <pdes/model/task.hpp>
#include <pdes/model/timer.hpp>
#include <pdes/model/view.hpp>
#include <pdes/model/workspace.hpp>
#include <pdes/observe/concept.hpp>
#include <pdes/observe/none.hpp>
#include <pdes/observe/profile_file.hpp>
#include <pdes/observe/recorder.hpp>
#include <pdes/observe/run_log.hpp>
#include <pdes/pdes.hpp>
#include <pdes/placement/block.hpp>
#include <pdes/placement/concept.hpp>
#include <pdes/placement/function.hpp>
#include <pdes/placement/metis_files.hpp>
#include <pdes/placement/round_robin.hpp>
#include <pdes/placement/table.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/heap.hpp>
#include <pdes/queue/ladder.hpp>
#include <pdes/queue/three_tier.hpp>
#include <pdes/recovery/checked.hpp>
#include <pdes/recovery/concept.hpp>
#include <pdes/recovery/copy.hpp>
#include <pdes/recovery/periodic.hpp>
#include <pdes/recovery/reverse.hpp>
#include <pdes/simulation.hpp>
#include <pdes/storage.hpp>
#include <pdes/storage/checkpoint_folder.hpp>
#include <pdes/storage/cluster_store.hpp>
#include <pdes/storage/extents.hpp>
#include <pdes/storage/file.hpp>
#include <pdes/storage/manifest.hpp>
#include <pdes/storage/page_pool.hpp>
#include <pdes/storage/scratch_file.hpp>
#include <pdes/storage/sealed_file.hpp>
#include <pdes/storage/synced_output.hpp>
#include <pdes/storage/transfer_queue.hpp>
#include <pdes/sync/concept.hpp>
#include <pdes/sync/conservative.hpp>
#include <pdes/sync/mixed.hpp>
#include <pdes/sync/optimistic.hpp>
#include <pdes/sync/out_of_core.hpp>
#include <pdes/sync/sequential.hpp>
#include <pdes/transport/cluster/any_cluster.hpp>
#include <pdes/transport/cluster/frames.hpp>
#include <pdes/transport/cluster/gateway.hpp>
#include <pdes/transport/cluster/interconnect.hpp>
#include <pdes/transport/cluster/muster.hpp>
#include <pdes/transport/cluster/network.hpp>
#include <pdes/transport/cluster/outgoing_streams.hpp>
#include <pdes/transport/cluster/poll_rate.hpp>
#include <pdes/transport/cluster/rank_reduction.hpp>
#include <pdes/transport/cluster/shutdown.hpp>
#include <pdes/transport/cluster/tuning.hpp>
#include <pdes/transport/cluster/word_mirror.hpp>
#include <pdes/transport/concept.hpp>
#include <pdes/transport/council.hpp>
#include <pdes/transport/machine_model.hpp>
#include <pdes/transport/packet.hpp>
#include <pdes/transport/simulated.hpp>
#include <pdes/transport/threads.hpp>
#include <pdes/trigger/concept.hpp>
#include <pdes/trigger/count.hpp>
#include <pdes/trigger/eager.hpp>
#include <pdes/trigger/leash.hpp>
#include <pdes/window/adaptive.hpp>
#include <pdes/window/concept.hpp>
#include <pdes/window/fixed.hpp>
#include <pdes/window/none.hpp>
#ifdef PDES_WITH_MPI
#include <pdes/transport/cluster/mpi_collectives.hpp>
#include <pdes/transport/cluster/mpi_interconnect.hpp>
#include <pdes/transport/cluster/mpi_start.hpp>
#include <pdes/transport/cluster/mpi_window.hpp>
#include <pdes/transport/mpi.hpp>
#endif
#ifdef PDES_WITH_METIS
#include <pdes/placement/metis.hpp>
#endif
#ifdef PDES_WITH_URING
#include <pdes/storage/uring_queue.hpp>
#endif

#include <cstdlib>
#include <deque>
#include <iostream>
#include <sstream>

namespace released {

void require(bool holds, const char* what) {
  if (!holds) throw pdes::error(what);
}

// Names that a program only has to be able to spell.
template <class...>
struct names {};

using core_names =
    names<pdes::ticks, pdes::moment, pdes::lp_id, pdes::cluster_id, pdes::error, pdes::setup_error, pdes::memory_error,
          pdes::lp_error, pdes::progress, pdes::load_metric, pdes::balancing, pdes::options, pdes::tick_options,
          pdes::basic_options<double>, pdes::paging, pdes::statistics, pdes::spread, pdes::result, pdes::stop_reason,
          pdes::rollback, pdes::groups, pdes::worker_range, pdes::topology, pdes::weighted_graph, pdes::random_stream,
          pdes::timer, pdes::process, pdes::task<int>>;
using policy_names =
    names<pdes::queue::buckets, pdes::queue::heap, pdes::queue::ladder, pdes::queue::three_tier, pdes::recovery::copy,
          pdes::recovery::periodic, pdes::recovery::reverse, pdes::recovery::checked, pdes::recovery::wrong_undo,
          pdes::gvt::synchronous, pdes::gvt::async_reduction, pdes::gvt::continuous, pdes::gvt::butterfly,
          pdes::gvt::one_sided, pdes::gvt::tally, pdes::gvt::signal, pdes::gvt::activity, pdes::trigger::count,
          pdes::trigger::leash, pdes::trigger::eager, pdes::trigger::work, pdes::window::adaptive, pdes::window::fixed,
          pdes::window::none, pdes::window::measurement, pdes::placement::block, pdes::placement::round_robin,
          pdes::placement::function, pdes::placement::table, pdes::placement::request, pdes::balance::none,
          pdes::balance::greedy, pdes::balance::refine, pdes::balance::gossip, pdes::balance::locality,
          pdes::balance::conference, pdes::balance::lp_load, pdes::balance::link, pdes::balance::worker_load,
          pdes::balance::move, pdes::checkpoint::none, pdes::checkpoint::files, pdes::observe::none,
          pdes::observe::recorder, pdes::observe::run_log, pdes::observe::lp_names, pdes::observe::profile,
          pdes::transport::threads, pdes::transport::simulated, pdes::transport::machine_model,
          pdes::transport::cluster_tuning, pdes::transport::peers, pdes::transport::label, pdes::transport::packet,
          pdes::transport::packet_deleter, pdes::transport::task>;
using tool_names =
    names<pdes::analysis::sample, pdes::analysis::fits, pdes::analysis::study, pdes::analysis::survey,
          pdes::cli::command_line, pdes::cli::run_flags, pdes::cli::findings, pdes::cli::usage_error, pdes::cli::line,
          pdes::cli::any_sync, pdes::cli::pinned_sync, pdes::cli::any_gvt, pdes::cli::any_trigger,
          pdes::cli::any_window, pdes::cli::any_balance, pdes::cli::any_placement, pdes::cli::any_transport,
          pdes::cli::any_checkpoints, pdes::cli::any_observer>;

static_assert(pdes::sync::optimistic::parallel && pdes::sync::mixed::speculates && !pdes::sync::sequential::parallel &&
              pdes::sync::conservative::allows_irreversible && pdes::sync::out_of_core::pages);
static_assert(pdes::sync::policy<pdes::sync::sequential> && pdes::sync::policy<pdes::sync::out_of_core> &&
              pdes::checkpoint::policy<pdes::checkpoint::files> && pdes::checkpoint::policy<pdes::checkpoint::none>);
static_assert(pdes::virtual_time<pdes::ticks> && pdes::named_policy<pdes::queue::heap> &&
              pdes::any_policy<pdes::cli::any_gvt> && pdes::limits::event_types == 256);

struct token {
  int hops;
};

struct alarm {};

struct ring {
  double delay;
};

struct node {
  using events = pdes::events<token, alarm>;
  using parameters = ring;

  void start(auto& sim) { sim.send(sim.self(), sim.random().uniform(), token{0}); }

  void handle(const token& event, auto& sim) {
    sum += event.hops + static_cast<int>(pdes::sender<node>(sim).index());
    sim.cancel(pending);
    pending = sim.schedule(2, alarm{});
    sim.charge(1e-6);
    sim.send(sim.random().pick(pdes::all<node>(sim)),
             sim.lookahead() + sim.random().exponential(sim.parameters().delay), token{event.hops + 1});
  }

  void handle(const alarm& /*event*/, auto& sim) const {
    if (sim.now() < 3) sim.output() << sim.id() << ' ';
  }

  void finish(auto& sim) const {
    if (sim.id() == 0) sim.output() << sum;
  }

  int sum = 0;
  pdes::timer pending;
};

/// A protocol that is three flags.
struct flagged {
  using kind = pdes::sync::kind;
  static constexpr std::string_view name = "flagged";
  static constexpr bool parallel = true, speculates = true, allows_irreversible = false;
};

struct calls {
  int restored = 0, forgotten = 0, bypassed = 0, rehearsed = 0;
};

/// Builds on a library keeper, and has members of its own under names that mean something in later releases.
struct counted : pdes::recovery::periodic {
  template <pdes::recovery::step Step>
  struct keeper : decltype(pdes::recovery::periodic().keeper_for<Step>()) {
    using base = decltype(pdes::recovery::periodic().keeper_for<Step>());
    using journal = typename base::journal;

    void restored(typename Step::lp_type & lp, journal & log) {
      ++count->restored;
      base::restored(lp, log);
    }

    void forget(journal & log) {
      ++count->forgotten;
      base::forget(log);
    }

    void bypass(journal & log) {
      ++count->bypassed;
      base::bypass(log);
    }

    void check(const typename Step::lp_type& lp, Step& step) {
      auto copy = lp;
      step.rehearse(copy);
      ++count->rehearsed;
    }

    static void on_commit(journal& /*log*/) { std::abort(); }

    calls* count;
  };

  template <pdes::recovery::step Step>
  [[nodiscard]] keeper<Step> keeper_for() const {
    static_assert(pdes::recovery::keeper<keeper<Step>, Step, typename keeper<Step>::journal>);
    return {periodic::keeper_for<Step>(), count};
  }

  calls* count;
};

struct second_batch {
  using kind = pdes::trigger::kind;
  static constexpr std::string_view name = "second-batch";
  static bool due(const pdes::trigger::work& done) { return done.batches >= 2; }
};

/// One process, by the members of a distributed network. It rebuilds each packet from the label's members.
class lone_network : pdes::transport::peers {
 public:
  struct end {
    void send(pdes::transport::packet_ptr sent) const {
      pdes::transport::packet_ptr copy(new pdes::transport::packet);
      static_cast<pdes::transport::label&>(*copy) = {sent->least, sent->events, sent->anti_events, sent->from,
                                                     sent->to,    sent->tag,    sent->channel};
      std::copy(sent->bytes.begin(), sent->bytes.end(), copy->bytes.extend(sent->bytes.size()));
      network->inboxes_[2 * sent->to + static_cast<std::size_t>(sent->channel)].push_back(std::move(copy));
    }

    [[nodiscard]] pdes::transport::packet_ptr receive(pdes::transport::channel from) const {
      auto& inbox = network->inboxes_[2 * self + static_cast<std::size_t>(from)];
      if (inbox.empty()) return nullptr;
      pdes::transport::packet_ptr first = std::move(inbox.front());
      inbox.pop_front();
      return first;
    }

    void reduce(const pdes::gvt::tally& value) const {
      network->sum_.merge(value);
      if (++network->joined_ % 2 == 0)
        network->results_.fill(std::exchange(network->sum_, {.in_transit = 0, .news = {}}));
    }

    [[nodiscard]] std::optional<pdes::gvt::tally> reduced() const { return std::exchange(network->results_[self], {}); }
    static double clock() { return 0; }
    static void spend(std::size_t /*events*/, double /*seconds*/) {}

    lone_network* network;
    std::size_t self;
  };

  static pdes::topology topology() { return {2, 2}; }
  static pdes::statistics traffic() { return {.messages = 5}; }
  pdes::transport::peers& peers() { return *this; }
  end endpoint(std::size_t worker) { return {this, worker}; }

  static void drive(std::span<pdes::transport::task* const> tasks) {
    for (std::vector left(tasks.begin(), tasks.end()); !left.empty();)
      std::erase_if(left,
                    [](pdes::transport::task* each) { return each->step() == pdes::transport::task::status::done; });
  }

 private:
  [[nodiscard]] std::size_t rank() const override { return 0; }
  [[nodiscard]] std::size_t size() const override { return 1; }
  [[nodiscard]] std::string name() const override { return "alone"; }
  std::vector<std::string> gather(const std::string& mine, bool /*to_all*/) override { return {mine}; }
  std::vector<std::string> exchange(const std::vector<std::string>& sacks) override { return sacks; }

  std::array<std::deque<pdes::transport::packet_ptr>, 4> inboxes_;
  std::array<std::optional<pdes::gvt::tally>, 2> results_;
  pdes::gvt::tally sum_;
  std::size_t joined_ = 0;
};

struct lone {
  using kind = pdes::transport::kind;
  static constexpr std::string_view name = "lone";
  static std::unique_ptr<lone_network> connect(int /*threads*/) { return std::make_unique<lone_network>(); }
};

struct delegating {
  using kind = pdes::balance::kind;
  static constexpr std::string_view name = "delegating";
  static std::vector<pdes::balance::move> plan(const pdes::balance::conference& all) {
    return pdes::balance::greedy::plan(all);
  }
};

static_assert(pdes::transport::distributed_network<lone_network> && pdes::balance::policy<delegating> &&
              pdes::recovery::policy<counted>);

constexpr std::uint64_t digest = 0xd109702d5e1a67a5;
constexpr int total = 12555;

pdes::model<node> make_model() {
  pdes::model<node> model(ring{1});
  const pdes::address_range<node> nodes = model.add<node>(16);
  model.set_lookahead(0.1);
  model.set_stop_delay(1);
  const pdes::cluster_id first = model.add_cluster(pdes::address_range<node>(0, 8));
  model.add_link(first, model.add_cluster(pdes::address_range<node>(nodes[8].index(), 8)), 0.1);
  return model;
}

void use_library() {
  calls count;
  std::ostringstream output;
  std::size_t culprits = 0;
  const pdes::observe::recorder recorder{
      .on_pause = [&](const pdes::observe::run_log& log) { culprits = log.culprits.size(); }};
  pdes::simulation simulation(make_model(), {.end = 40, .output = &output}, flagged{}, counted{{3}, &count},
                              second_batch{}, lone{}, pdes::window::none{}, recorder);
  const pdes::weighted_graph graph = simulation.profile_until(10);
  require(graph.size() == 16 && !graph.edges_of(0).empty() && simulation.now() == 10, "profile_until");
  const pdes::result run = simulation.run();
  const pdes::spread blocked = run.blocked_seconds;
  std::cout << run << output.str() << ' ' << simulation.reduce<node>(0, &node::sum) << '\n';
  require(run.digest == digest && simulation.last_result().committed == run.committed && blocked.min <= blocked.max,
          "the result");
  require(simulation.reduce<node>(0, &node::sum) == total && output.str() == "6 13 14 7 4 652",
          "the states and the output");
  require(output.str().ends_with(std::to_string(simulation.at(pdes::address<node>(0)).sum)) && run.messages == 5,
          "at, and the traffic");
  require(count.restored > 0 && count.forgotten > 0 && count.bypassed > 0 && count.rehearsed > 0 && culprits > 0,
          "the hooks");
}

/// The program has a flag of its own that later releases have as a standard one.
int use_flags(std::vector<const char*> words) {
  pdes::cli::program<pdes::one_of<pdes::sync::conservative, pdes::sync::out_of_core>> program("released", "");
  int own = 0;
  program.number("--load-graph", own, "Its own");
  words.insert(words.begin(), {"released", "--load-graph=3", "--quiet", "--seed=0", "--threads=2", "--gvt=butterfly",
                               "--trigger=count:9"});
  return program.main(static_cast<int>(words.size()), words.data(), [&] {
    program.run(make_model(), 40, [&](const auto& ended, pdes::cli::findings& found) {
      found.add_checksum(pdes::cli::checksum(0, own));
      require(own == 3 && ended.last_result().digest == digest, "the flags");
    });
  });
}

}  // namespace released

int main() try {
  released::use_library();
  return released::use_flags({"--record-profile=/dev/null", "--placement=round-robin"}) +
         released::use_flags({"--sync=out-of-core", "--plain-io", "--memory=8M"}) +
         released::use_flags({"--balance=gossip", "--balance-every=5", "--load=committed", "--json=-"});
} catch (const std::exception& thrown) {
  std::cerr << thrown.what() << '\n';
  return 1;
}
