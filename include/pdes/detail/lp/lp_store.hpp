#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/grouping.hpp>
#include <pdes/core/detail/object_array.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/detail/lp/slot_array.hpp>
#include <pdes/detail/ownership/local_directory.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <span>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One worker's LPs of one type, each with the kernel's state and an `Extra` beside it. A `ProcessState` may refer to
/// its LP, so it is destroyed first.
template <logical_process LP, std::default_initializable Extra, std::default_initializable ProcessState, bool HasTable>
class lp_store : public local_directory<HasTable> {
 public:
  struct slot {
    lp_core core;
    [[no_unique_address]] Extra extra;
    LP lp;
    [[no_unique_address]] ProcessState process_state{};
  };

  /// `shared` is used only if the directory says that the LPs are shared.
  PDES_COLD lp_store(const directory& all, std::size_t type, std::size_t worker, shared_slots* shared)
      : local_directory<HasTable>(all, type, worker), type_(type), worker_(worker) {
    if (all.tiles() == nullptr) {
      array_.reset(new slot_array<slot>(this->size()));
    } else {
      shared->resize(all.types());
      if (!(*shared)[type]) (*shared)[type].reset(new slot_array<slot>(all.firsts()[type + 1] - all.firsts()[type]));
      array_ = std::static_pointer_cast<slot_array<slot>>((*shared)[type]);
    }
    slots_ = array_->data();
  }
  lp_store(const lp_store&) = delete;
  lp_store(lp_store&&) = delete;
  lp_store& operator=(const lp_store&) = delete;
  lp_store& operator=(lp_store&&) = delete;

  /// A shared LP may refer to any worker's workspace, so the first worker to go destroys them all.
  ~lp_store() { array_->clear(); }

  [[nodiscard]] std::size_t bytes() const { return this->size() * sizeof(slot); }
  [[gnu::always_inline]] slot& operator[](lp_id id) const { return slots_[this->slot_of(id)]; }

  /// Throws if a failure has left the LP's slot without it.
  [[nodiscard]] lp_ref find(lp_id id) const {
    const std::size_t place = this->place_of(id);
    if (place < made_ && this->id_at(place) == id && state_of(id) == slot_state::filled) return ref_at(place);
    throw error(concat(type_name<LP>(), "[", this->index_of(id), "] was lost when the simulation failed"));
  }

  /// A failed rollback has destroyed the object at this address, which may be one of these LPs.
  [[gnu::cold]] void note_destroyed(const void* address) noexcept {
    for (std::size_t place = 0; place < made_; ++place) {
      if (ref_at(place).lp == address) state_of(this->id_at(place)) = slot_state::lost;
    }
  }

  /// The LPs that exist are in the places below this.
  [[nodiscard]] std::size_t made() const { return made_; }
  [[nodiscard]] lp_id next_id() const { return this->id_at(made_); }
  [[nodiscard]] bool complete() const { return made_ == this->size(); }

  template <any_model Model>
  slot& make_next(const Model& model, std::uint64_t seed) {
    const lp_id id = next_id();
    slot* const made = new (&(*this)[id])
        slot{lp_core{random_stream(seed, id)}, Extra{}, model_access::make<LP>(model, this->index_of(id))};
    state_of(id) = slot_state::filled;
    ++made_;
    return *made;
  }

  /// In place of `make_next`. Until all have come, the slots have gaps.
  [[gnu::noinline]] void import_lps([[maybe_unused]] std::span<const lp_ref> arrivals) {
    if constexpr (std::move_constructible<LP>) {
      for (const lp_ref& each : arrivals) {
        if (state_of(each.id) != slot_state::empty) throw malformed(concat("LP ", each.id, " is there twice"));
        move_in(each);
      }
    }
  }

  [[nodiscard]] lp_ref ref_at(std::size_t place) const {
    slot& there = slots_[this->slot_at(place)];
    return {this->id_at(place), &there.core, std::addressof(there.lp)};
  }

