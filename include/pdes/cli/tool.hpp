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

namespace pdes::cli {

/// A program that runs no simulation, with the exit statuses of one that does. An output that fails is named at once
/// and makes the status 1, and the program goes on to its other outputs.
class tool : public command_line {
 public:
  tool(std::string name, std::string description)
      : command_line(std::move(name), std::move(description)), failures_(this->name()) {}

  /// A file that `flag` has named, or standard output for "-". It stays open until `main` ends.
  std::ostream& open_output(std::string_view flag, const std::string& path) {
    if (path == "-")
      return outputs_.emplace_back(std::cout, std::string(detail::output_failures::standard_output), failures_)
          .stream();
    detail::survive_failed_writes(true);
    return outputs_.emplace_back(flag, path, failures_).stream();
  }

  /// Parses, calls `body`, and turns what that throws into a message and the exit status. `remedy` says how to do with
  /// less memory.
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
