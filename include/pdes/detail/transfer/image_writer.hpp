#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <pdes/detail/transfer/image_codec.hpp>

namespace pdes::detail {

/// Writes an engine's state as an image. A section is in memory several times over, so it aims at sections of at most
/// 1 MiB. What objects own on the heap shows only once they are written, so their sections begin small.
template <deferred = void>
class image_writer final : public state_sink {
 public:
  image_writer(const image_codec<>& images, byte_sink out)
      : images_(images), out_(out), events_wanted_(images.wire().has_tail() ? 1 : most_in_section) {}

  void add(const lp_ref& lp) override {
    const std::size_t type = images_.type_of(lp.id);
    if (type != type_ || lps_.size() == lps_wanted_) write_lps();
    if (type != type_) lps_wanted_ = first_count(images_.wire().lps[type_ = type]);
    lps_.push_back(lp);
  }

  void add(const event_key& stored) override {
    write_lps();
    const std::size_t bytes = images_.wire().format.bytes;
    std::memcpy(events_.extend(bytes), &stored, bytes);
    if (events_.size() == events_wanted_ * bytes) write_events();
  }

  void flush() override {
    write_lps();
    write_events();
  }

 private:
  static constexpr std::size_t most_in_section = 1024, section_bytes = std::size_t{1} << 20U;

  static std::size_t first_count(const codec& format) {
    return format.alignment == 0 ? 1 : std::clamp<std::size_t>(section_bytes / format.stride, 1, most_in_section);
  }

  static std::size_t next_count(std::size_t count, std::size_t bytes) {
    return std::clamp<std::size_t>(count * section_bytes / bytes, 1, std::min(8 * count, most_in_section));
  }

  void write_lps() {
    if (lps_.empty()) return;
    lps_wanted_ = next_count(lps_.size(), images_.write({lps_.begin(), lps_.end()}, out_));
    lps_.clear();
  }

  void write_events() {
    if (events_.empty()) return;
    events_wanted_ = next_count(events_.size() / images_.wire().format.bytes,
                                images_.write_events({events_.begin(), events_.end()}, out_));
    events_.clear();
  }

  const image_codec<>& images_;
  byte_sink out_;
  buffer<lp_ref> lps_;
  buffer<std::byte> events_;
  std::size_t type_ = SIZE_MAX, lps_wanted_ = 1, events_wanted_;
};

}  // namespace pdes::detail
