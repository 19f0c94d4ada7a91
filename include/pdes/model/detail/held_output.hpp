#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <ios>
#include <iterator>
#include <locale>
#include <memory>
#include <ostream>
#include <pdes/core/detail/bases.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/keyed_text.hpp>
#include <streambuf>
#include <string>
#include <string_view>

namespace pdes::detail {

/// A stream that can forget all that was done to it.
class resettable_stream : public std::ostream {
 public:
  explicit resettable_stream(std::streambuf* target) : std::ostream(target), target_(target) { imbue(classic_); }

  /// Takes effect with the next `reset`.
  void set_target(std::streambuf* target) { target_ = target; }

  void reset() {
    if (rdbuf() != target_ || has_extras()) [[unlikely]]
      reset_extras();
    clear();
    exceptions(badbit);
    flags(dec | skipws);
    precision(6);
    width(0);
    fill(' ');
  }

 private:
  /// Whether it may have a locale, a tie, callbacks or words of a manipulator's. `copyfmt` takes as long as writing a
  /// line does, so where the library shows those, they are looked at first.
  [[nodiscard]] bool has_extras() const {
#ifdef __GLIBCXX__
    const auto is_set = [](const auto& word) { return word._M_iword != 0 || word._M_pword != nullptr; };
    return tie() != nullptr || _M_callbacks != nullptr || _M_ios_locale != classic_ || _M_word != _M_local_word ||
           std::any_of(std::begin(_M_local_word), std::end(_M_local_word), is_set);
#else
    return true;
#endif
  }

  [[gnu::noinline]] void reset_extras() {
    rdbuf(target_);
    copyfmt(std::ostream(target_));
    imbue(classic_);
  }

  std::streambuf* target_;
  std::locale classic_ = std::locale::classic();
};

/// What one worker's handlers have written and not yet committed.
class held_output : std::streambuf {
 public:
  /// The stream as if it were new, whatever an LP has done to it. The text of a muted handler goes to `muted_text`.
  [[gnu::noinline]] std::ostream& open(const event_key& key, bool muted) {
    if (!stream_) stream_ = std::make_unique<resettable_stream>(static_cast<std::streambuf*>(this));
    stream_->reset();
    if (has_locale_) [[unlikely]]
      pubimbue(std::locale::classic());
    key_ = key.identity();
    muted_ = muted;
    return *stream_;
  }

  /// Calls `resume` with `own` in the place of this worker's stream. A process may keep its stream across a wait, while
  /// other LPs write or it moves to another worker. `own` stays null until it is first opened.
  template <std::invocable Resume>
  void with_stream(std::unique_ptr<resettable_stream>& own, const event_key& key, Resume resume) {
    const stream_swap scope(stream_, own);
    if (stream_) [[unlikely]] {
      stream_->set_target(this);
      open(key, false);
    }
    resume();
  }

  keyed_text& text() { return text_; }
  [[nodiscard]] const keyed_text& text() const { return text_; }
  std::string& muted_text() { return muted_text_; }

 private:
  class stream_swap : immovable {  // NOLINT(*-special-member-functions): the base has them
   public:
    stream_swap(std::unique_ptr<resettable_stream>& a, std::unique_ptr<resettable_stream>& b) : a_(a), b_(b) {
      a_.swap(b_);
    }
    ~stream_swap() { a_.swap(b_); }

   private:
    std::unique_ptr<resettable_stream>&a_, &b_;
  };

  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    const std::string_view written(characters, static_cast<std::size_t>(count));
    muted_ ? static_cast<void>(muted_text_ += written) : text_.add(key_, written);
    return count;
  }

  int_type overflow(int_type character) override {
    const char single = traits_type::to_char_type(character);
    if (character != traits_type::eof()) xsputn(&single, 1);
    return traits_type::not_eof(character);
  }

  void imbue(const std::locale& chosen) override { has_locale_ = chosen != std::locale::classic(); }

  keyed_text text_;
  std::string muted_text_;
  event_key key_{};
  bool muted_ = false, has_locale_ = false;
  std::unique_ptr<resettable_stream> stream_;
};

}  // namespace pdes::detail
