#pragma once

#include <boost/hana/append.hpp>
#include <boost/hana/contains.hpp>
#include <boost/hana/equal.hpp>
#include <boost/hana/fold_left.hpp>
#include <boost/hana/for_each.hpp>
#include <boost/hana/index_if.hpp>
#include <boost/hana/length.hpp>
#include <boost/hana/optional.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/type.hpp>
#include <boost/hana/unpack.hpp>
#include <cstddef>
#include <type_traits>

namespace pdes::detail {

namespace hana = boost::hana;

/// A Hana tuple of types, as a type.
template <class... Types>
using type_list = hana::tuple<hana::type<Types>...>;

template <class List, class T>
inline constexpr bool contains = decltype(hana::contains(List{}, hana::type_c<T>))::value;

template <class List, class T>
  requires contains<List, T>
inline constexpr std::size_t index_of =
    std::remove_cvref_t<decltype(hana::index_if(List{}, hana::equal_t::to(hana::type_c<T>)).value())>::value;

struct append_if_new {
  template <class List, class Type>
  constexpr auto operator()(List list, Type type) const {
    if constexpr (contains<List, typename Type::type>) {
      return list;
    } else {
      return hana::append(list, type);
    }
  }
};

/// The first of each type, in order.
template <class List>
using distinct = decltype(hana::fold_left(List{}, hana::tuple<>{}, append_if_new{}));

/// `Template<the list's types...>`.
template <template <class...> class Template, class List>
using unpacked = typename decltype(hana::unpack(List{}, hana::template_<Template>))::type;

}  // namespace pdes::detail
