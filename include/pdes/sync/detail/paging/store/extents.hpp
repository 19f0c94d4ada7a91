#pragma once

#include <cstdint>
#include <iterator>
#include <map>
#include <new>
#include <set>
#include <utility>

namespace pdes::detail {

/// Hands out room in a file or an arena, by best fit, and joins the holes that meet.
class extents {
 public:
  /// Of the part that is in use.
  [[nodiscard]] std::uint64_t end() const { return end_; }

  std::uint64_t allocate(std::uint64_t size) {
    const auto fit = by_size_.lower_bound({size, 0});
    if (fit == by_size_.end()) return std::exchange(end_, end_ + size);
    const auto [room, offset] = *fit;
    remove_hole(by_offset_.find(offset));
    if (room > size) add_hole(offset + size, room - size);
    return offset;
  }

  /// If there is no memory to note a new hole in, that room is lost.
  void release(std::uint64_t offset, std::uint64_t size) noexcept {
    if (const auto after = by_offset_.find(offset + size); after != by_offset_.end()) size += remove_hole(after);
    if (auto before = by_offset_.lower_bound(offset); before != by_offset_.begin()) {
      before = std::prev(before);
      if (before->first + before->second == offset) {
        offset = before->first;
        size += remove_hole(before);
      }
    }
    if (offset + size == end_) {
      end_ = offset;
    } else {
      add_hole(offset, size);
    }
  }

 private:
  using holes = std::map<std::uint64_t, std::uint64_t>;

  void add_hole(std::uint64_t offset, std::uint64_t size) noexcept {
    try {
      by_offset_.emplace(offset, size);
      by_size_.emplace(size, offset);
    } catch (const std::bad_alloc&) {
      by_offset_.erase(offset);
    }
  }

  std::uint64_t remove_hole(holes::iterator hole) {
    const std::uint64_t size = hole->second;
    by_size_.erase({size, hole->first});
    by_offset_.erase(hole);
    return size;
  }

  holes by_offset_;
  std::set<std::pair<std::uint64_t, std::uint64_t>> by_size_;
  std::uint64_t end_ = 0;
};

}  // namespace pdes::detail
