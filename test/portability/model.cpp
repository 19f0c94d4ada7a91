// Prints one line with all that a run has answered. It has many distributions, timers, statistics and rollbacks.
// The arguments are a folder and a time. It resumes from the folder if it can, runs to that time, and saves there.
#include <bit>
#include <cstdint>
#include <iostream>
#include <pdes/pdes.hpp>
#include <pdes/storage.hpp>
#include <string>

namespace portability {

struct job {
  double size;
};
struct timeout {};

struct station {
  using events = pdes::events<job, timeout>;

  double work = 0;
  pdes::timer idle{};

  static void start(auto& sim) { sim.schedule(sim.random().uniform(), job{1}); }

  void handle(const job& event, auto& sim) {
    pdes::random_stream& random = sim.random();
    work = 0.9 * work + event.size;
    sim.record("work", work);
    sim.cancel(idle);
    idle = sim.schedule(random.weibull(1.5, 2), timeout{});
    job next{random.lognormal(0, 1)};
    next.size += random.gamma(0.5, 1);
    next.size += random.pareto(3, 1);
    next.size += static_cast<double>(random.poisson(40));
    next.size += static_cast<double>(random.binomial(100, 0.3));
    next.size += static_cast<double>(random.zipf(100, 1.1));
    const auto to = random.pick(pdes::all<station>(sim));
    sim.send(to, random.exponential(1), next);
  }

  void handle(const timeout& /*event*/, auto& sim) {
    work *= sim.random().beta(2, 3);
    sim.count("timeouts");
  }
};

}  // namespace portability

int main(int argc, char** argv) {
  using portability::station;
  if (argc != 3) return 2;
  pdes::model<station> model;
  model.add<station>(500);
  model.add_tally("work", {.histogram = {20, 0, 1000}, .quantiles = {0.9}});
  model.add_counter("timeouts");
  pdes::simulation simulation(model, {.end = std::stod(argv[2]), .threads = 2, .fixed_layout = true},
                              pdes::window::fixed(1),
                              pdes::checkpoint::files{.save_to = argv[1], .resume_from = argv[1]});
  const double began = simulation.now();
  const pdes::result run = simulation.run();
  const pdes::statistic_summary work = run.model_statistics["work"];
  std::cout << "from " << static_cast<int>(began) << ": " << run.committed << ' ' << run.digest;
  for (const double each : {simulation.reduce<station>(0.0, &station::work), work.mean, work.variance,
                            work.quantile(0.9), run.model_statistics["timeouts"].sum})
    std::cout << ' ' << std::bit_cast<std::uint64_t>(each);
  std::cout << '\n';
}
