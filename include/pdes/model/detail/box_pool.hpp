#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <pdes/core/detail/buffer.hpp>
#include <utility>

namespace pdes::detail {

/// One worker's *boxes* of one event type. A box holds an event that does not fit in its stored event, and counts the
/// stored events that point to it. Only one thread at a time touches a box, so the count needs no atomic.
///
/// Invariant: every box is either listed in exactly one pool or *loose*, and a loose box belongs to exactly one packet.
/// A pool destroys all that it lists. So queues and logs need no clean-up, and an exception that leaves a stored event
/// in two of them, or in none, can neither free its event twice nor leak it.
template <std::destructible Event>
class box_pool {
 public:
  struct box {
    box() {}  // NOLINT(modernize-use-equals-default): that would be deleted
    box(const box&) = delete;
    box(box&&) = delete;
    box& operator=(const box&) = delete;
    box& operator=(box&&) = delete;
    ~box() {
      if (owners > 0) std::destroy_at(std::addressof(event));
    }

    union {
      Event event;      // While it has owners.
      box* next_spare;  // While it has none.
    };
    std::uint32_t owners = 0;
    std::uint32_t position = 0;  // In its pool's list.
  };

  box_pool() = default;
  box_pool(const box_pool&) = delete;
  box_pool(box_pool&&) = delete;
  box_pool& operator=(const box_pool&) = delete;
  box_pool& operator=(box_pool&&) = delete;
  ~box_pool() {
    for (const box* const each : listed_) delete each;
  }

  /// A listed box with one owner.
  template <class Source>
    requires std::constructible_from<Event, Source>
  box* make(Source&& source) {
    if (spares_ == nullptr) [[unlikely]]
      add_spare();
    box* const empty = std::exchange(spares_, spares_->next_spare);
    --spare_count_;
    try {
      return fill(empty, std::forward<Source>(source));
    } catch (...) {
      keep_spare(empty);
      throw;
    }
  }

  template <class Source>
    requires std::constructible_from<Event, Source>
  static box* make_loose(Source&& source) {
    std::unique_ptr<box> made(new box);
    fill(made.get(), std::forward<Source>(source));
    return made.release();
  }

  /// Takes one owner from a listed box.
  void release(box* held) noexcept {
    if (--held->owners > 0) return;
    std::destroy_at(std::addressof(held->event));
    if (spare_count_ < most_spares) return keep_spare(held);
    unlist(held);
    delete held;
  }

  /// Makes room for so many calls of `list`.
  void reserve(std::size_t more) {
    if (listed_.size() + more > UINT32_MAX) throw std::bad_alloc();
    listed_.reserve(more);
  }

  void list(box* loose) noexcept {
    loose->position = static_cast<std::uint32_t>(listed_.size());
    listed_.push_back(loose);
  }

  void unlist(box* held) noexcept {
    box* const last = listed_.back();
    listed_[last->position = held->position] = last;
    listed_.pop_back();
  }

 private:
  /// A worker that only receives must not hoard what its senders allocate.
  static constexpr std::size_t most_spares = (std::size_t{1} << 18U) / sizeof(box);

  template <class Source>
  static box* fill(box* empty, Source&& source) {
    ::new (std::addressof(empty->event)) Event(std::forward<Source>(source));
    empty->owners = 1;
    return empty;
  }

  void add_spare() {
    reserve(1);
    box* const added = new box;
    list(added);
    keep_spare(added);
  }

  void keep_spare(box* empty) noexcept {
    empty->next_spare = std::exchange(spares_, empty);
    ++spare_count_;
  }

  buffer<box*> listed_;
  box* spares_ = nullptr;
  std::size_t spare_count_ = 0;
};

}  // namespace pdes::detail
