#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <filesystem>
#include <list>
#include <pdes/core/paging.hpp>
#include <pdes/sync/detail/paging/store/extents.hpp>
#include <pdes/sync/detail/paging/store/page_pool.hpp>
#include <pdes/sync/detail/paging/store/scratch_file.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Bytes that grow at their end, in a buffer fit for direct I/O.
class page_image {
 public:
  page_image(page_pool& pool, page_pool::pages memory) : pool_(&pool), memory_(std::move(memory)) {}

  [[nodiscard]] std::size_t size() const { return size_; }

  std::byte* extend(std::size_t more) {
    if (size_ + more > page_pool::capacity(memory_)) move_to(size_ + std::max(more, size_ / 2));
    return memory_.get() + std::exchange(size_, size_ + more);
  }

  page_pool::pages take() {
    if (!memory_) move_to(0);
    pool_->shrink(memory_, size_);
    return std::move(memory_);
  }

 private:
  void move_to(std::size_t capacity) {
    page_pool::pages other = pool_->obtain(capacity);
    std::copy_n(memory_.get(), size_, other.get());
    memory_ = std::move(other);
  }

  page_pool* pool_;
  page_pool::pages memory_;
  std::size_t size_ = 0;
};

/// The bytes of one worker's clusters, in memory and on disk. Each cluster has a numbered *slot*. That holds some
/// *chunks*, which are read and written whole, and a *buffer* of the events that have come since, which stays in
/// memory. The caller says which slots to hold in memory. No call waits but `poll`.
class cluster_store {
 public:
  cluster_store(std::size_t slots, std::size_t arena_bytes, const std::filesystem::path& folder, bool plain,
                paging& costs)
      : pool_(arena_bytes), slots_(slots), costs_(costs), disk_(folder, plain, costs) {}

  [[nodiscard]] std::string method() const { return disk_.method(); }
  [[nodiscard]] bool is_busy() const { return disk_.is_busy(); }

  // Memory.
  [[nodiscard]] std::size_t held_bytes() const { return held_bytes_; }
  [[nodiscard]] std::size_t leaving_bytes() const { return leaving_bytes_; }
  [[nodiscard]] std::size_t overflow_bytes() const { return pool_.overflow(); }
  [[nodiscard]] std::size_t buffered_bytes() const { return buffered_bytes_; }

  /// What a slot's chunks take once they are held.
  [[nodiscard]] std::size_t cost(std::size_t number) const {
    std::size_t sum = 0;
    for (const chunk& each : slots_[number].chunks) sum += each.cost();
    return sum;
  }

  [[nodiscard]] std::size_t size(std::size_t number) const {
    return slots_[number].size + slots_[number].buffered.size();
  }

  /// Whether `for_each_image` may be called.
  [[nodiscard]] bool is_resident(std::size_t number) const { return slots_[number].held && slots_[number].busy == 0; }

  void set_held(std::size_t number, bool held) {
    slot& own = slots_[number];
    for (const chunk& each : own.chunks) byte_count(own) -= each.memory ? each.cost() : 0;
    own.held = held;
    for (chunk& each : own.chunks) {
      byte_count(own) += each.memory ? each.cost() : 0;
      advance_transfer(each);
    }
  }

  template <std::invocable<std::string_view> Visit>
  void for_each_image(std::size_t number, Visit visit) const {
    for (const chunk& each : slots_[number].chunks)
      visit({reinterpret_cast<const char*>(each.memory.get()), each.length});
    visit(slots_[number].buffered);
  }

  /// Empties a slot that is resident. It stays held. Its first buffer, which is in the cache, is given for reuse.
  page_image clear(std::size_t number) {
    slot& own = slots_[number];
    for (const chunk& each : own.chunks) {
      held_bytes_ -= each.cost();
      if (each.on_disk) room_.release(each.offset, each.size);
    }
    page_image blank(pool_, own.chunks.empty() ? page_pool::pages() : std::move(own.chunks.front().memory));
    own.chunks.clear();
    own.size = 0;
    drop_buffer(own);
    return blank;
  }

