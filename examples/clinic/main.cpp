#include <cstddef>
#include <cstdint>
#include <pdes/cli.hpp>

#include "clinic.hpp"

int main(int argc, char** argv) {
  namespace cli = pdes::cli;
  cli::program<cli::pinned_sync> program("clinic",
                                         "Walk-in clinics that pass patients on, for 30 days. Times are in minutes.");
  policy rules;
  std::uint32_t clinics = 50;
  program.number("--clinics", clinics, "On a ring", 1, 100'000'000);
  program.number("--doctors", rules.doctors, "In a clinic", 1, 1'000'000);
  program.number("--arrival-gap", rules.arrival_gap, "The mean time between two patients at a clinic", 1e-6, 1e9);
  program.number("--treatment", rules.treatment, "The mean time with a doctor", 0, 1e9);
  program.number("--patience", rules.patience, "The mean wait after which a routine patient gives up", 0, 1e9);
  program.number("--urgent-share", rules.urgent_share, "Of the patients; they go first", 0, 1);
  program.number("--longest-queue", rules.longest_queue,
                 "A routine patient who finds so many waiting goes to a neighbour");
  program.number("--drive", rules.drive, "The time to a neighbour, which is the lookahead", 0, 1e9);

  return program.main(argc, argv, [&] {
    program.require_memory(2500.0 * clinics, "--clinics");
    // [assembly]
    pdes::model<clinic> model(rules);
    model.add<clinic>(clinics, [&](std::size_t) { return clinic{pdes::resource(rules.doctors, "doctors")}; });
    model.set_lookahead(rules.drive);
    model.add_tally("wait", {.histogram = {40, 0, 80}, .quantiles = {0.95}, .labels = {"urgent", "routine"}});
    model.add_counter("interruptions");
    model.add_monitor("doctors");
    model.set_warm_up(600);
    // [end]
    program.run(model, 30 * 24 * 60, [](const pdes::simulation<decltype(model)>& ended, cli::model_results& found) {
      const auto state = [](const clinic& each) {
        return cli::checksum(each.doctors.used(), each.doctors.queue_length());
      };
      const pdes::statistic_summary waits = ended.last_result().model_statistics["wait"];
      found.add_checksum(ended.reduce<clinic>(cli::checksum(waits.count, waits.sum), state, cli::combine_checksums));
    });
  });
}