  /// For shared LPs: takes those that `owners` now gives to this worker. None moves in memory.
  PDES_COLD void reassign(const directory& owners) {
    static_cast<local_directory<HasTable>&>(*this) = {owners, type_, worker_};
    made_ = this->size();
  }

  /// Moves out the LPs that `owners` gives to others. Their slots stay until `immigrate`. No LP is shared.
  PDES_COLD void emigrate([[maybe_unused]] const directory& owners, [[maybe_unused]] std::vector<lp_array>& leaving) {
    if constexpr (std::move_constructible<LP>) {
      buffer<std::size_t> slots;
      for (std::size_t at = 0; at < made_; ++at) {
        if (owners.owner(this->id_at(at)) != worker_) slots.push_back(at);
      }
      for_each_group(
          slots.size(), [&](std::size_t at) { return owners.owner(this->id_at(slots[at])); },
          [&](std::size_t /*owner*/, std::span<const std::size_t> members) {
            leaving.push_back(move_out(slots, members));
          });
    }
  }

  /// Lays out the LPs that stay and those that arrive as `owners` says. True if any has left.
  PDES_COLD bool immigrate(const directory& owners, std::span<const lp_array> arrivals) {
    lp_store next(owners, type_, worker_, nullptr);
    buffer<lp_ref> sources;
    sources.extend(next.size());
    std::size_t staying = 0;
    for (std::size_t at = 0; at < made_; ++at) {
      if (!next.owns(this->id_at(at))) continue;
      sources[next.slot_of(this->id_at(at))] = ref_at(at);
      ++staying;
    }
    const bool lost_some = staying < made_;
    for (const lp_array& each : arrivals) {
      if (owners.type_of(each[0].id) != type_) continue;
      for (std::size_t at = 0; at < each.size(); ++at) sources[next.slot_of(each[at].id)] = each[at];
    }
    if constexpr (std::move_constructible<LP>) {
      if (lost_some || staying < next.size()) {
        for (const lp_ref& each : sources) next.move_in(each);
        std::swap(array_, next.array_);
        std::swap(slots_, next.slots_);
        std::swap(made_, next.made_);
      }
    }
    std::swap<local_directory<HasTable>>(*this, next);
    return lost_some;
  }

  void prefetch(lp_id id) const {
    const auto* const bytes = reinterpret_cast<const std::byte*>(&(*this)[id]);
    detail::prefetch(bytes);
    detail::prefetch(bytes + std::min(sizeof(slot) - 1, cache_line));
    if constexpr (sizeof(slot) > 2 * cache_line) detail::prefetch(bytes + sizeof(slot) - 1);
  }

 private:
  PDES_COLD lp_array move_out(const buffer<std::size_t>& slots, std::span<const std::size_t> members) {
    const auto room = std::make_shared<object_array<LP>>(members.size());
    lp_array moved{{}, {room, room->data()}, sizeof(LP)};
    for (const std::size_t member : members) {
      const std::size_t at = slots[member];
      moved.headers.push_back({this->id_at(at), slots_[at].core});
      try {
        room->emplace_back(std::move(slots_[at].lp));
      } catch (...) {
        fail_transfer(transfer_error::step::move, this->id_at(at));
      }
    }
    return moved;
  }

  void move_in(const lp_ref& source) {
    try {
      new (&(*this)[source.id]) slot{*source.core, Extra{}, std::move(*static_cast<LP*>(source.lp))};
    } catch (...) {
      fail_transfer(transfer_error::step::move, source.id);
    }
    state_of(source.id) = slot_state::filled;
    ++made_;
  }

  [[nodiscard]] slot_state& state_of(lp_id id) const { return array_->state(this->slot_of(id)); }

  slot* slots_;
  std::shared_ptr<slot_array<slot>> array_;
  std::size_t made_ = 0, type_, worker_;
};

}  // namespace pdes::detail
