#pragma once

#include <unistd.h>

#include <exception>
#include <fstream>
#include <iostream>
#include <pdes/cli/detail/interrupts.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/progress_line.hpp>
#include <pdes/cli/detail/report.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <string>
#include <utility>

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE run_flags::run_flags(std::string name, std::string description, offer offered)
    : command_line(std::move(name), std::move(description)),
      sync_(offered.protocols.front()),
      queue_(offered.queues.front()),
      recovery_(offered.recoveries.front()),
      offered_(std::move(offered)),
      gvt_name_(gvt_.name()) {}

PDES_CLI_INLINE void run_flags::input_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  files_.push_back({name, &path, false});
}

PDES_CLI_INLINE void run_flags::output_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  files_.push_back({name, &path, true});
}

PDES_CLI_INLINE void run_flags::model_output_file(const std::string& name, std::string help) {
  output_file(name, model_output_, std::move(help));
}

PDES_CLI_INLINE int run_flags::main(int argc, const char* const* argv, const std::function<void()>& body) {
  try {
    declare_run_flags();
    declare_policy_flags();
    declare_machine_flags();
    if (!parse(argc, argv)) return 0;
    gvt_ = any_gvt::named(gvt_name_);
    if (given("--virtual-workers")) transport_ = simulated_;
    check_files();
    warn_of_idle_flags();
    body();
    return 0;
  } catch (const std::exception& problem) {
    std::cerr << name() << ": error: " << problem.what() << '\n';
    return dynamic_cast<const usage_error*>(&problem) != nullptr ? 2 : 1;
  }
}

PDES_CLI_INLINE void run_flags::declare_run_flags() {
  begin_group("Run");
  option("--end", "T", "Run the events before this virtual time",
         [this](const std::string& text) { detail::parse_number<double>("--end", end_ = text, 0, never<double>); });
  number("--seed", seed_, "Of the LPs' random streams");
  option("--threads", "N", "Workers [one for each core]",
         [this](const std::string& text) { threads_ = detail::parse_number("--threads", text, 1, limits::threads); });
  option("--memory", "SIZE", "A budget such as 512M",
         [this](const std::string& text) { memory_ = detail::parse_size("--memory", text); });
  number("--zero-delay-limit", zero_delay_limit_, "The longest chain of events at one time", 0,
         limits::zero_delay_depth);
  output_file("--json", json_, "Write the results as JSON; - is standard output");
  flag("--quiet", quiet_, "Show no progress");
}

PDES_CLI_INLINE void run_flags::declare_policy_flags() {
  begin_group("Policies");
  choice("--sync", sync_, offered_.protocols, "Protocol");
  choice("--gvt", gvt_name_, {any_gvt::names.begin(), any_gvt::names.end()}, "GVT algorithm");
  option("--trigger", "NAME", "When a GVT round starts: count[:N], leash[:T], eager [count]",
         [this](const std::string& text) { read_trigger(text); });
  option("--window", "T", "How far past GVT to speculate: auto, none or a time [auto]",
         [this](const std::string& text) { read_window(text); });
  choice("--queue", queue_, offered_.queues, "Pending events");
  choice("--recovery", recovery_, offered_.recoveries, "State recovery");
}

PDES_CLI_INLINE void run_flags::declare_machine_flags() {
  begin_group("Simulated machine");
  transport::machine_model& machine = simulated_.machine;
  option("--virtual-workers", "N", "Run so many virtual workers on one thread, and predict their times",
         [this](const std::string& text) {
           simulated_.workers = detail::parse_number("--virtual-workers", text, 1, limits::virtual_workers);
         });
  number("--virtual-node-size", machine.workers_per_node, "Workers on a node", 1);
  number("--virtual-event-cost", machine.event_seconds, "Seconds for an event");
  number("--virtual-latency", machine.between_nodes.latency, "Seconds between nodes");
  number("--virtual-bandwidth", machine.between_nodes.bandwidth, "Bytes per second between nodes", 1);
  number("--virtual-seed", simulated_.seed, "Of the schedule");
}

