#pragma once

#include <algorithm>
#include <ostream>
#include <streambuf>
#include <string_view>

namespace virtual_mpi {

/// Carries the ranks' standard output and standard error in the one stream that the kernel puts in order, and parts
/// them again as that comes out. The byte `escape` is followed by itself, or by a letter that names the stream from
/// there on.
class two_streams : std::streambuf {
 public:
  static void write(std::ostream& both, bool is_error, std::string_view text) {
    if (is_error) both << escape << 'e';
    for (std::size_t found = 0; (found = text.find(escape)) != std::string_view::npos; text.remove_prefix(found + 1))
      both << text.substr(0, found + 1) << escape;
    both << text;
    if (is_error) both << escape << 'o';
  }

  /// With no `output`, that text is dropped.
  std::ostream* part_into(std::ostream* output, std::ostream& error) {
    output_ = target_ = output;
    error_ = &error;
    return &both_;
  }

 private:
  static constexpr char escape = '\xff';

  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    for (std::string_view rest(characters, count); !rest.empty();) {
      std::size_t length = std::min(rest.find(escape), rest.size());
      if (is_escaped_ && rest[0] != escape) {
        target_ = rest[0] == 'e' ? error_ : output_;
        length = 0;
      } else if (is_escaped_) {
        length = 1;
      }
      is_escaped_ = !is_escaped_ && length == 0;
      if (length > 0 && target_ != nullptr) *target_ << rest.substr(0, length);
      rest.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return is_sound() ? count : 0;
  }

  int_type overflow(int_type character) override {
    const char one = traits_type::to_char_type(character);
    return character == traits_type::eof() || xsputn(&one, 1) == 1 ? traits_type::not_eof(character)
                                                                   : traits_type::eof();
  }

  int sync() override {
    if (output_ != nullptr) output_->flush();
    return is_sound() ? 0 : -1;
  }

  [[nodiscard]] bool is_sound() const { return output_ == nullptr || !output_->fail(); }

  std::ostream *output_ = nullptr, *error_ = nullptr, *target_ = nullptr;
  bool is_escaped_ = false;
  std::ostream both_{this};
};

}  // namespace virtual_mpi
