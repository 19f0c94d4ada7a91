#pragma once

#include <compare>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <limits>
#include <utility>

namespace pdes {

/// Names an LP of type `LP` by its index among the LPs of that type. It is plain data, to keep in an LP or an event.
/// `LP` may be incomplete. The index is checked only when the address is used, as by a send.
template <class LP>
class address {
 public:
  using lp_type = LP;  ///< The type of the LP that it names.

  /// Names no LP.
  constexpr address() = default;

  /// Names the LP with this index, counted from 0. An index that is negative or fits no model names no LP; it does not
  /// wrap.
  template <std::integral Index>
  constexpr explicit address(Index index)
      : index_(std::in_range<std::uint32_t>(+index) ? static_cast<std::uint32_t>(index) : nobody) {}

  /// The LP's index among those of its type, or 2^32 - 1 if it names no LP.
  [[nodiscard]] constexpr std::uint32_t index() const { return index_; }

  /// False if it names no LP. True does not mean that the model has an LP with this index.
  constexpr explicit operator bool() const { return index_ != nobody; }

  /// Compares the indices. The address of no LP is the greatest.
  friend constexpr std::strong_ordering operator<=>(const address&, const address&) = default;

 private:
  static constexpr std::uint32_t nobody = std::numeric_limits<std::uint32_t>::max();

  std::uint32_t index_ = nobody;
};

/// Consecutive addresses of one LP type, as `basic_model::add` and `pdes::all` return them. It holds only the first
/// index and the size.
template <class LP>
class address_range {
 public:
  /// A forward iterator that gives each address by value. It stays valid after its range is destroyed.
  class iterator {
   public:
    ///@{
    /// A member type for `std::iterator_traits`.
    using iterator_category = std::input_iterator_tag;
    using iterator_concept = std::forward_iterator_tag;
    using value_type = address<LP>;
    using difference_type = std::ptrdiff_t;
    using reference = value_type;
    using pointer = void;
    ///@}

    /// Points to the index 0.
    constexpr iterator() = default;

    /// Points to the LP with this index among those of its type.
    constexpr explicit iterator(std::uint32_t index) : index_(index) {}

    /// The address that it points to.
    constexpr value_type operator*() const { return value_type(index_); }

    /// Advances to the next index.
    constexpr iterator& operator++() { return *this = iterator(index_ + 1); }

    /// Advances to the next index, and returns the earlier position.
    constexpr iterator operator++(int) { return iterator(index_++); }

    /// True if both point to the same index.
    friend constexpr bool operator==(iterator, iterator) = default;

   private:
    std::uint32_t index_ = 0;
  };

  /// An empty range.
  constexpr address_range() = default;

  /// The `size` addresses from the index `first` on. They are not checked against any model.
  constexpr address_range(std::uint32_t first, std::uint32_t size) : first_(first), size_(size) {}

  /// The number of addresses.
  [[nodiscard]] constexpr std::size_t size() const { return size_; }

  /// True if it has no address.
  [[nodiscard]] constexpr bool empty() const { return size_ == 0; }

  /// Points to the address with the least index.
  [[nodiscard]] constexpr iterator begin() const { return iterator(first_); }

  /// Points past the last address.
  [[nodiscard]] constexpr iterator end() const { return iterator(first_ + size_); }

  /// The address at `offset` from the first. An offset outside the range gives the address of no LP, which a send
  /// refuses.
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
