#pragma once

#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/is_bitwise_serializable.hpp>
#include <boost/serialization/wrapper.hpp>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <map>
#include <pdes/model/serialization/traits.hpp>
#include <pdes/model/serialization/unordered.hpp>
#include <streambuf>
#include <type_traits>

namespace pdes::detail {

/// Writes a value for a hash: equal values give equal bytes.
///
/// A binary archive copies whole arrays of pairs and their like, and the unused bytes of a `long double`. This one goes
/// member by member. It is a binary archive too, so that a `serialize` that takes only those still serves.
class unpadded_archive : public boost::archive::binary_oarchive {
 public:
  explicit unpadded_archive(std::streambuf& bytes) : binary_oarchive(bytes, archive_flags) {}

  /// Whether a binary archive may have written padding for the same value.
  [[nodiscard]] bool has_left_out_padding() const { return has_padding_; }

  template <class T>
  unpadded_archive& operator<<(const T& value) {
    const std::size_t before = number_bytes_;
    write(value);
    if constexpr (is_copied_whole<T>) has_padding_ = has_padding_ || number_bytes_ - before < sizeof(T);
    return *this;
  }

  template <class T>
  unpadded_archive& operator&(const T& value) {
    return *this << value;
  }

 private:
  template <class T>
  static constexpr bool is_copied_whole =
      std::same_as<T, long double> || (std::is_class_v<T> && boost::serialization::is_bitwise_serializable<T>::value &&
                                       !lookup::primitive<T> && !boost::serialization::is_wrapper<T>::value);

  binary_oarchive& plain() { return *this; }

  template <class T>
  void write(const T& value) {
    if constexpr (std::same_as<T, long double>) {
      int exponent = 0;
      const long double fraction = std::frexp(value, &exponent);
      const auto high = static_cast<double>(fraction);
      plain() << high << static_cast<double>(fraction - high) << exponent;
    } else if constexpr (std::is_pointer_v<T> && !std::is_polymorphic_v<std::remove_pointer_t<T>>) {
      const auto [known, is_new] = pointers_.emplace(value, pointers_.size());
      plain() << known->second;
      if (is_new) *this << *value;
    } else if constexpr (std::is_pointer_v<T> || lookup::primitive<T>) {
      plain() << value;
      if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) number_bytes_ += sizeof(T);
    } else {
      boost::archive::save(*this, value);
    }
  }

  std::map<const void*, std::size_t> pointers_{{nullptr, 0}};
  std::size_t number_bytes_ = 0;
  bool has_padding_ = false;
};

}  // namespace pdes::detail
