#pragma once

#include <exception>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <pdes/analysis/report.hpp>
#include <pdes/cli/detail/balance_flags.hpp>
#include <pdes/cli/detail/job.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <pdes/cli/detail/parse.hpp>
#include <pdes/cli/detail/storage_flags.hpp>
#include <pdes/cli/detail/supervision.hpp>
#include <pdes/cli/detail/write_signals.hpp>
#include <pdes/cli/output_file.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE run_flags::run_flags(std::string name, std::string description, offer offered)
    : command_line(std::move(name), std::move(description)),
      sync_(offered.protocols.front()),
      queue_(offered.queues.front()),
      recovery_(offered.recoveries.front()),
      offered_(std::move(offered)),
      gvt_name_(gvt_.name()),
      job_(std::make_shared<detail::job>()),
      failures_(std::make_shared<detail::output_failures>(this->name())) {}

PDES_CLI_INLINE std::size_t run_flags::rank() const { return job_->rank(); }

PDES_CLI_INLINE void run_flags::require_memory(double bytes, const std::string& flags) const {
  const auto usable = static_cast<double>(detail::usable_memory());
  const double share = bytes / static_cast<double>(job_->ranks().size());
  if (share <= usable || sync_ == sync::out_of_core::name) return;
  throw usage_error(detail::concat(flags, " would need at least ", detail::readable_size(share),
                                   " of memory, and there is ", detail::readable_size(usable)));
}

PDES_CLI_INLINE void run_flags::input_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  paths_.push_back({name, &path, false});
}

PDES_CLI_INLINE void run_flags::output_file(const std::string& name, std::string& path, std::string help) {
  file(name, path, std::move(help));
  paths_.push_back({name, &path, true});
}

PDES_CLI_INLINE void run_flags::model_output_file(const std::string& name, std::string help) {
  output_file(name, model_output_, std::move(help));
}

PDES_CLI_INLINE int run_flags::main(int argc, const char* const* argv, const std::function<void()>& body) {
  constexpr std::string_view remedy = "make the model or its input smaller, or allow the process more";
  detail::exit_status mine;
  try {
    spare_memory_.resize(std::size_t{1} << 16U);
    job_->join();
    if (set_up(argc, argv)) body();
    failures_->print("");
  } catch (const usage_error& problem) {
    mine = {2, problem.what()};
  } catch (const std::length_error& problem) {  // A container was asked for more than any machine has.
    mine = {1, detail::concat(problem.what(), ": ", detail::out_of_memory_message(remedy))};
  } catch (...) {
    spare_memory_ = std::vector<char>();
    mine = {1, detail::current_message(remedy)};
  }
  const std::string prefix = name() + ": error: ";
  const detail::exit_status all = job_->end(mine, prefix);
  if (all.status != 0 && rank() == 0) std::cerr << prefix + all.message + '\n';
  return all.status == 0 && failures_->any() ? 1 : all.status;
}

/// False if this process has nothing to run.
PDES_CLI_INLINE bool run_flags::set_up(int argc, const char* const* argv) {
  declare_run_flags();
  declare_policy_flags();
  declare_balance_flags();
  declare_storage_flags();
  declare_cluster_flags();
  declare_machine_flags();
  std::ostream nowhere(nullptr);
  const bool runs = parse(argc, argv, rank() == 0 ? std::cout : nowhere);
  const detail::named_values flags = runs ? shared_flags() : detail::named_values{{"--help", "given"}};
  job_->meet();
  job_->ranks().require_same(flags);
  if (!runs) return false;
  detail::survive_failed_writes(writes_files());
  gvt_ = any_gvt::named(gvt_name_);
  if (rank() == 0) {
    check_files();
    warn_of_idle_flags();
  }
  choose_observer();
  choose_storage();
  choose_placement();
  choose_transport();
  return rank() == 0 || job_->is_launched();
}

PDES_CLI_INLINE void run_flags::choose_observer() {
  if (report_ == "-") throw usage_error("--report needs a file, not standard output");
  if (report_.empty() && rollback_profile_.empty()) return;
  const auto write_page = [this](const observe::run_log& log) {
    if (report_.empty()) return;
    failures_->attempt("--report", report_,
                       [&] { write_file(report_, analysis::report_page(log, "A run of " + name())); });
  };
  const auto name_failure = [this](const std::string& message) {
    failures_->add("--rollback-profile", "--rollback-profile " + message);
  };
  observer_ = observe::recorder{rollback_profile_, write_page, name_failure};
}

/// What needs no ranks runs on the first alone.
PDES_CLI_INLINE void run_flags::choose_transport() {
  if (given("--virtual-workers")) transport_ = simulated_;
  if (given("--virtual-workers") || sync_ == sync::sequential::name) {
    job_->meet();
    job_->disband();
  }
#ifdef PDES_WITH_MPI
  tuning_.dedicated_thread = communication_ == "dedicated";
  if (job_->is_launched()) transport_ = detail::any_ranks{&detail::job::open, tuning_};
#endif
}

