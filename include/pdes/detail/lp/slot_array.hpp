#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <vector>

namespace pdes::detail {

enum class slot_state : std::uint8_t {
  empty,
  filled,
  lost,  // A failed rollback has destroyed its LP, but not the rest.
};

/// Room for LPs of one type, which knows the slots that are in use. Threads may work on different slots at once.
template <std::destructible Slot>
class slot_array : immovable {  // NOLINT(*-special-member-functions): the base has them
 public:
  PDES_COLD explicit slot_array(std::size_t count) : slots_(count), states_(count) {}
  ~slot_array() { clear(); }

  [[nodiscard]] Slot* data() const { return slots_.data(); }
  slot_state& state(std::size_t slot) { return states_[slot]; }

  PDES_COLD void clear() {
    for (std::size_t at = 0; at < states_.size(); ++at) {
      if (states_[at] == slot_state::filled) std::destroy_at(&slots_[at]);
      if (states_[at] == slot_state::lost) std::destroy_at(&slots_[at].extra);
    }
    states_.clear();
  }

 private:
  storage<Slot> slots_;
  std::vector<slot_state> states_;
};

/// The `slot_array` of each LP type, where the workers of a process share those. The first that needs one makes it.
using shared_slots = std::vector<std::shared_ptr<void>>;

}  // namespace pdes::detail