PDES_CLI_INLINE void run_flags::read_trigger(const std::string& text) {
  const std::size_t colon = text.find(':');
  const std::string kind = text.substr(0, colon);
  const std::string setting = colon == std::string::npos ? "" : text.substr(colon + 1);
  if (std::ranges::find(any_trigger::names, text) != any_trigger::names.end()) {
    trigger_ = any_trigger::named(text);
  } else if (kind == trigger::count::name) {
    trigger_ = trigger::count(detail::parse_number<std::int64_t>("N in --trigger count:N", setting, 1, never<ticks>));
  } else if (kind == trigger::leash::name) {
    trigger_ = trigger::leash(detail::parse_number<double>("T in --trigger leash:T", setting, 1e-300, never<double>));
  } else {
    throw usage_error(
        detail::concat("--trigger cannot be '", text, "'; this program has: count[:N], leash[:T], eager"));
  }
}

PDES_CLI_INLINE void run_flags::read_window(const std::string& text) {
  if (text == window::adaptive::name || text == window::none::name) {
    window_ = any_window::named(text);
  } else {
    window_ = window::fixed(detail::parse_number<double>("--window, unless auto or none,", text, 0, never<double>));
  }
}

PDES_CLI_INLINE void run_flags::check_files() const {
  if (json_ == "-" && model_output_ == "-") throw usage_error("with --json - nothing else can go to standard output");
  const auto names_a_file = [](const named_path& each) { return !each.path->empty() && *each.path != "-"; };
  for (const named_path& output : files_) {
    if (!output.written || !names_a_file(output)) continue;
    for (const named_path& other : files_) {
      if (&other != &output && names_a_file(other) && same_file(*output.path, *other.path)) {
        throw usage_error(detail::concat(output.flag, " and ", other.flag, " name the same file, ", *output.path));
      }
    }
    require_writable(output.flag, *output.path);
  }
}

/// A sweep over protocols passes the same flags to each, so these are no error.
PDES_CLI_INLINE void run_flags::warn_of_idle_flags() const {
  const auto warn = [this](bool idle, std::initializer_list<const char*> flags, const std::string& reason) {
    for (const char* flag : flags) {
      if (idle && given(flag)) std::cerr << name() << ": warning: " << flag << " has no effect " << reason << '\n';
    }
  };
  const bool sequential = sync_ == sync::sequential::name;
  const bool never_speculates = sequential || sync_ == sync::conservative::name;
  const std::string protocol = "under --sync " + sync_;
  warn(sequential, {"--gvt", "--trigger", "--virtual-workers"}, protocol);
  warn(sequential && threads_ > 1, {"--threads"}, protocol);
  warn(never_speculates, {"--window"}, protocol);
  warn(never_speculates && recovery_ != recovery::checked::name, {"--recovery"}, protocol);
  warn(!sequential && given("--virtual-workers"), {"--threads"}, "with --virtual-workers");
  warn(!given("--virtual-workers"),
       {"--virtual-node-size", "--virtual-event-cost", "--virtual-latency", "--virtual-bandwidth", "--virtual-seed"},
       "without --virtual-workers");
}

PDES_CLI_INLINE void run_flags::supervise(const std::function<result(const options&, findings&)>& simulate) {
  std::ofstream file;
  std::ostream* output = json_ == "-" ? &std::cerr : &std::cout;
  if (!model_output_.empty() && model_output_ != "-") {
    file.open(model_output_, std::ios::binary);
    output = &file;
  }
  const detail::interrupt_scope signals;
  options chosen{.threads = threads_,
                 .seed = seed_,
                 .memory = memory_,
                 .zero_delay_limit = zero_delay_limit_,
                 .output = output,
                 .interrupt = detail::interrupt_scope::flag()};
  detail::progress_line line(std::cerr, isatty(STDERR_FILENO) == 1, detail::wall_seconds());
  if (!quiet_) chosen.on_progress = [&line](const progress& now) { line.update(now, detail::wall_seconds()); };

  findings found;
  try {
    const result run = simulate(chosen, found);
    line.clear();
    report(run, found);
  } catch (const error& problem) {
    line.clear();
    if (output != &file || file) throw;
    throw error(detail::concat(model_output_, ": ", problem.what()));
  }
}

PDES_CLI_INLINE void run_flags::report(const result& run, const findings& found) const {
  std::cout << (json_ == "-" ? detail::json_report(run, found) : detail::text_report(run, found)) << std::flush;
  if (!json_.empty() && json_ != "-") write_file(json_, detail::json_report(run, found));
  if (!std::cout) throw error("standard output cannot be written");
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
