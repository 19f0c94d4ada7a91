#pragma once

#include <array>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/array_wrapper.hpp>
#include <boost/serialization/is_bitwise_serializable.hpp>
#include <cmath>
#include <complex>
#include <concepts>
#include <pdes/model/detail/serialization/traits.hpp>
#include <pdes/model/detail/serialization/unordered.hpp>
#include <span>
#include <streambuf>
#include <type_traits>
#include <utility>

namespace pdes::detail {

/// Writes a value for a hash: equal values give equal bytes.
///
/// A binary archive copies whole arrays of pairs and their like, and the unused bytes of a `long double`. The overloads
/// below leave those out of this one. A user's `serialize` sees only the base class, so it may have been compiled for
/// that alone.
class unpadded_archive : public boost::archive::binary_oarchive {
 public:
  explicit unpadded_archive(std::streambuf& bytes) : binary_oarchive(bytes, archive_flags | own_flag) {}

  /// If `archive` is one of these, it notes that its bytes will differ from those of a plain one.
  static bool leaves_out_padding(binary_oarchive& archive) {
    if ((archive.get_flags() & own_flag) == 0) return false;
    static_cast<unpadded_archive&>(archive).has_padding_ = true;  // NOLINT(*-static-cast-downcast): the flag says so
    return true;
  }

  /// Whether a binary archive may have written padding for the same value.
  [[nodiscard]] bool has_left_out_padding() const { return has_padding_; }

 private:
  static constexpr unsigned own_flag = 1U << 29U;

  bool has_padding_ = false;
};

template <class T>
consteval bool may_have_padding() {
  if constexpr (is_instance<T, std::pair>) {
    using first = std::remove_const_t<typename T::first_type>;
    using second = std::remove_const_t<typename T::second_type>;
    return sizeof(first) + sizeof(second) < sizeof(T) || may_have_padding<first>() || may_have_padding<second>();
  } else if constexpr (is_instance<T, std::complex>) {
    return may_have_padding<typename T::value_type>();
  } else {
    return std::same_as<T, long double> || (std::is_class_v<T> && !std::has_unique_object_representations_v<T>);
  }
}

/// A binary archive would copy an array of these with its padding, and need not.
template <class T>
concept copied_with_padding =
    boost::serialization::is_bitwise_serializable<T>::value && may_have_padding<T>() && lookup::is_serializable<T>();

}  // namespace pdes::detail

namespace boost::serialization {

/// Vectors and all arrays pass through here.
template <class T>
  requires pdes::detail::copied_with_padding<std::remove_const_t<T>>
void serialize(archive::binary_oarchive& to, array_wrapper<T>& items, unsigned version) {
  if (!pdes::detail::unpadded_archive::leaves_out_padding(to)) return items.serialize(to, version);
  for (const T& each : std::span(items.address(), items.count())) to << each;
}

}  // namespace boost::serialization

template <>
inline void boost::archive::save_access::save_primitive(binary_oarchive& ar, const long double& t) {
  ar.end_preamble();
  if (!pdes::detail::unpadded_archive::leaves_out_padding(ar)) return ar.save(t);
  int exponent = 0;
  const long double fraction = std::frexp(t, &exponent);
  const auto high = static_cast<double>(fraction);
  ar.save(std::array{high, static_cast<double>(fraction - high), static_cast<double>(exponent)});
}
