#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <utility>

namespace pdes {

/// Names an LP by its index among the LPs of its type. `LP` may be incomplete. A send checks the index.
template <class LP>
class address {
 public:
  using lp_type = LP;

  /// Names no LP.
  constexpr address() = default;

  /// An index that is negative or fits no model names no LP; it does not wrap.
  template <std::integral Index>
  constexpr explicit address(Index index)
      : index_(std::in_range<std::uint32_t>(+index) ? static_cast<std::uint32_t>(index) : nobody) {}

  [[nodiscard]] constexpr std::uint32_t index() const { return index_; }
  constexpr explicit operator bool() const { return index_ != nobody; }

  friend constexpr std::strong_ordering operator<=>(const address&, const address&) = default;

 private:
  static constexpr std::uint32_t nobody = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t index_ = nobody;
};

/// Consecutive addresses of one LP type.
template <class LP>
class address_range {
 public:
  class iterator {
   public:
    using iterator_category = std::input_iterator_tag;
    using iterator_concept = std::forward_iterator_tag;
    using value_type = address<LP>;
    using difference_type = std::ptrdiff_t;
    using reference = value_type;
    using pointer = void;

    constexpr iterator() = default;
    constexpr explicit iterator(std::uint32_t index) : index_(index) {}

    constexpr value_type operator*() const { return value_type(index_); }
    constexpr iterator& operator++() { return *this = iterator(index_ + 1); }
    constexpr iterator operator++(int) { return iterator(index_++); }
    friend constexpr bool operator==(iterator, iterator) = default;

   private:
    std::uint32_t index_ = 0;
  };

  constexpr address_range() = default;
  constexpr address_range(std::uint32_t first, std::uint32_t size) : first_(first), size_(size) {}

  [[nodiscard]] constexpr std::size_t size() const { return size_; }
  [[nodiscard]] constexpr bool empty() const { return size_ == 0; }
  [[nodiscard]] constexpr iterator begin() const { return iterator(first_); }
  [[nodiscard]] constexpr iterator end() const { return iterator(first_ + size_); }

  /// An offset outside the range gives the address of no LP, which a send refuses.
  template <std::integral Offset>
  constexpr address<LP> operator[](Offset offset) const {
    if (static_cast<std::uint64_t>(offset) >= size_) [[unlikely]]
      return {};
    return address<LP>(first_ + static_cast<std::uint32_t>(offset));
  }

 private:
  std::uint32_t first_ = 0, size_ = 0;
};

}  // namespace pdes
