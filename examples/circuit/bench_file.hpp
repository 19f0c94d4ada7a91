#pragma once

#include <algorithm>
#include <array>
#include <cctype>
#include <cstddef>
#include <cstdint>
#include <pdes/cli/table.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// The syntax of ISCAS `.bench` files: `INPUT(a)`, `OUTPUT(y)`, `y = NAND(a, b)` and `#` comments.
namespace circuit {

enum class function : std::uint8_t { input, flip_flop, all, any, parity };

struct definition {
  std::string name;
  function computes = function::input;
  bool inverted = false;
  std::vector<std::string> operands;
  std::size_t line = 0;
};

struct output_port {
  std::string name;
  std::size_t line = 0;
};

struct bench_file {
  std::string path;
  std::vector<definition> signals;
  std::vector<output_port> outputs;
};

[[noreturn]] inline void fail_at(const std::string& path, std::size_t line, const std::string& message) {
  throw pdes::error(path + ":" + std::to_string(line) + ": " + message);
}

inline std::string upper_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::toupper(letter); });
  return text;
}

/// For a message, cut to a length that one can read.
inline std::string quote(std::string_view text) {
  return std::string("'").append(text.substr(0, 60)).append(text.size() > 60 ? "...'" : "'");
}

class statement_reader {
 public:
  statement_reader(const std::string& path, pdes::cli::line line) : path_(&path), line_(line), rest_(line.text) {}

  void read_into(bench_file& file) {
    const std::string first = name();
    if (accept('=')) {
      file.signals.push_back(gate(first));
    } else if (upper_case(first) == "INPUT") {
      for (std::string& each : operands())
        file.signals.push_back({std::move(each), function::input, false, {}, line_.number});
    } else if (upper_case(first) == "OUTPUT") {
      for (std::string& each : operands()) file.outputs.push_back({std::move(each), line_.number});
    } else {
      expected("INPUT(name), OUTPUT(name) or name = GATE(inputs)");
    }
    accept(';');
    if (!rest_.empty()) expected("the end of the line after ')'");
  }

 private:
  struct gate_type {
    std::string_view keyword;
    function computes;
    bool inverted, unary;
  };

  static constexpr std::array<gate_type, 10> gate_types{{{"AND", function::all, false, false},
                                                         {"NAND", function::all, true, false},
                                                         {"OR", function::any, false, false},
                                                         {"NOR", function::any, true, false},
                                                         {"XOR", function::parity, false, false},
                                                         {"XNOR", function::parity, true, false},
                                                         {"NOT", function::any, true, true},
                                                         {"BUF", function::any, false, true},
                                                         {"BUFF", function::any, false, true},
                                                         {"DFF", function::flip_flop, false, true}}};

  definition gate(const std::string& output) {
    const std::string keyword = name();
    const auto* const type = std::ranges::find(gate_types, upper_case(keyword), &gate_type::keyword);
    if (type == gate_types.end()) {
      fail("there is no gate " + quote(keyword) + "; the gates are AND NAND OR NOR XOR XNOR NOT BUF BUFF DFF");
    }
    definition made{output, type->computes, type->inverted, operands(), line_.number};
    if (type->unary && made.operands.size() != 1)
      fail(keyword + " takes one input, not " + std::to_string(made.operands.size()));
    return made;
  }

  std::vector<std::string> operands() {
    if (!accept('(')) expected("'('");
    std::vector<std::string> names{name()};
    while (accept(',')) names.push_back(name());
    if (!accept(')')) expected("',' or ')'");
    return names;
  }

  std::string name() {
    skip_blanks();
    const std::string_view found = rest_.substr(0, rest_.find_first_of(" \t(),=;"));
    if (found.empty()) expected("a name");
    rest_.remove_prefix(found.size());
    return std::string(found);
  }

  bool accept(char mark) {
    skip_blanks();
    if (!rest_.starts_with(mark)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  void skip_blanks() { rest_.remove_prefix(std::min(rest_.size(), rest_.find_first_not_of(" \t"))); }
  [[noreturn]] void fail(const std::string& message) const { fail_at(*path_, line_.number, message); }
  [[noreturn]] void expected(const std::string& what) const { fail("expected " + what + " in " + quote(line_.text)); }

  const std::string* path_;
  pdes::cli::line line_;
  std::string_view rest_;
};

inline bench_file parse_bench(const std::string& path, std::string_view text) {
  pdes::cli::refuse_error_values(text, path, pdes::cli::file_layout::statements);
  bench_file file{path, {}, {}};
  for (const pdes::cli::line& line : pdes::cli::content_lines(text)) statement_reader(path, line).read_into(file);
  if (file.outputs.empty()) throw pdes::error(path + ": has no OUTPUT, so there is nothing to simulate");
  return file;
}

}  // namespace circuit
