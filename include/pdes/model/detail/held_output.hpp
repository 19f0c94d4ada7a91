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

/// Where one worker's handlers write.
struct output_target {
  keyed_text text;
  std::string muted_text;
  event_key key{};
  bool muted = false;
};

class output_buffer : public std::streambuf {
 public:
  void aim_at(output_target& target) {
    target_ = &target;
    if (has_locale_) [[unlikely]]
      pubimbue(std::locale::classic());
  }

 private:
  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    const std::string_view written(characters, static_cast<std::size_t>(count));
    target_->muted ? static_cast<void>(target_->muted_text += written) : target_->text.add(target_->key, written);
    return count;
  }

  int_type overflow(int_type character) override {
    const char single = traits_type::to_char_type(character);
    if (character != traits_type::eof()) xsputn(&single, 1);
    return traits_type::not_eof(character);
  }

  void imbue(const std::locale& chosen) override { has_locale_ = chosen != std::locale::classic(); }

  output_target* target_ = nullptr;
  bool has_locale_ = false;
};

/// A stream that can forget all that was done to it.
class resettable_stream : public std::ostream {
 public:
  resettable_stream() : std::ostream(nullptr) { reset_extras(); }

  void reset(output_target& target) {
    buffer_.aim_at(target);
    if (rdbuf() != &buffer_ || has_extras()) [[unlikely]]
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
    rdbuf(&buffer_);
    copyfmt(std::ostream(&buffer_));
    imbue(classic_);
  }

  output_buffer buffer_;
  std::locale classic_ = std::locale::classic();
};

/// What one worker's handlers have written and not yet committed.
class held_output {
 public:
  /// The stream as if it were new, whatever an LP has done to it. The text of a muted handler goes to `muted_text`.
  [[gnu::noinline]] std::ostream& open(const event_key& key, bool muted) {
    if (!stream_) stream_ = std::make_unique<resettable_stream>();
    stream_->reset(target_);
    target_.key = key.identity();
    target_.muted = muted;
    return *stream_;
  }

  /// Calls `resume` with `own` in the place of this worker's stream. A process may keep its stream, or the buffer of
  /// that, across a wait, while other LPs write or it moves to another worker. `own` stays null until it is first
  /// opened.
  template <std::invocable Resume>
  void with_stream(std::unique_ptr<resettable_stream>& own, const event_key& key, Resume resume) {
    const stream_swap scope(stream_, own);
    if (stream_) [[unlikely]]
      open(key, false);
    resume();
  }

  keyed_text& text() { return target_.text; }
  [[nodiscard]] const keyed_text& text() const { return target_.text; }
  std::string& muted_text() { return target_.muted_text; }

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

  output_target target_;
  std::unique_ptr<resettable_stream> stream_;
};

}  // namespace pdes::detail