  void add(std::size_t number, page_image bytes) {
    slot& own = slots_[number];
    chunk& added = own.chunks.emplace_back();
    added.slot = number;
    added.length = bytes.size();
    added.memory = bytes.take();
    own.size += added.length;
    byte_count(own) += added.cost();
    advance_transfer(added);
  }

  /// Room at the end of a slot's buffer, valid until the next call.
  std::byte* extend_buffer(std::size_t number, std::size_t more) {
    std::string& buffered = slots_[number].buffered;
    buffered_bytes_ -= buffered.empty() ? 0 : buffered.capacity();
    buffered.resize(buffered.size() + more);
    buffered_bytes_ += buffered.capacity();
    return reinterpret_cast<std::byte*>(buffered.data()) + (buffered.size() - more);
  }

  /// Turns the largest buffers into chunks, until `down_to` bytes remain. It tells `changed` of each slot.
  template <std::invocable<std::size_t> Changed>
  void spill(std::size_t down_to, Changed changed) {
    std::vector<std::pair<std::size_t, std::size_t>> by_size;
    for (std::size_t number = 0; number < slots_.size(); ++number) {
      if (!slots_[number].buffered.empty()) by_size.emplace_back(slots_[number].buffered.size(), number);
    }
    std::ranges::sort(by_size);
    for (; buffered_bytes_ > down_to; by_size.pop_back()) {
      const auto [size, number] = by_size.back();
      page_image bytes(pool_, {});
      std::memcpy(bytes.extend(size), slots_[number].buffered.data(), size);
      drop_buffer(slots_[number]);
      if (!slots_[number].held) costs_.bytes_spilled += size;
      add(number, std::move(bytes));
      changed(number);
    }
  }

  /// Notes the transfers that have ended, after a short wait for one if asked. It tells `arrived` of each slot that
  /// has become resident.
  template <std::invocable<std::size_t> Arrived>
  void poll(bool wait, Arrived arrived) {
    while (auto* const ended = static_cast<chunk*>(disk_.reap(std::exchange(wait, false)))) {
      ended->busy = false;
      --slots_[ended->slot].busy;
      advance_transfer(*ended);
      if (is_resident(ended->slot)) arrived(ended->slot);
    }
  }

 private:
  struct chunk : transfer {
    [[nodiscard]] std::size_t cost() const {
      return memory ? page_pool::capacity(memory) : page_pool::capacity_for(room_to_grow());
    }
    [[nodiscard]] std::size_t room_to_grow() const { return length + length / 64; }

    page_pool::pages memory;
    std::size_t slot = 0, length = 0;
    bool on_disk = false, busy = false;
  };

  struct slot {
    std::list<chunk> chunks;
    std::string buffered;
    std::size_t size = 0, busy = 0;
    bool held = false;
  };

  std::size_t& byte_count(const slot& own) { return own.held ? held_bytes_ : leaving_bytes_; }

  void drop_buffer(slot& own) {
    buffered_bytes_ -= own.buffered.empty() ? 0 : own.buffered.capacity();
    std::string().swap(own.buffered);
  }

  /// Takes a chunk one step towards where its slot should be. One that is on disk already is not written again.
  void advance_transfer(chunk& each) {
    slot& own = slots_[each.slot];
    if (each.busy || own.held == static_cast<bool>(each.memory)) return;
    if (own.held) {
      each.memory = pool_.obtain(each.room_to_grow());
      held_bytes_ += each.cost();
    } else if (each.on_disk) {
      leaving_bytes_ -= each.cost();
      return each.memory.reset();
    } else {
      each.size = page_pool::capacity_for(each.length);
      each.offset = room_.allocate(each.size);
      each.on_disk = true;
    }
    each.writes = !own.held;
    each.data = each.memory.get();
    each.busy = true;
    ++own.busy;
    disk_.submit(each);
  }

  page_pool pool_;
  std::vector<slot> slots_;
  extents room_;
  std::size_t held_bytes_ = 0, leaving_bytes_ = 0, buffered_bytes_ = 0;
  paging& costs_;
  scratch_file disk_;  // Last, so that its transfers end before their buffers go.
};

}  // namespace pdes::detail
