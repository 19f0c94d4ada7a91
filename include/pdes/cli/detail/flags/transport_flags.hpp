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
    const bool has_one_rank =
        is_simulated() ? simulated_.workers <= simulated_.machine.workers_per_node : job_.ranks().size() == 1;
    warn_if(is_sequential() || has_one_rank, {"--consolidation", "--polling", "--communication"}, "on one rank");
    if (needs_no_ranks() && job_.ranks().size() > 1)
      warn("only rank 0 runs " + (is_sequential() ? under_protocol() : "with --virtual-workers"));
    if (!needs_no_ranks() && job_.is_launched() && options_.threads > affinity_cores()) {
      warn(concat("the ", options_.threads, " workers of rank 0 share ", affinity_cores(),
                  " core(s); if mpirun has bound it, pass --bind-to none or --map-by slot:PE=", options_.threads));
    }
    for (const std::string& flag : machine_flags_) warn_if(!is_simulated(), {flag}, "without --virtual-workers");
  }

  /// What needs no ranks runs on the first alone. So this group chooses last.
  void choose() override {
    if (tuning_.pin) chosen_ = transport::threads{.pin = true};
    tuning_.dedicated_thread = communication_ == "dedicated";
    simulated_.tuning = {tuning_.consolidation, tuning_.polling, tuning_.dedicated_thread};
    if (is_simulated()) chosen_ = simulated_;
    if (needs_no_ranks()) {
      job_.meet();
      job_.disband();
    }
#ifdef PDES_WITH_MPI
    if (job_.is_launched()) chosen_ = any_ranks{&job::open, tuning_};
#endif
  }

 private:
  [[nodiscard]] bool is_simulated() const { return given("--virtual-workers"); }
  [[nodiscard]] bool needs_no_ranks() const { return is_sequential() || is_simulated(); }

  void declare_rank_flags() {
    begin_group("Between ranks, real or simulated");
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
    declare_cost("--virtual-node-size", machine.workers_per_node, "Workers on a node", 1);
    declare_cost("--virtual-event-cost", machine.event_seconds, "Seconds for an event");
    declare_cost("--virtual-undo-cost", machine.undo_seconds, "Seconds to roll one back");
    declare_cost("--virtual-step-cost", machine.step_seconds, "Seconds for a worker's step, and to pass a packet",
                 1e-12);
    declare_cost("--virtual-message-cost", machine.message_seconds, "Seconds to send a message, and to receive it");
    declare_cost("--virtual-byte-cost", machine.byte_seconds, "The same for each of its bytes");
    declare_cost("--virtual-probe-cost", machine.probe_seconds, "Seconds for a look that finds no message");
    declare_cost("--virtual-latency", machine.between_nodes.latency, "Seconds between nodes");
    declare_cost("--virtual-bandwidth", machine.between_nodes.bandwidth, "Bytes per second of a node's link", 1.0);
    declare_cost("--virtual-seed", simulated_.seed, "Of the schedule");
  }

  template <arithmetic Number>
  void declare_cost(const std::string& flag, Number& value, const char* help, Number least = 0) {
    if (is_model_flag(flag)) return;
    program().number(flag, value, help, least);
    machine_flags_.push_back(flag);
  }

  cli::any_transport& chosen_;
  job& job_;
  const options& options_;
  transport::simulated simulated_;
  transport::rank_tuning tuning_;
  std::vector<std::string> machine_flags_;
  std::string communication_ = "worker";
};

}  // namespace pdes::detail
