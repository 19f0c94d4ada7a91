#pragma once

#include <concepts>
#include <fstream>
#include <ios>
#include <ostream>
#include <pdes/cli/detail/output_failures.hpp>
#include <streambuf>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// An output that is written piece by piece while a program works. If it fails, that is added to the program's
/// `output_failures` and the rest is dropped. The writer sees no error, and so goes on to the other outputs.
class output_stream : std::streambuf {
 public:
  /// Creates or empties the file at `path`, which `flag` has named. `complaint` follows the name in a message.
  output_stream(std::string_view flag, const std::string& path, output_failures& failures,
                std::string complaint = "cannot be written")
      : output_stream(file_, output_failures::name_of(flag, path), failures, std::move(complaint)) {
    attempt([&] { file_.open(path, std::ios::binary); });
  }

  output_stream(std::ostream& target, std::string name, output_failures& failures,
                std::string complaint = "cannot be written")
      : target_(&target), name_(std::move(name)), complaint_(std::move(complaint)), failures_(&failures) {}

  std::ostream& stream() { return stream_; }

  /// Flushes, and closes a file. A network file system may report an error only then.
  void close() {
    attempt([this] { file_.is_open() ? file_.close() : static_cast<void>(target_->flush()); });
  }

 private:
  template <std::invocable Write>
  void attempt(Write write) {
    if (is_sound_) is_sound_ = failures_->check(name_, *target_, write, complaint_);
  }

  std::streamsize xsputn(const char* characters, std::streamsize count) override {
    attempt([&] { target_->write(characters, count); });
    return count;
  }

  int_type overflow(int_type character) override {
    if (character != traits_type::eof()) attempt([&] { target_->put(traits_type::to_char_type(character)); });
    return traits_type::not_eof(character);
  }

  int sync() override {
    attempt([this] { target_->flush(); });
    return 0;
  }

  std::ofstream file_;
  std::ostream* target_;
  std::string name_, complaint_;
  output_failures* failures_;
  bool is_sound_ = true;
  std::ostream stream_{this};
};

}  // namespace pdes::detail
