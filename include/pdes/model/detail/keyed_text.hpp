#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/function_ref.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/piece_queue.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

using text_sink = function_ref<void(const event_key&, std::string_view)>;

/// Pieces of text, each with the key of the event that wrote it. They go in in any order, and come out by key.
class keyed_text {
  using piece = text_piece;

 public:
  [[nodiscard]] bool empty() const { return !newest_ && pieces_.size() == 0; }
  [[nodiscard]] std::size_t bytes() const { return live_bytes_ + pieces_.size() * sizeof(piece); }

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
    if (retractions_ > 64 && 4 * retractions_ > pieces_.size()) {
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
    pieces_ = std::move(kept.pieces_);
    standing_ = {};
    newest_ = kept.newest_;
    text_.swap(kept.text_);
    live_bytes_ = kept.live_bytes_;
    serial_ = kept.serial_;
  }

 private:
  [[gnu::noinline]] void extract(const event_key& bound, const text_sink& into) {
    close_piece();
    piece next{};
    for (bool has_next = pieces_.pop_before(bound, next); has_next;) {
      const event_key key = next.key;
      for (standing_.clear(); has_next && next.key == key; has_next = pieces_.pop_before(bound, next)) {
        next.retraction ? standing_.clear() : standing_.push_back(next);
        live_bytes_ -= next.size;
        retractions_ -= next.retraction ? 1 : 0;
      }
      for (const piece& each : standing_) into(key, text_of(each));
    }
  }

  [[nodiscard]] std::string_view text_of(const piece& each) const { return {text_.data() + each.offset, each.size}; }

  [[gnu::noinline]] piece& begin_piece(const event_key& key, bool retraction) {
    close_piece();
    return newest_.emplace(piece{key, serial_++, text_.size(), 0, retraction});
  }

  [[gnu::noinline]] void close_piece() {
    if (!newest_) return;
    pieces_.push(*newest_);
    newest_.reset();
  }

  [[gnu::noinline]] void compact() {
    std::string kept;
    pieces_.for_each([&](piece& each) {
      kept += text_of(each);
      each.offset = kept.size() - each.size;
    });
    text_.swap(kept);
  }

  std::optional<piece> newest_;  // It can still grow.
  piece_queue pieces_;
  buffer<piece> standing_;
  std::string text_;
  std::size_t live_bytes_ = 0, retractions_ = 0;
  std::uint64_t serial_ = 0;
};

}  // namespace pdes::detail
