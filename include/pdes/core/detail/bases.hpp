#pragma once

#include <type_traits>

namespace pdes::detail {

/// The base of a class that others refer to, and that can therefore be neither copied nor moved.
class immovable {
 public:
  immovable(const immovable&) = delete;
  immovable(immovable&&) = delete;
  immovable& operator=(const immovable&) = delete;
  immovable& operator=(immovable&&) = delete;

 protected:
  immovable() = default;
  ~immovable() = default;
};

/// The base of a class with virtual functions.
class polymorphic_base {
 public:
  polymorphic_base() = default;
  polymorphic_base(const polymorphic_base&) = delete;
  polymorphic_base(polymorphic_base&&) = delete;
  polymorphic_base& operator=(const polymorphic_base&) = delete;
  polymorphic_base& operator=(polymorphic_base&&) = delete;
  virtual ~polymorphic_base() = default;
};

/// Finds out whether `T` has a member of some name, whatever its signature: if `Names` has a member `x`, then
/// `&beside<T, Names>::x` is ambiguous just if `T` has one too. The members of a final class are not found.
template <class T, class Names>
struct beside : std::conditional_t<std::is_class_v<T> && !std::is_final_v<T>, T, std::type_identity<T>>, Names {};

}  // namespace pdes::detail
