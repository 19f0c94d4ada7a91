#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/event.hpp>

namespace pdes::detail {

/// Where one event's text lies, or a note that its text so far is taken back.
struct text_piece {
  friend bool operator>(const text_piece& a, const text_piece& b) {
    return a.key == b.key ? b.serial < a.serial : b.key < a.key;
  }

  event_key key;
  std::uint64_t serial;
  std::size_t offset, size;
  bool retraction;
};

/// A priority queue for pieces that mostly come in order, from one worker or a few. Each goes to the end of the first
/// sorted run that it continues, and only the rest go to a heap.
class piece_queue {
 public:
  [[nodiscard]] std::size_t size() const { return size_; }

  void push(const text_piece& added) {
    for (run& each : runs_) {
      if (each.pieces.empty() || added > each.pieces.back()) {
        each.pieces.push_back(added);
        ++size_;
        return;
      }
    }
    heap_.push_back(added);
    std::push_heap(heap_.begin(), heap_.end(), later);
    ++size_;
  }

  /// Moves out the least piece, if it is before `bound`.
  bool pop_before(const event_key& bound, text_piece& out) {
    const text_piece* least = heap_.empty() ? nullptr : heap_.begin();
    run* source = nullptr;
    for (run& each : runs_) {
      if (each.pieces.empty() || (least != nullptr && each.pieces[each.first] > *least)) continue;
      least = &each.pieces[each.first];
      source = &each;
    }
    if (least == nullptr || !(least->key < bound)) return false;
    out = *least;
    --size_;
    if (source != nullptr) {
      source->pop();
    } else {
      std::pop_heap(heap_.begin(), heap_.end(), later);
      heap_.pop_back();
    }
    return true;
  }

  /// In no order. `action` may not change a key.
  template <std::invocable<text_piece&> Action>
  void for_each(Action action) {
    for (text_piece& each : heap_) action(each);
    for (run& each : runs_) std::for_each(each.pieces.begin() + each.first, each.pieces.end(), action);
  }

 private:
  struct run {
    void pop() {
      if (2 * ++first < pieces.size()) return;
      std::copy(pieces.begin() + first, pieces.end(), pieces.begin());
      pieces.truncate(pieces.size() - first);
      first = 0;
    }

    buffer<text_piece> pieces;
    std::size_t first = 0;
  };

  static bool later(const text_piece& a, const text_piece& b) { return a > b; }

  std::array<run, 4> runs_;
  buffer<text_piece> heap_;
  std::size_t size_ = 0;
};

}  // namespace pdes::detail
