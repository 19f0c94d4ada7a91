#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

using text_sink = function_ref<void(const event_key&, std::string_view)>;

/// Pieces of text, each with the key of the event that wrote it. They go in in any order, and come out by key.
class keyed_text {
 public:
  [[nodiscard]] bool empty() const { return !newest_ && heap_.empty(); }
  [[nodiscard]] std::size_t bytes() const { return live_bytes_ + heap_.size() * sizeof(piece); }

  [[gnu::noinline]] void add(const event_key& key, std::string_view text) {
    piece& into = newest_ && newest_->key == key && !newest_->retraction ? *newest_ : begin_piece(key, false);
    text_ += text;
    into.size += text.size();
    live_bytes_ += text.size();
  }

  /// Takes back the text that this key has so far.
  void retract(const event_key& key) {
    if (empty()) return;
    begin_piece(key, true);
    ++retractions_;
  }

  /// Moves the text whose keys sort before `bound` to `into`, in key order.
  [[gnu::noinline]] void release(const event_key& bound, const text_sink& into) {
    extract(bound, into);
    if (retractions_ > 64 && 4 * retractions_ > heap_.size()) {
      shrink();
    } else if (text_.size() > 2 * bytes() + 4096) {
      compact();
    }
  }

  void release(const event_key& bound, keyed_text& into) {
    release(bound, [&into](const event_key& key, std::string_view text) { into.add(key, text); });
  }

  /// Drops the text that has been taken back, and spare room.
  PDES_COLD void shrink() {
    keyed_text kept;
    extract(event_key::first_of(moment::last()),
            [&kept](const event_key& key, std::string_view text) { kept.add(key, text); });
    heap_ = std::move(kept.heap_);
    standing_ = {};
    newest_ = kept.newest_;
    text_.swap(kept.text_);
    live_bytes_ = kept.live_bytes_;
    serial_ = kept.serial_;
  }

 private:
  [[gnu::noinline]] void extract(const event_key& bound, const text_sink& into) {
    close_piece();
    while (!heap_.empty() && heap_[0].key < bound) {
      const event_key key = heap_[0].key;
      for (standing_.clear(); !heap_.empty() && heap_[0].key == key; heap_.pop_back()) {
        std::pop_heap(heap_.begin(), heap_.end(), later);
        heap_.back().retraction ? standing_.clear() : standing_.push_back(heap_.back());
        live_bytes_ -= heap_.back().size;
        retractions_ -= heap_.back().retraction ? 1 : 0;
      }
      for (const piece& each : standing_) into(key, text_of(each));
    }
  }

  struct piece {
    event_key key;
    std::uint64_t serial;
    std::size_t offset, size;
    bool retraction;
  };

  static bool later(const piece& a, const piece& b) { return a.key == b.key ? b.serial < a.serial : b.key < a.key; }

  [[nodiscard]] std::string_view text_of(const piece& each) const { return {text_.data() + each.offset, each.size}; }

  [[gnu::noinline]] piece& begin_piece(const event_key& key, bool retraction) {
    close_piece();
    return newest_.emplace(piece{key, serial_++, text_.size(), 0, retraction});
  }

  [[gnu::noinline]] void close_piece() {
    if (!newest_) return;
    heap_.push_back(*newest_);
    std::push_heap(heap_.begin(), heap_.end(), later);
    newest_.reset();
  }

  [[gnu::noinline]] void compact() {
    std::string kept;
    for (piece& each : heap_) {
      kept += text_of(each);
      each.offset = kept.size() - each.size;
    }
    text_.swap(kept);
  }

  std::optional<piece> newest_;  // It can still grow.
  buffer<piece> heap_, standing_;
  std::string text_;
  std::size_t live_bytes_ = 0, retractions_ = 0;
  std::uint64_t serial_ = 0;
};

}  // namespace pdes::detail
