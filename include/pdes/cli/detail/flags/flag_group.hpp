#pragma once

#include <initializer_list>
#include <iostream>
#include <map>
#include <pdes/cli/detail/job.hpp>
#include <pdes/cli/run_flags.hpp>
#include <pdes/core/detail/bases.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

/// The standard flags of one feature. A group declares them, and after the parsing turns them into its policy.
class flag_group : public polymorphic_base {
 public:
  explicit flag_group(cli::run_flags& program) : program_(program) {}

  virtual void declare() = 0;

  /// Those that need not be the same on all ranks.
  [[nodiscard]] virtual std::vector<const char*> flags_of_one_rank() const { return {}; }

  /// The names of output files may differ between ranks. This adds those that all ranks must give if one does.
  virtual void add_collective_flags(std::map<std::string, std::string>& /*values*/) const {}

  [[nodiscard]] virtual bool writes_folder() const { return false; }

  /// Only on rank 0. A sweep over protocols passes the same flags to each, so these are no error.
  virtual void warn_of_idle_flags() const {}

  /// Throws a `usage_error` if the flags do not go together.
  virtual void choose() {}

  /// Those that are for a single run, and have no meaning in a study.
  [[nodiscard]] virtual std::vector<const char*> flags_of_one_run() const { return {}; }

  /// Throws a `usage_error` if some flag needs LPs that can leave their place.
  virtual void require_no_transfer() const {}

 protected:
  [[nodiscard]] cli::run_flags& program() const { return program_; }
  [[nodiscard]] bool given(const std::string& flag) const { return program_.given(flag); }
  void begin_group(std::string title) const { program_.begin_group(std::move(title)); }

  /// Whether the program has declared a flag itself. A standard flag that a release has added gives way to that.
  [[nodiscard]] bool is_model_flag(const std::string& flag) const { return !program_.find_model_flag(flag).empty(); }

  /// The program's own flags that were given, but for those that name an output.
  [[nodiscard]] named_values model_flag_values() const {
    named_values all;
    for (const auto& each : program_.flag_values()) {
      if (program_.is_in_group(each.first, cli::run_flags::model_group)) all.emplace_back(each);
    }
    return all;
  }

  void repeatable_option(std::string flag, std::string placeholder, std::string help,
                         cli::command_line::reader read) const {
    program_.repeatable_option(std::move(flag), std::move(placeholder), std::move(help), std::move(read));
  }

  [[nodiscard]] const std::string& protocol() const { return program_.sync_; }
  [[nodiscard]] bool is_sequential() const { return protocol() == sync::sequential::name; }
  [[nodiscard]] bool is_out_of_core() const { return protocol() == sync::out_of_core::name; }
  [[nodiscard]] bool never_speculates() const {
    return is_sequential() || is_out_of_core() || protocol() == sync::conservative::name ||
           protocol() == sync::null_message::name;
  }
  [[nodiscard]] std::string under_protocol() const { return "under --sync " + protocol(); }

  void warn(const std::string& text) const { std::cerr << concat(program_.name(), ": warning: ", text, "\n"); }

  void warn_if(bool is_idle, std::initializer_list<std::string> flags, const std::string& reason) const {
    for (const std::string& flag : flags) {
      if (is_idle && given(flag)) warn(concat(flag, " has no effect ", reason));
    }
  }

 private:
  cli::run_flags& program_;
};

}  // namespace pdes::detail
