#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/core/storage.hpp>
#include <pdes/model/workspace.hpp>
#include <pdes/placement/block.hpp>
#include <span>

namespace pdes::detail {

/// One worker's LPs of one type, each with the kernel's state and an `Extra` beside it.
template <logical_process LP, std::default_initializable Extra>
class lp_store {
 public:
  struct slot {
    lp_core core;
    [[no_unique_address]] Extra extra;
    LP lp;
  };

  lp_store(lp_id first_of_type, const block_placement& placement, std::size_t worker)
      : first_(first_of_type + placement.first(worker)),
        size_(placement.size(worker)),
        slots_(size_),
        first_of_type_(first_of_type),
        placement_(placement) {}
  lp_store(const lp_store&) = delete;
  lp_store(lp_store&&) = delete;
  lp_store& operator=(const lp_store&) = delete;
  lp_store& operator=(lp_store&&) = delete;
  ~lp_store() { std::destroy_n(slots_.data(), made_); }

  [[nodiscard]] bool owns(lp_id id) const { return id - first_ < size_; }
  [[nodiscard]] std::size_t owner(lp_id id) const { return placement_.owner(index_of(id)); }
  [[nodiscard]] std::uint32_t index_of(lp_id id) const { return id - first_of_type_; }
  [[nodiscard]] std::size_t bytes() const { return size_ * sizeof(slot); }
  slot& operator[](lp_id id) const { return slots_[id - first_]; }
  [[nodiscard]] slot& at_index(std::uint32_t index) const { return (*this)[first_of_type_ + index]; }

  /// The LPs that exist have the ids from `first_id` up to `next_id`.
  [[nodiscard]] lp_id first_id() const { return first_; }
  [[nodiscard]] lp_id next_id() const { return first_ + made_; }
  [[nodiscard]] bool complete() const { return made_ == size_; }

  template <any_model Model>
  slot& make_next(const Model& model, std::uint64_t seed) {
    slot* const made = new (slots_.data() + made_)
        slot{lp_core{random_stream(seed, next_id())}, Extra{}, model_access::make<LP>(model, index_of(next_id()))};
    ++made_;
    return *made;
  }

  void prefetch(lp_id id) const {
    const auto* const bytes = reinterpret_cast<const std::byte*>(&(*this)[id]);
    detail::prefetch(bytes);
    detail::prefetch(bytes + std::min(sizeof(slot) - 1, cache_line));
  }

 private:
  lp_id first_;
  std::uint32_t size_, made_ = 0;
  storage<slot> slots_;
  lp_id first_of_type_;
  block_placement placement_;
};

}  // namespace pdes::detail
