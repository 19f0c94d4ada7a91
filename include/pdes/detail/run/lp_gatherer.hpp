#pragma once

#include <cstddef>
#include <memory>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/codec.hpp>
#include <span>
#include <string>

namespace pdes::detail {

/// Shows every rank LPs that are not all in its memory. A range of ids is of one type, and is visited in order.
class lp_gatherer : public polymorphic_base {
 public:
  using visitor = function_ref<void(const void*)>;

  [[nodiscard]] virtual bool can_copy(std::size_t type) const = 0;

  virtual void for_each_copy(lp_id first, lp_id last, visitor visit) = 0;

  /// `measure` appends the bytes of one value for an LP, on the LP's own rank. `values` reads those.
  virtual void for_each_measure(lp_id first, lp_id last, const codec& values,
                                function_ref<void(const void* lp, std::string& bytes)> measure, visitor visit) = 0;

  /// As `for_each_measure`, but each value is visited on one rank alone, and `sum` goes from rank to rank before and
  /// after its visits. In the end all have it. False, with `sum` as it was, if `visit` has thrown or this cannot be
  /// done.
  virtual bool relay_measures(lp_id first, lp_id last, const codec& values,
                              function_ref<void(const void* lp, std::string& bytes)> measure, visitor visit,
                              std::span<char> sum) = 0;

  /// A copy that stays valid until `drop_copies`.
  virtual const void* keep_copy(lp_id id) = 0;
  virtual void drop_copies() = 0;
};

}  // namespace pdes::detail
