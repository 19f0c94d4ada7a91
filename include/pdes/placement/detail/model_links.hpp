#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/time.hpp>
#include <span>
#include <vector>

namespace pdes::detail {

/// How a model's graph is to be cut.
struct cut_request {
  std::size_t parts;
  bool needs_lookahead;             // No link without latency may be cut, whatever that does to the balance.
  std::span<const double> loads{};  // By LP. If it is empty, all are alike.
  double doubling_gain = 0.03;      // Twice the lookahead is worth so much more load on the fullest part.
};

/// The links between a model's LPs, for the parts of the kernel that know no type of the model.
class model_links : public polymorphic_base {
 public:
  /// A part for each LP. The same request gives the same parts.
  [[nodiscard]] virtual std::vector<std::uint32_t> cut(const cut_request& wanted) const = 0;

  /// Calls `action(from, to, latency)` for each link between two parts, once for each way in which it leads.
  virtual void for_each_crossing(std::span<const std::uint32_t> parts,
                                 function_ref<void(std::uint32_t, std::uint32_t, moment)> action) const = 0;
};

/// Defined by <pdes/graph.hpp>, so that no other program compiles it.
template <class Graph>
class links_of_graph;

}  // namespace pdes::detail
