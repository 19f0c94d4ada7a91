#pragma once

#include <deque>
#include <functional>
#include <iostream>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/detail/output_failures.hpp>
#include <pdes/cli/detail/output_stream.hpp>
#include <pdes/cli/detail/write_signals.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <string>
#include <string_view>
#include <utility>

#ifndef PDES_SEPARATE_COMPILATION
#include <pdes/cli/detail/parse.hpp>
#endif

namespace pdes::cli {

/// A program that runs no simulation, with the exit statuses of one that does. An output that fails is named at once
/// and makes the status 1, and the program goes on to its other outputs.
class tool : public command_line {
 public:
  /// Makes a tool with no flags of its own yet. `--help` shows `name` and `description`.
  tool(std::string name, std::string description)
      : command_line(std::move(name), std::move(description)), failures_(this->name()) {}

  /// Creates or empties the file at `path`, and returns a stream to it, or to standard output for "-".
  ///
  /// The stream stays open until `main` ends. A failure to open or write throws nothing: it is reported under the name
  /// of `flag`, and the rest of that output is dropped.
  std::ostream& open_output(std::string_view flag, const std::string& path) {
    if (path == "-")
      return outputs_.emplace_back(std::cout, std::string(detail::output_failures::standard_output), failures_)
          .stream();
    detail::survive_failed_writes(true);
    return outputs_.emplace_back(flag, path, failures_).stream();
  }

  /// Parses the flags, calls `body`, and returns the exit status.
  ///
  /// What `body` throws becomes a message on standard error. The status is 2 for a `usage_error`, 1 for any other
  /// failure, and else 0. If memory runs out, the message has `remedy`, which says how to do with less.
  int main(int argc, const char* const* argv, std::string_view remedy, const std::function<void()>& body) {
    try {
      detail::survive_failed_writes(false);
      if (parse(argc, argv, std::cout)) body();
      for (detail::output_stream& each : outputs_) each.close();
      failures_.print("");
      return failures_.any() ? 1 : 0;
    } catch (const usage_error& problem) {
      std::cerr << name() << ": error: " << problem.what() << '\n';
      return 2;
    } catch (...) {
      std::cerr << name() << ": error: " << detail::current_message(remedy) << '\n';
      return 1;
    }
  }

 private:
  detail::output_failures failures_;
  std::deque<detail::output_stream> outputs_;
};

}  // namespace pdes::cli
