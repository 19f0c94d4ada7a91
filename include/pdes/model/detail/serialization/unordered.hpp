#pragma once

#include <algorithm>
#include <bit>
#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/collection_size_type.hpp>
#include <boost/serialization/detail/stack_constructor.hpp>
#include <boost/serialization/item_version_type.hpp>
#include <boost/serialization/split_free.hpp>
#include <boost/serialization/version.hpp>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/warning.hpp>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <vector>

namespace boost::serialization::stl {
template <class Archive, class Container>
struct archive_input_unordered_set;
template <class Archive, class Container>
struct archive_input_unordered_map;
}  // namespace boost::serialization::stl

/// Keeps the order of a hash container's elements, which an LP may iterate, across serialization.
///
/// Boost inserts the elements in the order in which it saved them. A node-based table puts a new element before the
/// others of its bucket, and a new bucket before all others. So the same number of buckets and insertion *in reverse*
/// give the order back. The bytes are Boost's: the size, the number of buckets, the elements' version and the elements.
/// But the upper half of the number of buckets holds the maximum load factor, unless that is 1.
namespace pdes::detail {

inline constexpr unsigned archive_flags = boost::archive::no_header | boost::archive::no_codecvt;

/// Marks the library's own archives, so that the rest of a program gets Boost's usual behaviour.
inline constexpr unsigned keeps_order_flag = 1U << 30U;

template <class Table, template <class...> class Template>
inline constexpr bool is_instance = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool is_instance<Template<Arguments...>, Template> = true;

/// One of the standard's, where the program has included Boost's header for it, and so has no format of its own.
template <class Table>
concept hash_table =
    ((is_instance<Table, std::unordered_set> || is_instance<Table, std::unordered_multiset>) && requires {
      sizeof(boost::serialization::stl::archive_input_unordered_set<boost::archive::binary_iarchive, Table>);
    }) || ((is_instance<Table, std::unordered_map> || is_instance<Table, std::unordered_multimap>) && requires {
      sizeof(boost::serialization::stl::archive_input_unordered_map<boost::archive::binary_iarchive, Table>);
    });

template <hash_table Table>
void save_in_order(boost::archive::binary_oarchive& archive, const Table& table) {
  namespace io = boost::serialization;
  constexpr unsigned version = io::version<typename Table::value_type>::value;
  const std::uint64_t load = table.max_load_factor() == 1 ? 0 : std::bit_cast<std::uint32_t>(table.max_load_factor());
  archive << io::collection_size_type(table.size()) << io::collection_size_type(table.bucket_count() | load << 32U)
          << io::item_version_type(version);
  for (const auto& element : table) {
    io::save_construct_data_adl(archive, std::addressof(element), version);
    archive << element;
  }
}

/// The part of an element that others may point to, in a node or a table.
template <hash_table Table, class Element>
const void* address_in(const Element& element) {
  if constexpr (requires { typename Table::mapped_type; }) {
    return std::addressof(element.second);
  } else {
    return std::addressof(element);
  }
}

template <hash_table Table>
void load_in_order(boost::archive::binary_iarchive& archive, Table& table) {
  namespace io = boost::serialization;
  const auto read = [&archive](auto value) {
    archive >> value;
    return static_cast<std::size_t>(std::as_const(value));
  };
  const std::size_t size = read(io::collection_size_type());
  const std::size_t shape = read(io::collection_size_type());
  const auto version = static_cast<unsigned>(read(io::item_version_type()));
  const auto buckets = static_cast<std::uint32_t>(shape);
  const auto load = static_cast<std::uint32_t>(shape >> 32U);

  Table single(0, table.hash_function(), table.key_eq(), table.get_allocator());
  std::vector<std::pair<typename Table::node_type, const void*>> nodes;
  while (nodes.size() < size) {
    io::detail::stack_construct<boost::archive::binary_iarchive, typename Table::value_type> element(archive, version);
    archive >> element.reference();
    single.emplace(std::move(element.reference()));
    const void* const address = address_in<Table>(*single.begin());
    archive.reset_object_address(address, address_in<Table>(element.reference()));
    nodes.emplace_back(single.extract(single.begin()), address);
  }

  Table loaded(0, table.hash_function(), table.key_eq(), table.get_allocator());
  loaded.max_load_factor(load != 0 ? std::bit_cast<float>(load) : table.max_load_factor());
  if (loaded.bucket_count() != buckets) loaded.rehash(buckets);
  for (auto node = nodes.rbegin(); node != nodes.rend(); ++node) loaded.insert(std::move(node->first));
  table.swap(loaded);
  const auto is_in_place = [](const auto& element, const auto& node) {
    return address_in<Table>(element) == node.second;
  };
  // libstdc++ grows a table this small at its next insertion, or does not, by when its load factor was set.
  const bool may_grow_otherwise =
      load != 0 && buckets > 1 && static_cast<float>(buckets) * table.max_load_factor() <= 11;
  if (!may_grow_otherwise && std::equal(table.begin(), table.end(), nodes.begin(), nodes.end(), is_in_place)) return;
  warn(concat("a ", type_name<Table>(),
              " cannot keep its order across serialization, so an LP that iterates it may give another answer; ",
              may_grow_otherwise ? "reserve room for 12 elements or more"
                                 : "hash only values that are the same in every process",
              ", or use an ordered container"));
}

}  // namespace pdes::detail

namespace boost::serialization {

template <pdes::detail::hash_table Table>
struct free_saver<archive::binary_oarchive, Table> {
  static void invoke(archive::binary_oarchive& to, const Table& table, unsigned version) {
    if ((to.get_flags() & pdes::detail::keeps_order_flag) != 0) return pdes::detail::save_in_order(to, table);
    save(to, table, version_type(version));
  }
};

template <pdes::detail::hash_table Table>
struct free_loader<archive::binary_iarchive, Table> {
  static void invoke(archive::binary_iarchive& from, Table& table, unsigned version) {
    if ((from.get_flags() & pdes::detail::keeps_order_flag) != 0) return pdes::detail::load_in_order(from, table);
    load(from, table, version_type(version));
  }
};

}  // namespace boost::serialization
