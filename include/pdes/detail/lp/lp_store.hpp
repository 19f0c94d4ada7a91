#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <pdes/core/detail/allocation.hpp>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/exceptions.hpp>
#include <pdes/core/detail/object_array.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/detail/engine/engine.hpp>
#include <pdes/detail/ownership/local_directory.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <utility>
#include <vector>

namespace pdes::detail {

/// One worker's LPs of one type, each with the kernel's state and an `Extra` beside it. A `ProcessState` may refer to
/// its LP, so it is destroyed first.
template <logical_process LP, std::default_initializable Extra, std::default_initializable ProcessState, bool Flexible>
class lp_store : public local_directory<Flexible> {
 public:
  struct slot {
    lp_core core;
    [[no_unique_address]] Extra extra;
    LP lp;
    [[no_unique_address]] ProcessState process_state{};
  };

  lp_store(const directory& all, std::size_t type, std::size_t worker)
      : local_directory<Flexible>(all, type, worker), slots_(this->size()), type_(type), worker_(worker) {}
  lp_store(const lp_store&) = delete;
  lp_store(lp_store&&) = delete;
  lp_store& operator=(const lp_store&) = delete;
  lp_store& operator=(lp_store&&) = delete;

  ~lp_store() {
    for (std::size_t at = 0; at < std::max(made_, adopted_.size()); ++at) {
      if (!adopted_.empty() && !adopted_[at]) continue;
      at == destroyed_ ? std::destroy_at(&slots_[at].extra) : std::destroy_at(&slots_[at]);
    }
  }

  [[nodiscard]] std::size_t bytes() const { return this->size() * sizeof(slot); }
  [[gnu::always_inline]] slot& operator[](lp_id id) const { return slots_[this->slot_of(id)]; }

  /// Throws if a failure has left the LP's slot without it.
  [[nodiscard]] LP* find(lp_id id) const {
    const std::size_t at = this->slot_of(id);
    if (at < made_ && at != destroyed_ && this->id_at(at) == id) return std::addressof(slots_[at].lp);
    throw error(concat(type_name<LP>(), "[", this->index_of(id), "] was lost when the simulation failed"));
  }

  /// A failed rollback has destroyed the object at this address, which may be one of these LPs.
  [[gnu::cold]] void note_destroyed(const void* address) noexcept {
    for (std::size_t at = 0; at < made_; ++at) {
      if (std::addressof(slots_[at].lp) == address) destroyed_ = at;
    }
  }

  /// The LPs that exist are in the slots below this.
  [[nodiscard]] std::size_t made() const { return made_; }
  [[nodiscard]] lp_id next_id() const { return this->id_at(made_); }
  [[nodiscard]] bool complete() const { return made_ == this->size(); }

  template <any_model Model>
  slot& make_next(const Model& model, std::uint64_t seed) {
    slot* const made = new (slots_.data() + made_) slot{lp_core{random_stream(seed, next_id())}, Extra{},
                                                        model_access::make<LP>(model, this->index_of(next_id()))};
    ++made_;
    return *made;
  }

  /// In place of `make_next`. Until all have come, the slots have gaps.
  [[gnu::noinline]] void adopt([[maybe_unused]] std::span<const lp_ref> arrivals) {
    if constexpr (std::move_constructible<LP>) {
      adopted_.resize(this->size(), complete());
      for (const lp_ref& each : arrivals) {
        const std::size_t at = this->slot_of(each.id);
        if (adopted_[at]) throw malformed(concat("LP ", each.id, " is there twice"));
        move_in(at, *each.core, *static_cast<LP*>(each.lp));
        adopted_[at] = true;
        ++made_;
      }
      if (complete()) adopted_.clear();
    }
  }

  void for_each(const std::function<void(const lp_ref&)>& visit) {
    for (std::size_t at = 0; at < made_; ++at)
      visit({this->id_at(at), &slots_[at].core, std::addressof(slots_[at].lp)});
  }

