#pragma once

#include <algorithm>
#include <cstddef>
#include <ios>
#include <locale>
#include <memory>
#include <ostream>
#include <pdes/core/event.hpp>
#include <streambuf>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Pieces of text, each with the key of the event that wrote it.
class keyed_text {
 public:
  struct piece {
    event_key key;
    std::size_t offset, size;
    bool retraction;  // It stands for no text, and takes back the earlier pieces of its key.
  };

  [[nodiscard]] bool empty() const { return pieces_.empty(); }
  [[nodiscard]] std::size_t bytes() const { return text_.size() + pieces_.size() * sizeof(piece); }

  void add(const event_key& key, std::string_view text) {
    if (pieces_.empty() || pieces_.back().key != key || pieces_.back().retraction) begin_piece(key, false);
    text_ += text;
    pieces_.back().size += text.size();
  }

  void retract(const event_key& key) {
    if (!empty()) begin_piece(key, true);
  }

  /// Removes the text whose keys sort before `bound`, and passes it to `take(key, text)` in key order.
  template <std::invocable<const event_key&, std::string_view> Take>
  void release(const event_key& bound, Take take) {
    if (empty() || !(least_ < bound)) return;
    keyed_text all = std::exchange(*this, {});
    std::ranges::stable_sort(all.pieces_, std::less<>{}, &piece::key);
    for (auto at = all.pieces_.begin(); at != all.pieces_.end();) {
      const auto next = std::find_if(at, all.pieces_.end(), [&](const piece& other) { return other.key != at->key; });
      auto live = next;
      while (live != at && !std::prev(live)->retraction) --live;
      for (at = next; live != next; ++live) {
        const std::string_view text = std::string_view(all.text_).substr(live->offset, live->size);
        live->key < bound ? take(live->key, text) : add(live->key, text);
      }
    }
  }

 private:
  void begin_piece(const event_key& key, bool retraction) {
    if (empty() || key < least_) least_ = key;
    pieces_.push_back({key, text_.size(), 0, retraction});
  }

  std::vector<piece> pieces_;
  std::string text_;
  event_key least_{};
};

/// What one worker's handlers have written and not yet committed.
class held_output : std::streambuf {
 public:
  /// A stream with default formatting, whatever another LP on this worker did to it.
  std::ostream& open(const event_key& key, bool muted) {
    if (!stream_) {
      stream_ = std::make_unique<std::ostream>(static_cast<std::streambuf*>(this));
      stream_->imbue(std::locale::classic());
    }
    key_ = key.identity();
    stream_->clear(muted ? std::ios::failbit : std::ios::goodbit);
    stream_->exceptions(std::ios::badbit);
    stream_->flags(std::ios::dec | std::ios::skipws);
    stream_->precision(6);
    stream_->width(0);
    stream_->fill(' ');
    return *stream_;
  }

  keyed_text& text() { return text_; }
  [[nodiscard]] const keyed_text& text() const { return text_; }

 private:
  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    text_.add(key_, {characters, static_cast<std::size_t>(count)});
    return count;
  }

  int_type overflow(int_type character) override {
    const char single = traits_type::to_char_type(character);
    if (character != traits_type::eof()) xsputn(&single, 1);
    return traits_type::not_eof(character);
  }

  keyed_text text_;
  event_key key_{};
  std::unique_ptr<std::ostream> stream_;
};

}  // namespace pdes::detail
