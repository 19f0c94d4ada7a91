#include <cstddef>
#include <pdes/cli.hpp>
#include <string>

#include "internet.hpp"

namespace {

template <std::size_t Bytes>
internet::tally add_up(const pdes::simulation<internet::model>& simulation, const internet::tally& so_far) {
  return simulation.reduce<internet::node<Bytes>>(so_far, &internet::node<Bytes>::counts);
}

}  // namespace

int main(int argc, char** argv) {
  pdes::cli::program<> program("internet", "Traffic on a transit-stub network, for 500 ms. Try --sync out-of-core.");
  internet::shape shape;
  internet::traffic load;
  std::string entity_bytes = "1024";
  program.flag("--full", "The paper's 5,000,000 entities, and 50 microseconds of work", [&] {
    shape.entities = 5'000'000;
    load.work = 50;
  });
  program.number("--entities", shape.entities, "Computers and routers", 1, 4'000'000'000);
  program.number("--cluster-size", shape.cluster_size, "The mean number of entities in a cluster", 1, 100'000'000);
  program.choice("--entity-bytes", entity_bytes, {"512", "1024", "3072"}, "The state of an entity");
  program.number("--event-bytes", load.event_bytes, "The contents of a message", 1, 1'000'000);
  program.number("--inter-latency", shape.inter_latency, "The mean between clusters, in ms", 1e-3, 1e9);
  program.number("--intra-latency", shape.intra_latency, "The mean within a cluster, in ms", 1e-3, 1e9);
  program.number("--rate", load.rate, "The mean number of messages from an entity in a ms", 1e-12, 1e6);
  program.number("--work", load.work, "Microseconds to send a message, and again to receive it", 0, 1e9);
  program.model_output_file("--trace", "Gets a line for each message between clusters: time, from, to, content");

  return program.main(argc, argv, [&] {
    shape.seed = program.seed();
    load.is_traced = program.given("--trace");
    program.require_memory(std::stod(entity_bytes) * shape.entities, "--entities, without --sync out-of-core,");
    auto* make = internet::make_model<1024>;
    if (entity_bytes != "1024") make = entity_bytes == "512" ? internet::make_model<512> : internet::make_model<3072>;
    program.run(make(shape, load), 500, [&](const auto& simulation, pdes::cli::model_results& found) {
      const internet::tally all = add_up<512>(simulation, add_up<1024>(simulation, add_up<3072>(simulation, {})));
      found.add("sent", all.sent);
      found.add("received", all.received);
      found.add_ratio("mean_degree", all.channels, shape.entities);
      found.add_checksum(all.checksum);
    });
  });
}