  /// Null unless the LPs are metered.
  reading* reading_of(lp_id id) { return readings_.empty() ? nullptr : &readings_[this->slot_of(id)]; }

  [[gnu::cold, gnu::noinline]] void exchange_readings(bool fresh, std::vector<reading>& old) {
    old.insert(old.end(), readings_.begin(), readings_.end());
    readings_ = std::vector<reading>(fresh ? this->size() : 0);
    for (std::size_t at = 0; at < readings_.size(); ++at) readings_[at].id = this->id_at(at);
  }

  /// Moves out the LPs that `owners` gives to others. Their slots stay until `immigrate`.
  [[gnu::cold, gnu::noinline]] void emigrate([[maybe_unused]] const directory& owners,
                                             [[maybe_unused]] std::vector<crate>& leaving) {
    if constexpr (std::move_constructible<LP>) {
      std::map<std::size_t, std::vector<std::size_t>> slots_by_owner;
      for (std::size_t at = 0; at < made_; ++at) {
        if (const std::size_t to = owners.owner(this->id_at(at)); to != worker_) slots_by_owner[to].push_back(at);
      }
      for (const auto& [to, slots] : slots_by_owner) {
        const auto room = std::make_shared<object_array<LP>>(slots.size());
        leaving.push_back({type_, to, sizeof(LP), {}, {room, room->data()}});
        for (const std::size_t at : slots) {
          leaving.back().papers.push_back({slots_[at].core, this->id_at(at)});
          try {
            room->emplace_back(std::move(slots_[at].lp));
          } catch (...) {
            fail_transfer(transfer_error::step::move, this->id_at(at));
          }
        }
      }
    }
  }

  /// Lays out the LPs that stay and those that arrive as `owners` says. True if any has left.
  [[gnu::cold, gnu::noinline]] bool immigrate(const directory& owners, const std::vector<crate>& arrivals) {
    lp_store next(owners, type_, worker_);
    std::vector<std::pair<const lp_core*, LP*>> sources(next.size());
    std::size_t staying = 0;
    for (std::size_t at = 0; at < made_; ++at) {
      if (!next.owns(this->id_at(at))) continue;
      sources[next.slot_of(this->id_at(at))] = {&slots_[at].core, std::addressof(slots_[at].lp)};
      ++staying;
    }
    const bool lost_some = staying < made_;
    for (const crate& each : arrivals) {
      if (each.type != type_) continue;
      auto* lp = static_cast<LP*>(each.lps.get());
      for (const crate::paper& paper : each.papers) sources[next.slot_of(paper.id)] = {&paper.core, lp++};
    }
    if constexpr (std::move_constructible<LP>) {
      if (lost_some || staying < next.size()) {
        for (const auto& [core, lp] : sources) {
          next.move_in(next.made_, *core, *lp);
          ++next.made_;
        }
        std::swap(slots_, next.slots_);
        std::swap(made_, next.made_);
      }
    }
    std::swap<local_directory<Flexible>>(*this, next);
    return lost_some;
  }

  void prefetch(lp_id id) const {
    const auto* const bytes = reinterpret_cast<const std::byte*>(&(*this)[id]);
    detail::prefetch(bytes);
    detail::prefetch(bytes + std::min(sizeof(slot) - 1, cache_line));
  }

 private:
  void move_in(std::size_t at, const lp_core& core, LP& lp) {
    try {
      new (slots_.data() + at) slot{core, Extra{}, std::move(lp)};
    } catch (...) {
      fail_transfer(transfer_error::step::move, this->id_at(at));
    }
  }

  storage<slot> slots_;
  std::size_t made_ = 0, type_, worker_;
  std::size_t destroyed_ = SIZE_MAX;  // The slot whose LP a failed rollback has destroyed.
  std::vector<bool> adopted_;
  std::vector<reading> readings_;
};

}  // namespace pdes::detail
