#include <cstdint>
#include <pdes/cli.hpp>

#include "flags.hpp"
#include "phold.hpp"
#include "torus.hpp"

namespace {

template <pdes::virtual_time Time, pdes::logical_process Node>
void measure(const pdes::simulation<pdes::basic_model<Time, Node>>& simulation, pdes::cli::model_results& found) {
  found.add_checksum(simulation.template reduce<Node>(std::uint64_t{0}, &Node::checksum, pdes::cli::combine_checksums));
}

}  // namespace

int main(int argc, char** argv) {
  using namespace pdes;
  using queues = one_of<queue::buckets, queue::heap, queue::three_tier, queue::ladder>;
  using recoveries =
      one_of<recovery::adaptive, recovery::copy, recovery::periodic, recovery::reverse, recovery::checked>;
  cli::program<cli::any_sync, queues, recoveries> program("phold",
                                                          "PHOLD: tokens hop between LPs. It ends at time 100.");
  phold::flags flags(program);

  return program.main(argc, argv, [&] {
    flags.complete();
    if (flags.chosen != phold::preset::torus) {
      return program.run(phold::make_model(flags.load), flags.end, measure<double, phold::node>);
    }
    if (flags.imbalance != 0) program.place(phold::torus::skewed_blocks(flags.imbalance), "--imbalance");
    program.run<one_of<queue::buckets, queue::three_tier, queue::ladder>, one_of<recovery::copy, recovery::checked>>(
        phold::torus::make_model(flags.torus), 100, measure<ticks, phold::torus::node>);
  });
}
