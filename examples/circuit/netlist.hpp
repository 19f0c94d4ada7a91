#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bench_file.hpp"
#include "name_table.hpp"

namespace circuit {

struct signal {
  function computes = function::input;
  bool inverted = false;
  std::vector<std::size_t> operands;
};

/// A checked circuit. The inputs come first, in file order. Each other signal follows the gates that feed it, which
/// puts neighbours on one worker, and does not depend on the order of the gates in the file.
struct netlist {
  std::vector<signal> signals;
  std::vector<std::size_t> outputs;
  std::vector<std::string> inputs;  ///< Their names.
  std::int64_t depth = 0;           ///< The most gates on a path with no flip-flop.
};

/// Orders the signals by a depth-first walk from the outputs, which also finds loops.
class netlist_builder {
 public:
  explicit netlist_builder(const bench_file& file) : file_(&file), nodes_(file.signals.size()) {
    name_table names = table_of_signals();
    for (std::size_t index = 0; index < nodes_.size(); ++index) {
      const definition& each = file.signals[index];
      for (const std::string& operand : each.operands)
        nodes_[index].operands.push_back(find(names, operand, each.line));
      if (each.computes == function::input) walk_from(index);
    }
    for (const std::size_t input : order_) built_.inputs.push_back(file.signals[input].name);
    for (const output_port& port : file.outputs) built_.outputs.push_back(find(names, port.name, port.line));
  }

  netlist build() && {
    for (const std::size_t root : built_.outputs) walk_from(root);
    std::vector<std::size_t> by_name;  // The signals that reach no output.
    for (std::size_t index = 0; index < nodes_.size(); ++index) {
      if (nodes_[index].state == visit::none) by_name.push_back(index);
    }
    std::ranges::sort(by_name, {}, [&](std::size_t index) -> const std::string& { return file_->signals[index].name; });
    for (const std::size_t root : by_name) walk_from(root);

    for (const std::size_t index : order_) {
      const definition& each = file_->signals[index];
      built_.signals.push_back({each.computes, each.inverted, std::move(nodes_[index].operands)});
      for (std::size_t& operand : built_.signals.back().operands) operand = nodes_[operand].position;
    }
    for (std::size_t& output : built_.outputs) output = nodes_[output].position;
    return std::move(built_);
  }

 private:
  enum class visit : std::uint8_t { none, open, done };

  struct node {
    std::vector<std::size_t> operands;
    visit state = visit::none;
    std::size_t walked = 0, position = 0;
    std::int64_t level = 0;
  };

  [[nodiscard]] name_table table_of_signals() const {
    name_table names(file_->signals.size());
    for (std::size_t index = 0; index < file_->signals.size(); ++index) {
      const definition& each = file_->signals[index];
      if (const std::size_t first = names.add(each.name); first != index) {
        fail_at(file_->path, each.line,
                "the signal " + quote(each.name) + " is defined twice, first on line " +
                    std::to_string(file_->signals[first].line));
      }
    }
    return names;
  }

  std::size_t find(name_table& names, const std::string& name, std::size_t line) const {
    if (const std::optional<std::size_t> found = names.find(name)) return *found;
    fail_at(file_->path, line,
            "the signal " + quote(name) + " is undefined" +
                (names.has_in_any_case(name) ? ", and several differ from it only in case" : ""));
  }

  [[nodiscard]] bool is_gate(std::size_t index) const { return file_->signals[index].computes > function::flip_flop; }

  /// A flip-flop ends a path, and its operand is the root of a later walk.
  void walk_from(std::size_t first) {
    for (std::vector<std::size_t> roots{first}; !roots.empty();) {
      std::vector<std::size_t> path{roots.back()};
      roots.pop_back();
      while (!path.empty()) step(path, roots);
    }
  }

  void step(std::vector<std::size_t>& path, std::vector<std::size_t>& roots) {
    const std::size_t index = path.back();
    node& here = nodes_[index];
    if (here.state == visit::done) return path.pop_back();
    here.state = visit::open;
    if (is_gate(index) && here.walked < here.operands.size()) {
      const std::size_t operand = here.operands[here.walked++];
      if (nodes_[operand].state == visit::open) fail_on_loop(path, operand);
      return path.push_back(operand);
    }
    for (const std::size_t operand : here.operands) {
      is_gate(index) ? static_cast<void>(here.level = std::max(here.level, nodes_[operand].level + 1))
                     : roots.push_back(operand);
    }
    built_.depth = std::max(built_.depth, here.level);
    here.state = visit::done;
    here.position = order_.size();
    order_.push_back(index);
  }

  [[noreturn]] void fail_on_loop(const std::vector<std::size_t>& path, std::size_t closing) const {
    const definition& start = file_->signals[closing];
    std::string loop = start.name;
    for (auto at = path.rbegin(); *at != closing && loop.size() < 200; ++at) loop += " -> " + file_->signals[*at].name;
    fail_at(file_->path, start.line,
            "combinational loop: " + loop + (loop.size() < 200 ? " -> " : " -> ... -> ") + start.name +
                "; break it with a DFF");
  }

  const bench_file* file_;
  std::vector<node> nodes_;
  std::vector<std::size_t> order_;
  netlist built_;
};

inline netlist read_netlist(const std::string& path, std::string_view text) {
  const bench_file file = parse_bench(path, text);
  return netlist_builder(file).build();
}

}  // namespace circuit
