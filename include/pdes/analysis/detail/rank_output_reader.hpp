#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <ostream>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/rank_output.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

namespace pdes::detail {

/// Reads one rank's output file. There may be more ranks than a process may have open files, so it opens its own anew
/// for each block.
template <deferred = void>
class rank_output_reader {
 public:
  rank_output_reader(std::filesystem::path path, std::size_t rank) : path_(std::move(path)) {
    std::error_code problem;
    size_ = std::filesystem::file_size(path_, problem);
    if (problem) refuse(concat("cannot be read: ", problem.message()));
    const auto known = std::min<std::size_t>(size_, rank_output::signature.size());
    if (take(known) != rank_output::signature.substr(0, known))
      refuse("is not a rank's output, or was changed by a copy as text");
    heading_ = byte_reader(take(sizeof heading_)).take<rank_output::heading>();
    if (heading_.rank != rank || rank >= heading_.ranks)
      refuse(concat("is the output of rank ", heading_.rank, " of ", heading_.ranks));
    block_ = std::clamp<std::size_t>((std::size_t{1} << 28U) / heading_.ranks, block_, std::size_t{1} << 18U);
  }

  [[nodiscard]] const rank_output::heading& heading() const { return heading_; }

  /// Reads the first record of the next section, unless the file is whole and has no more.
  std::optional<event_key> begin_section() {
    for (bool is_paused = false; !is_paused || taken_ < size_;) {
      const rank_output::record next = take_record();
      const auto kind = static_cast<rank_output::mark>(next.bytes);
      is_paused = kind == rank_output::mark::paused;
      if (!is_paused && kind != rank_output::mark::running) return begin_text(next);
    }
    return std::nullopt;
  }

  event_key read_record() { return begin_text(take_record()); }

  /// False if the last record ends a section.
  [[nodiscard]] bool has_text() const { return text_left_ > 0; }

  /// Null drops it.
  void take_text(std::ostream* out) {
    while (text_left_ > 0) {
      const std::string_view part = take(std::min<std::uint64_t>(text_left_, block_));
      text_left_ -= part.size();
      if (out != nullptr) out->write(part.data(), static_cast<std::streamsize>(part.size()));
    }
  }

  [[noreturn]] void refuse(std::string_view complaint) const { throw error(concat(path_.string(), ": ", complaint)); }

  [[noreturn]] void refuse_as_short() const {
    refuse("ends too soon, so the output is not whole; was the run killed, or the disk full?");
  }

 private:
  void require(std::uint64_t bytes) const {
    if (bytes > size_ - taken_) refuse_as_short();
  }

  rank_output::record take_record() {
    return byte_reader(take(sizeof(rank_output::record))).take<rank_output::record>();
  }

  event_key begin_text(const rank_output::record& record) {
    require(text_left_ = record.bytes);
    return record.key;
  }

  /// Valid until the next call.
  std::string_view take(std::size_t count) {
    require(count);
    if (count > held_.size() - used_) {
      held_.resize(std::min<std::uint64_t>(std::max(count, block_), size_ - taken_));
      std::ifstream file(path_, std::ios::binary);
      if (!file.seekg(static_cast<std::streamoff>(taken_)).read(held_.data(), std::ssize(held_)))
        refuse("cannot be read");
      used_ = 0;
    }
    taken_ += count;
    used_ += count;
    return std::string_view(held_).substr(used_ - count, count);
  }

  std::filesystem::path path_;
  rank_output::heading heading_{};
  std::uint64_t size_ = 0, taken_ = 0, text_left_ = 0;
  std::string held_;
  std::size_t used_ = 0, block_ = 1024;
};

}  // namespace pdes::detail
