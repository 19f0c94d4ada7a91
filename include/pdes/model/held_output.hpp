#pragma once

#include <cstddef>
#include <ios>
#include <locale>
#include <memory>
#include <ostream>
#include <pdes/core/event.hpp>
#include <pdes/core/keyed_text.hpp>
#include <streambuf>

namespace pdes::detail {

/// What one worker's handlers have written and not yet committed.
class held_output : std::streambuf {
 public:
  /// A stream with default formatting, whatever another LP on this worker did to it.
  [[gnu::noinline]] std::ostream& open(const event_key& key, bool muted) {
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

  /// For a process, which may have kept the stream across a wait while other LPs used it.
  void reopen(const event_key& key) {
    if (stream_) open(key, false);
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
