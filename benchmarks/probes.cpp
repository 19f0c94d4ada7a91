// Models that probe one weakness each.
#include <cstdint>
#include <list>
#include <pdes/cli.hpp>
#include <string>

namespace {

struct token {};

/// Two of these pass one event back and forth, so there is no parallelism at all.
struct player {
  using events = pdes::events<token>;
  std::uint64_t checksum = 0;

  static void start(auto& sim) {
    if (sim.id() == 0) sim.schedule(1, token{});
  }

  void handle(const token& /*event*/, auto& sim) {
    checksum = pdes::cli::checksum(checksum, sim.now());
    sim.send(pdes::address<player>(1 - sim.id()), 1, token{});
  }
};

/// PHOLD with no lookahead, whose delays shrink a hundredfold at time 1000.
struct hopper {
  using events = pdes::events<token>;
  std::uint64_t checksum = 0;

  static void start(auto& sim) { sim.schedule(sim.random().exponential(1), token{}); }

  void handle(const token& /*event*/, auto& sim) {
    checksum = pdes::cli::checksum(checksum, sim.sender_id());
    const auto next = sim.random().bernoulli(0.25) ? sim.random().pick(pdes::all<hopper>(sim)) : sim.self();
    sim.send(next, sim.random().exponential(sim.now() < 1000 ? 1 : 0.01), token{});
  }
};

/// Keeps a list of jobs and works some off, which leaves free blocks in the heap. It has no lookahead.
struct server {
  using events = pdes::events<token>;
  std::list<double> jobs;
  std::uint64_t checksum = 0;

  void start(auto& sim) {
    jobs.assign(4, 0.0);
    sim.schedule(sim.random().exponential(1), token{});
  }

  void handle(const token& /*event*/, auto& sim) {
    if (sim.random().bernoulli(0.45)) {
      jobs.push_back(sim.now());
    } else if (!jobs.empty()) {
      checksum = pdes::cli::checksum(checksum, jobs.front());
      jobs.pop_front();
    }
    const auto next = sim.random().bernoulli(0.25) ? sim.random().pick(pdes::all<server>(sim)) : sim.self();
    sim.send(next, sim.random().exponential(1), token{});
  }
};

template <pdes::logical_process LP, std::derived_from<pdes::cli::run_flags> Program>
void run(Program& program, int count, double lookahead, double end) {
  pdes::model<LP> model;
  model.template add<LP>(count);
  model.set_lookahead(lookahead);
  program.run(model, end, [](const pdes::simulation<pdes::model<LP>>& simulation, pdes::cli::model_results& found) {
    found.add_checksum(simulation.template reduce<LP>(std::uint64_t{0}, &LP::checksum, pdes::cli::combine_checksums));
  });
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<> program("probes", "Models that probe one weakness each.");
  std::string model = "ping-pong";
  program.choice("--model", model, {"ping-pong", "rescale", "jobs"}, "The model");
  return program.main(argc, argv, [&] {
    if (model == "ping-pong") run<player>(program, 2, 1, 5e6);
    if (model == "rescale") run<hopper>(program, 8192, 0, 1010);
    if (model == "jobs") run<server>(program, 200'000, 0, 25);
  });
}