/// The flags that were given, but for those that name an output. An input file stands for its contents, wherever it
/// lies.
PDES_CLI_INLINE std::map<std::string, std::string> run_flags::flag_values() const {
  std::map<std::string, std::string> values = given_values();
  for (const named_path& each : paths_) {
    if (each.written) values.erase(each.flag);
    if (each.written || !given(each.flag) || !std::filesystem::is_regular_file(*each.path)) continue;
    std::uint64_t sum = 0;
    std::ifstream file(*each.path, std::ios::binary);
    for (std::istreambuf_iterator<char> at(file), end; at != end; ++at)
      sum = checksum(sum, static_cast<unsigned char>(*at));
    values[each.flag] = "with contents " + detail::hexadecimal(sum);
  }
  return values;
}

/// The flags that must agree between ranks.
PDES_CLI_INLINE detail::named_values run_flags::shared_flags() const {
  if (job_->ranks().size() == 1) return {};
  std::map<std::string, std::string> values = flag_values();
  for (const char* own :
       {"--threads", "--quiet", "--consolidation", "--polling", "--communication", "--scratch", "--plain-io"})
    values.erase(own);
  for (const char* flag : {"--record-profile", "--report"}) {
    if (given(flag)) values[flag] = "given";
  }
  return {values.begin(), values.end()};
}

PDES_CLI_INLINE void run_flags::declare_run_flags() {
  begin_group("Run");
  option("--end", "T", "Run the events before this virtual time",
         [this](const std::string& text) { detail::parse_number<double>("--end", end_ = text, 0, never<double>); });
  number("--seed", seed_, "Of the LPs' random streams");
  option("--threads", "N", "Workers on each rank [one for each core]",
         [this](const std::string& text) { threads_ = detail::parse_number("--threads", text, 1, limits::threads); });
  option("--memory", "SIZE", "A budget for each rank, such as 512M",
         [this](const std::string& text) { memory_ = detail::parse_size("--memory", text); });
  number("--zero-delay-limit", zero_delay_limit_, "The longest chain of events at one time", 0,
         limits::zero_delay_depth);
  output_file("--json", json_, "Write the results as JSON; - is standard output");
  output_file("--report", report_, "Write a page of HTML on how the run went");
  folder("--rollback-profile", "Record every rollback here",
         [this](const std::string& text) { rollback_profile_ = text; });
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

PDES_CLI_INLINE void run_flags::declare_cluster_flags() {
  begin_group("Under mpirun");
  option("--consolidation", "SIZE", "The largest message; 0 sends each event by itself [32K]",
         [this](const std::string& text) {
           tuning_.consolidation = text == "0" ? 0 : detail::parse_size("--consolidation, unless 0,", text);
           if (tuning_.consolidation > limits::message_bytes)
             throw usage_error(detail::concat("--consolidation can be at most 1M, not '", text, "'"));
         });
  option("--polling", "K", "Look for messages on every K-th turn, or auto [auto]", [this](const std::string& text) {
    tuning_.polling =
        text == "auto" ? 0 : detail::parse_number("--polling, unless auto,", text, 1, limits::polling_turns);
  });
  choice("--communication", communication_, {"worker", "dedicated"}, "The thread that talks to MPI");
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
  for (const named_path& output : paths_) {
    if (!output.written || !names_a_file(output)) continue;
    for (const named_path& other : paths_) {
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
  const bool pages = sync_ == sync::out_of_core::name;
  const bool never_speculates = sequential || pages || sync_ == sync::conservative::name;
  const std::string protocol = "under --sync " + sync_;
  warn(sequential, {"--gvt", "--trigger", "--virtual-workers", "--placement", "--placement-file", "--balance"},
       protocol);
  const bool balances = balance_name_ != balance::none::name;
  warn(!balances, {"--balance-at", "--balance-every"}, "without --balance");
  warn(!balances && !given("--record-profile"), {"--load"}, "without --balance");
  warn(sequential && threads_ > 1, {"--threads"}, protocol);
  warn(!pages, {"--scratch", "--plain-io"}, protocol);
  warn(never_speculates, {"--window", "--rollback-profile"}, protocol);
  warn(never_speculates && recovery_ != recovery::checked::name, {"--recovery"}, protocol);
  warn(!sequential && given("--virtual-workers"), {"--threads"}, "with --virtual-workers");
  const bool one_process = sequential || given("--virtual-workers");
  warn(one_process || job_->ranks().size() == 1, {"--consolidation", "--polling", "--communication"}, "on one rank");
  if (one_process && job_->ranks().size() > 1) {
    std::cerr << name() << ": warning: only rank 0 runs " << (sequential ? protocol : "with --virtual-workers") << '\n';
  }
  if (!one_process && job_->is_launched() && threads_ > detail::affinity_cores()) {
    std::cerr << name() << ": warning: the " << threads_ << " workers of rank 0 share " << detail::affinity_cores()
              << " core(s); if mpirun has bound it, pass --bind-to none or --map-by slot:PE=" << threads_ << '\n';
  }
  warn(!given("--virtual-workers"),
       {"--virtual-node-size", "--virtual-event-cost", "--virtual-latency", "--virtual-bandwidth", "--virtual-seed"},
       "without --virtual-workers");
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
