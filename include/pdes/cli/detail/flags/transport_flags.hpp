#pragma once

#include <pdes/cli/detail/flags/flag_group.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// The flags for ranks and for the simulated machine.
class transport_flags final : public flag_group {
 public:
  transport_flags(cli::run_flags& program, cli::any_transport& chosen, job& ranks, const options& run)
      : flag_group(program), chosen_(chosen), job_(ranks), options_(run) {}

  void declare() override {
    begin_group("Threads");
    if (!is_model_flag("--pin")) program().flag("--pin", tuning_.pin, "Keep each thread on one core");
    declare_rank_flags();
    declare_machine_flags();
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_rank() const override {
    std::vector<const char*> flags{"--consolidation", "--polling", "--communication"};
    if (!is_model_flag("--pin")) flags.push_back("--pin");
    return flags;
  }

  [[nodiscard]] std::vector<const char*> flags_of_one_run() const override {
    return is_model_flag("--pin") ? std::vector<const char*>() : std::vector{"--pin"};
  }

  void warn_of_idle_flags() const override {
    warn_if(is_sequential(), {"--virtual-workers"}, under_protocol());
    warn_if(!is_sequential() && is_simulated(), {"--threads"}, "with --virtual-workers");
    warn_if(needs_no_ranks() && tuning_.pin, {"--pin"}, is_sequential() ? under_protocol() : "with --virtual-workers");
    warn_if(needs_no_ranks() || job_.ranks().size() == 1, {"--consolidation", "--polling", "--communication"},
            "on one rank");
    if (needs_no_ranks() && job_.ranks().size() > 1)
      warn("only rank 0 runs " + (is_sequential() ? under_protocol() : "with --virtual-workers"));
    if (!needs_no_ranks() && job_.is_launched() && options_.threads > affinity_cores()) {
      warn(concat("the ", options_.threads, " workers of rank 0 share ", affinity_cores(),
                  " core(s); if mpirun has bound it, pass --bind-to none or --map-by slot:PE=", options_.threads));
    }
    warn_if(
        !is_simulated(),
        {"--virtual-node-size", "--virtual-event-cost", "--virtual-latency", "--virtual-bandwidth", "--virtual-seed"},
        "without --virtual-workers");
  }

  /// What needs no ranks runs on the first alone. So this group chooses last.
  void choose() override {
    if (tuning_.pin) chosen_ = transport::threads{.pin = true};
    if (is_simulated()) chosen_ = simulated_;
    if (needs_no_ranks()) {
      job_.meet();
      job_.disband();
    }
#ifdef PDES_WITH_MPI
    tuning_.dedicated_thread = communication_ == "dedicated";
    if (job_.is_launched()) chosen_ = any_ranks{&job::open, tuning_};
#endif
  }

 private:
  [[nodiscard]] bool is_simulated() const { return given("--virtual-workers"); }
  [[nodiscard]] bool needs_no_ranks() const { return is_sequential() || is_simulated(); }

  void declare_rank_flags() {
    begin_group("Under mpirun");
    program().option("--consolidation", "SIZE", "The largest message; 0 sends each event by itself [32K]",
                     [this](const std::string& text) {
                       tuning_.consolidation = text == "0" ? 0 : parse_size("--consolidation, unless 0,", text);
                       if (tuning_.consolidation > limits::message_bytes)
                         throw cli::usage_error(concat("--consolidation can be at most 1M, not '", text, "'"));
                     });
    program().option("--polling", "K", "Look for messages on every K-th turn, or auto [auto]",
                     [this](const std::string& text) {
                       tuning_.polling =
                           text == "auto" ? 0 : parse_number("--polling, unless auto,", text, 1, limits::polling_turns);
                     });
    program().choice("--communication", communication_, {"worker", "dedicated"}, "The thread that talks to MPI");
  }

  void declare_machine_flags() {
    begin_group("Simulated machine");
    transport::machine_model& machine = simulated_.machine;
    program().option("--virtual-workers", "N", "Run so many virtual workers on one thread, and predict their times",
                     [this](const std::string& text) {
                       simulated_.workers = parse_number("--virtual-workers", text, 1, limits::virtual_workers);
                     });
    program().number("--virtual-node-size", machine.workers_per_node, "Workers on a node", 1);
    program().number("--virtual-event-cost", machine.event_seconds, "Seconds for an event");
    program().number("--virtual-latency", machine.between_nodes.latency, "Seconds between nodes");
    program().number("--virtual-bandwidth", machine.between_nodes.bandwidth, "Bytes per second between nodes", 1);
    program().number("--virtual-seed", simulated_.seed, "Of the schedule");
  }

  cli::any_transport& chosen_;
  job& job_;
  const options& options_;
  transport::simulated simulated_;
  transport::rank_tuning tuning_;
  std::string communication_ = "worker";
};

}  // namespace pdes::detail
