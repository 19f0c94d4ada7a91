#pragma once

#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <span>
#include <string>
#include <typeinfo>
#include <vector>

namespace pdes::detail {

/// The number of an LP's type. `firsts` holds the id of each type's first LP, and then the total.
inline std::size_t type_of(std::span<const lp_id> firsts, lp_id id) {
  std::size_t type = 0;
  while (type + 1 < firsts.size() && firsts[type + 1] <= id) ++type;
  return type;
}

/// A model's LP types and their ids, for code that is no template on the model.
struct lp_type_table {
  lp_type_table() = default;
  PDES_COLD lp_type_table(std::span<const lp_id> first_ids, std::span<const std::type_info* const> lp_types)
      : firsts(first_ids.data(), first_ids.data() + first_ids.size()), types(lp_types) {}

  /// As `type[index]`.
  [[nodiscard]] PDES_COLD std::string name_of(lp_id id) const {
    const std::size_t type = type_of(firsts, id);
    return concat(readable_name(*types[type]), "[", id - firsts[type], "]");
  }

  std::vector<lp_id> firsts;
  std::span<const std::type_info* const> types;
};

}  // namespace pdes::detail
