#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// The descriptions of some consecutive ranks, by node. Nodes in a row whose ranks are alike are listed once, so a
/// reduction can build the list for all ranks, in messages that do not grow on a uniform machine.
struct node_list {
  struct run {
    std::uint64_t nodes;
    std::string ranks;  // The descriptions of one node's, one after another.
  };

  /// `first` and `second` are the bytes of two lists that follow each other. They may share a node.
  PDES_COLD static std::string join(const std::string& first, const std::string& second) {
    node_list all = read(first);
    node_list more = read(second);
    if (std::exchange(all.last_node, more.last_node) == more.first_node) {
      std::string shared = all.runs.back().ranks + more.runs.front().ranks;
      if (--all.runs.back().nodes == 0) all.runs.pop_back();
      --more.runs.front().nodes;
      all.add({1, std::move(shared)});
    }
    for (run& each : more.runs) all.add(std::move(each));
    return all.bytes();
  }

  PDES_COLD static node_list read(std::string_view bytes) {
    byte_reader next(bytes);
    node_list all{next.take<std::uint64_t>(), next.take<std::uint64_t>(), {}};
    while (!next.rest().empty()) all.runs.push_back({next.take<std::uint64_t>(), std::string(next.take_field())});
    return all;
  }

  [[nodiscard]] PDES_COLD std::string bytes() const {
    std::string all(bytes_of(first_node));
    all += bytes_of(last_node);
    for (const run& each : runs) append_field(all += bytes_of(each.nodes), each.ranks);
    return all;
  }

  void add(run next) {
    if (!runs.empty() && runs.back().ranks == next.ranks) {
      runs.back().nodes += next.nodes;
    } else if (next.nodes > 0) {
      runs.push_back(std::move(next));
    }
  }

  std::uint64_t first_node, last_node;  // As `interconnect::node` numbers them.
  std::vector<run> runs;
};

}  // namespace pdes::detail
