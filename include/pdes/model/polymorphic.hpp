#pragma once

#include <concepts>
#include <memory>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <type_traits>
#include <typeinfo>
#include <utility>

namespace pdes {

namespace detail {

/// How to copy one class that derives from `Base`. Each lists itself at start-up, so that an object that has been
/// read from an archive can find its own.
template <class Base>
struct copier {
  copier(const std::type_info& derived, Base* (*function)(const Base&)) noexcept
      : type(&derived), copy(function), next(std::exchange(first, this)) {}

  static inline const copier* first = nullptr;

  const std::type_info* type;
  Base* (*copy)(const Base&);
  const copier* next;
};

template <class Base, std::derived_from<Base> Derived>
Base* copy_as(const Base& object) {
  const void* const whole = dynamic_cast<const void*>(std::addressof(object));
  return new Derived(*static_cast<const Derived*>(whole));
}

template <class Base, std::derived_from<Base> Derived>
inline const copier<Base> copier_for{typeid(Derived), &copy_as<Base, Derived>};

struct polymorphic_access;

}  // namespace detail

/// Owns an object of any class that derives from `Base`, or none. A copy of the holder copies the object, so an LP or
/// an event that has one rolls back as any other value does. `Base` needs a virtual destructor and no `clone`, and the
/// derived class must be copyable.
template <class Base>
class polymorphic {
 public:
  /// Holds no object.
  polymorphic() = default;

  /// Holds a copy of `object`, or moves from it. Throws `error` if the object is of a more derived class than the
  /// argument's type, since the copy would be sliced.
  template <class Object, class Derived = std::remove_cvref_t<Object>>
    requires(!std::same_as<Derived, polymorphic> && std::derived_from<Derived, Base>)
  polymorphic(Object&& object)  // NOLINT(google-explicit-constructor, bugprone-forwarding-reference-overload): as a
                                // pointer converts
      : polymorphic(std::in_place_type<Derived>, refuse_slicing(std::forward<Object>(object))) {}

  /// Holds a `Derived` that is built in place from `arguments`.
  template <std::derived_from<Base> Derived, class... Arguments>
  explicit polymorphic(std::in_place_type_t<Derived> /*type*/, Arguments&&... arguments)
      : object_(std::make_unique<Derived>(std::forward<Arguments>(arguments)...)),
        copy_(&detail::copy_as<Base, Derived>) {
    static_assert(std::has_virtual_destructor_v<Base>, "pdes: polymorphic<Base> needs `virtual ~Base() = default;`");
    static_assert(std::copy_constructible<Derived>, "pdes: what a pdes::polymorphic holds must be copyable");
    static_cast<void>(&detail::copier_for<Base, Derived>);
  }

  /// Holds a copy of the other's object, of the same derived class, or none if that has none.
  polymorphic(const polymorphic& other) : object_(other ? other.copy_(*other) : nullptr), copy_(other.copy_) {}

  /// Takes the other's object, and leaves that with none.
  polymorphic(polymorphic&&) noexcept = default;

  /// Replaces its object by a copy of the other's. If the copy throws, nothing has changed.
  polymorphic& operator=(const polymorphic& other) {
    if (this != &other) *this = polymorphic(other);
    return *this;
  }

  /// Replaces its object by the other's, and leaves that with none.
  polymorphic& operator=(polymorphic&&) noexcept = default;
  ~polymorphic() = default;

  /// True if it holds an object.
  explicit operator bool() const { return object_ != nullptr; }

  /// The object, which must exist.
  Base& operator*() { return *object_; }

  /// The object, which must exist, to read.
  const Base& operator*() const { return *object_; }

  /// Points to the object, or is null if there is none.
  Base* operator->() { return object_.get(); }

  /// Points to the object, to read, or is null if there is none.
  const Base* operator->() const { return object_.get(); }

 private:
  friend detail::polymorphic_access;

  template <class Object>
  static Object&& refuse_slicing(Object&& object) {
    if (typeid(object) == typeid(Object)) return std::forward<Object>(object);
    throw error(detail::concat("a pdes::polymorphic was given a ", detail::readable_name(typeid(object)), " as a ",
                               detail::type_name<Object>(), ", and would cut it down; pass it as what it is"));
  }

  std::unique_ptr<Base> object_;
  Base* (*copy_)(const Base&) = nullptr;
};

struct detail::polymorphic_access {
  /// Makes `holder` the owner of an object from `new`, or of none.
  template <class Base>
  static void adopt(polymorphic<Base>& holder, Base* object) {
    polymorphic<Base> made;
    made.object_.reset(object);
    for (const copier<Base>* each = copier<Base>::first; each != nullptr && made; each = each->next) {
      if (*each->type == typeid(*object)) made.copy_ = each->copy;
    }
    if (made && made.copy_ == nullptr)
      throw error(concat("no part of this program puts a ", readable_name(typeid(*object)), " in a pdes::polymorphic"));
    holder = std::move(made);
  }
};

}  // namespace pdes
