#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstring>
#include <filesystem>
#include <list>
#include <pdes/core/paging.hpp>
#include <pdes/storage/extents.hpp>
#include <pdes/storage/page_pool.hpp>
#include <pdes/storage/scratch_file.hpp>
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

/// The bytes of one worker's clusters, in memory and on disk. Each lies on a numbered shelf, as some pieces and the
/// mail that has come since. The caller says which shelves to hold in memory; no call waits but `poll`.
class cluster_store {
 public:
  cluster_store(std::size_t shelves, std::size_t arena_bytes, const std::filesystem::path& folder, bool plain,
                paging& costs)
      : pool_(arena_bytes), shelves_(shelves), costs_(costs), disk_(folder, plain, costs) {}

  [[nodiscard]] std::string method() const { return disk_.method(); }
  [[nodiscard]] bool is_busy() const { return disk_.is_busy(); }

  // Memory.
  [[nodiscard]] std::size_t held_bytes() const { return held_bytes_; }
  [[nodiscard]] std::size_t leaving_bytes() const { return leaving_bytes_; }
  [[nodiscard]] std::size_t overflow_bytes() const { return pool_.overflow(); }
  [[nodiscard]] std::size_t mail_bytes() const { return mail_bytes_; }

  /// What a shelf's pieces take once they are held.
  [[nodiscard]] std::size_t cost(std::size_t number) const {
    std::size_t sum = 0;
    for (const piece& each : shelves_[number].pieces) sum += each.cost();
    return sum;
  }

  [[nodiscard]] std::size_t size(std::size_t number) const {
    return shelves_[number].size + shelves_[number].mail.size();
  }

  /// Whether `for_each_piece` may be called.
  [[nodiscard]] bool is_at_hand(std::size_t number) const {
    return shelves_[number].held && shelves_[number].busy == 0;
  }

  void set_held(std::size_t number, bool held) {
    shelf& place = shelves_[number];
    for (const piece& each : place.pieces) tally(place) -= each.memory ? each.cost() : 0;
    place.held = held;
    for (piece& each : place.pieces) {
      tally(place) += each.memory ? each.cost() : 0;
      tend(each);
    }
  }

  template <std::invocable<std::string_view> Visit>
  void for_each_piece(std::size_t number, Visit visit) const {
    for (const piece& each : shelves_[number].pieces)
      visit({reinterpret_cast<const char*>(each.memory.get()), each.length});
    visit(shelves_[number].mail);
  }

  /// Empties a shelf that is at hand. It stays held. Its first buffer, which is in the cache, is given for reuse.
  page_image clear(std::size_t number) {
    shelf& place = shelves_[number];
    for (const piece& each : place.pieces) {
      held_bytes_ -= each.cost();
      if (each.on_disk) room_.release(each.offset, each.size);
    }
    page_image blank(pool_, place.pieces.empty() ? page_pool::pages() : std::move(place.pieces.front().memory));
    place.pieces.clear();
    place.size = 0;
    drop_mail(place);
    return blank;
  }

  void add(std::size_t number, page_image bytes) {
    shelf& place = shelves_[number];
    piece& added = place.pieces.emplace_back();
    added.shelf = number;
    added.length = bytes.size();
    added.memory = bytes.take();
    place.size += added.length;
    tally(place) += added.cost();
    tend(added);
  }

  /// Room for more mail, valid until the next call.
  std::byte* extend_mail(std::size_t number, std::size_t more) {
    std::string& mail = shelves_[number].mail;
    mail_bytes_ -= mail.empty() ? 0 : mail.capacity();
    mail.resize(mail.size() + more);
    mail_bytes_ += mail.capacity();
    return reinterpret_cast<std::byte*>(mail.data()) + (mail.size() - more);
  }

  /// Makes pieces of the largest mail, until the rest takes so much. It tells `changed` of each shelf.
  template <std::invocable<std::size_t> Changed>
  void spill(std::size_t down_to, Changed changed) {
    std::vector<std::pair<std::size_t, std::size_t>> by_size;
    for (std::size_t number = 0; number < shelves_.size(); ++number) {
      if (!shelves_[number].mail.empty()) by_size.emplace_back(shelves_[number].mail.size(), number);
    }
    std::ranges::sort(by_size);
    for (; mail_bytes_ > down_to; by_size.pop_back()) {
      const auto [size, number] = by_size.back();
      page_image bytes(pool_, {});
      std::memcpy(bytes.extend(size), shelves_[number].mail.data(), size);
      drop_mail(shelves_[number]);
      if (!shelves_[number].held) costs_.bytes_spilled += size;
      add(number, std::move(bytes));
      changed(number);
    }
  }

  /// Notes the transfers that have ended, after a short wait for one if asked. It tells `arrived` of each shelf that
  /// has come to hand.
  template <std::invocable<std::size_t> Arrived>
  void poll(bool wait, Arrived arrived) {
    while (auto* const ended = static_cast<piece*>(disk_.reap(std::exchange(wait, false)))) {
      ended->busy = false;
      --shelves_[ended->shelf].busy;
      tend(*ended);
      if (is_at_hand(ended->shelf)) arrived(ended->shelf);
    }
  }

 private:
  struct piece : transfer {
    [[nodiscard]] std::size_t cost() const {
      return memory ? page_pool::capacity(memory) : page_pool::capacity_for(room_to_grow());
    }
    [[nodiscard]] std::size_t room_to_grow() const { return length + length / 64; }

    page_pool::pages memory;
    std::size_t shelf = 0, length = 0;
    bool on_disk = false, busy = false;
  };

  struct shelf {
    std::list<piece> pieces;
    std::string mail;
    std::size_t size = 0, busy = 0;
    bool held = false;
  };

  std::size_t& tally(const shelf& place) { return place.held ? held_bytes_ : leaving_bytes_; }

  void drop_mail(shelf& place) {
    mail_bytes_ -= place.mail.empty() ? 0 : place.mail.capacity();
    std::string().swap(place.mail);
  }

  /// Takes a piece one step towards where its shelf should be. One that is on disk already is not written again.
  void tend(piece& each) {
    shelf& place = shelves_[each.shelf];
    if (each.busy || place.held == static_cast<bool>(each.memory)) return;
    if (place.held) {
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
    each.writes = !place.held;
    each.data = each.memory.get();
    each.busy = true;
    ++place.busy;
    disk_.submit(each);
  }

  page_pool pool_;
  std::vector<shelf> shelves_;
  extents room_;
  std::size_t held_bytes_ = 0, leaving_bytes_ = 0, mail_bytes_ = 0;
  paging& costs_;
  scratch_file disk_;  // Last, so that its transfers end before their buffers go.
};

}  // namespace pdes::detail
