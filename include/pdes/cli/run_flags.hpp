#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <iosfwd>
#include <memory>
#include <optional>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/model_results.hpp>
#include <pdes/cli/policies.hpp>
#include <pdes/transport/rank_tuning.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

class flag_group;
struct program_state;
struct run_settings;
class study_driver;

/// The names of the policies that a program has compiled into its event loops, each with its default first.
struct offered_policies {
  std::vector<std::string> protocols, queues, recoveries;
};

}  // namespace pdes::detail

namespace pdes::cli {

/// The part of a `program` that depends on no model: the flags that all share, the progress line, signals, the report
/// and the exit status.
class run_flags : public command_line {
 public:
  /// Declares a flag that sets `path` to a file that the program reads. No output may name the same file, and all ranks
  /// must find the same contents in it.
  void input_file(const std::string& name, std::string& path, std::string help);

  /// Declares a flag that sets `path` to a file that the program writes, as by `write_output`. It is a `usage_error`
  /// before the run if the file cannot be written, or if another flag names it too.
  void output_file(const std::string& name, std::string& path, std::string help);

  /// Declares a flag for a file that gets what the handlers write, in place of standard output.
  void model_output_file(const std::string& name, std::string help);

  /// Writes `text` to the file at `path`, or to standard output for "-". Only rank 0 does so. A failure is named at
  /// once and makes the exit status 1, but the program goes on to its other outputs.
  void write_output(const std::string& path, const std::string& text) const;

  /// Parses the flags, calls `body`, and returns the exit status.
  ///
  /// What `body` throws becomes a message on standard error. The status is 2 for a `usage_error`, 1 for any other
  /// failure, and else 0. In a study, each run calls `body` in a process of its own, which ends inside this call.
  int main(int argc, const char* const* argv, const std::function<void()>& body);

  /// The rank of this process, which is 0 without MPI. It is known once `body` runs. Under mpirun every rank runs
  /// `body` and rank 0 reports, so a program should write its own files only there.
  [[nodiscard]] std::size_t rank() const;

  /// The seed of this run, for a model that draws part of its structure before it runs. It is known once `body` runs.
  [[nodiscard]] std::uint64_t seed() const;

  /// Places the LPs by the program's own function, as its flag `flag` has asked. Call it in `body`, before the run.
  /// Throws `usage_error` if the flags also name a placement, or `--sync out-of-core`.
  void place(placement::function chosen, const std::string& flag);

  /// Throws `usage_error` if this rank's even share of a model of `bytes` is more than its usable memory. The message
  /// names `flags` as what made the model so large. Out of core it accepts any size.
  void require_memory(double bytes, const std::string& flags) const;

 protected:
  /// @privatesection

  using offer = detail::offered_policies;

  run_flags(std::string name, std::string description, offer offered);

  /// Calls `simulate` with the options that the flags give, under the progress line and the signal handlers.
  void supervise(const std::function<result(const options&, model_results&)>& simulate);

  /// Once, however many ranks and runs there are.
  void warn(const std::string& text) const;

  /// Chooses the placement, unless a flag has.
  void suit_placement(bool has_graph);

  /// For a model whose LPs cannot leave their places.
  void refuse_travel() const;
  /// Writes the load graph, if `recorded_profile_` names a file.
  void write_profile(const weighted_graph& graph) const;

  /// If set, it gives the stream that takes the handlers' text on its way to the one that the flags chose, if any.
  std::function<std::ostream*(std::ostream*)> route_output_;

  // What the flags have chosen.
  std::string end_, warm_up_, sync_, queue_, recovery_, recorded_profile_;
  any_gvt gvt_;
  any_trigger trigger_;
  any_window window_;
  any_transport transport_;
  any_placement placement_;
  any_balance balance_;
  any_checkpoints checkpoints_;
  any_observer observer_;
  sync::out_of_core out_of_core_;
  std::optional<observe::event_trace> trace_;
  detail::named_values times_;        ///< The run's end and warm-up, where it has them.
  waiting_processes waiting_;         ///< If the run is out of events.
  std::optional<result> unreported_;  ///< Set once the run is over, in case `measure` fails to write a file.

 private:
  friend detail::flag_group;
  friend detail::program_state;
  friend detail::study_driver;

  bool read_flags(int argc, const char* const* argv);
  void start_study_processes();
  bool set_up();
  [[nodiscard]] detail::run_settings settings() const;
  [[nodiscard]] std::map<std::string, std::string> flag_values() const;
  [[nodiscard]] detail::named_values shared_flags() const;
  void check_files() const;
  [[nodiscard]] std::string flag_of(const std::string& path) const;
  [[nodiscard]] bool writes_files() const;
  void report(const result& run, std::size_t peak_memory, const model_results& found) const;

  std::shared_ptr<detail::program_state> state_;
};

}  // namespace pdes::cli
