#pragma once

#include <algorithm>
#include <cstddef>
#include <pdes/input/detail/text_source.hpp>
#include <streambuf>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// A `text_source` as a stream of JSON that knows its line. Python writes NaN and Infinity, which JSON lacks, so those
/// become strings of the same length.
class json_stream final : public std::streambuf {
 public:
  explicit json_stream(text_source& file) : file_(file) {}

  /// Of the last character that was taken.
  std::size_t line() {
    consume_up_to(static_cast<std::size_t>(std::max<std::ptrdiff_t>(gptr() - eback(), 1)) - 1);
    return file_.line();
  }

 private:
  static constexpr std::size_t longest_word = 9;

  void consume_up_to(std::size_t place) { file_.consume(place - std::exchange(consumed_, place)); }

  int_type underflow() override {
    consume_up_to(text_.size());
    const bool goes_on = file_.has(2 * longest_word);
    text_ = file_.rest();
    text_.resize(replace_words(text_.size() - (goes_on ? longest_word : 0)));
    consumed_ = 0;
    setg(text_.data(), text_.data(), text_.data() + text_.size());
    return text_.empty() ? traits_type::eof() : traits_type::to_int_type(text_.front());
  }

  /// Those that begin before `end`. Gives where it has stopped. A comment could hold any quotes, so the first ends
  /// this.
  std::size_t replace_words(std::size_t end) {
    std::size_t at = 0;
    for (; at < end && !has_comments_; ++at) {
      const char each = text_[at];
      if (each == '"' || (each == '\\' && is_in_string_)) {
        each == '"' ? static_cast<void>(is_in_string_ = !is_in_string_) : static_cast<void>(++at);
      } else if (!is_in_string_ && (each == 'N' || each == 'I' || each == '-' || each == '/')) {
        has_comments_ = each == '/';
        at += replace_word(at);
      }
    }
    return std::min(std::max(at, end), text_.size());
  }

  /// Gives how many more characters it has taken.
  std::size_t replace_word(std::size_t at) {
    for (const auto& [word, stand_in] : {std::pair<std::string_view, std::string_view>{"NaN", R"("" )"},
                                         {"Infinity", R"("inf"   )"},
                                         {"-Infinity", R"("-inf"   )"}}) {
      if (text_.compare(at, word.size(), word) != 0) continue;
      text_.replace(at, word.size(), stand_in);
      return word.size() - 1;
    }
    return 0;
  }

  text_source& file_;
  std::string text_;
  std::size_t consumed_ = 0;  // Of `text_`, in the file.
  bool is_in_string_ = false, has_comments_ = false;
};

}  // namespace pdes::detail
