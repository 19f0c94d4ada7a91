#include <doctest/doctest.h>

#include <boost/serialization/export.hpp>
#include <boost/serialization/library_version_type.hpp>
#include <boost/serialization/shared_ptr.hpp>
#include <boost/serialization/unordered_map.hpp>
#include <boost/serialization/unordered_set.hpp>
#include <boost/serialization/utility.hpp>
#include <cstring>
#include <list>
#include <pdes/model/serialization.hpp>

#include "../support/standard_error.hpp"
#include "../support/text.hpp"

namespace serialization_test {

struct shape {
  shape() = default;
  shape(const shape&) = default;
  shape(shape&&) = default;
  shape& operator=(const shape&) = default;
  shape& operator=(shape&&) = default;
  virtual ~shape() = default;
  virtual int grow() { return 0; }
  static void serialize(auto& /*archive*/, unsigned /*version*/) {}
};

struct square final : shape {
  int side = 0;
  int grow() override { return ++side; }
  void serialize(auto& archive, unsigned /*version*/) {
    archive& boost::serialization::base_object<shape>(*this) & side;
  }
};

}  // namespace serialization_test

BOOST_CLASS_EXPORT(serialization_test::square)  // NOLINT

namespace serialization_test {
namespace {

using pdes::detail::boost_serializer;

template <class T>
T round_trip(const T& value, std::uint32_t version = pdes::detail::format_version) {
  const pdes::detail::codec format = boost_serializer::codec_for<T>(version);
  return *static_cast<T*>(format.read(format.write(std::array<const void*, 1>{&value}), 1).get());
}

/// It counts its journeys, which shows whether its `serialize` was used.
struct traveller {
  int value = 0, journeys = 0;
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive & value & journeys;
    journeys += Archive::is_loading::value;
  }
};

struct heir : traveller {
  int more = 0;
};

struct with_any_version {
  int value = 0;
  void serialize(auto& archive, auto /*version*/) { archive & value; }
};

struct with_overloads {
  int value = 0;
  // NOLINTNEXTLINE(readability-make-member-function-const): as Boost documents it
  void serialize(boost::archive::binary_oarchive& archive, unsigned /*version*/) { archive << value; }
  void serialize(boost::archive::binary_iarchive& archive, unsigned /*version*/) { archive >> value; }
};

class with_protected {
 public:
  int value = 0;

 protected:
  friend class boost::serialization::access;
  void serialize(auto& archive, unsigned /*version*/) { archive & value; }
};

template <class Base>
struct heir_of : Base {
  int more = 0;
};

struct with_unrelated_overloads {
  int value;
  void serialize(std::ostream& out) const { out << value; }
  void serialize(int* out) const { *out = value; }
};

struct made_by_hand {
  explicit made_by_hand(int given) : inner{given} {}
  void serialize(auto& archive, unsigned /*version*/) { archive & inner; }
  traveller inner;
};

struct for_another_library {
  int value;
  void serialize(auto& archive) { archive(value); }
};

template <class Table>
void check_order_is_kept(auto add) {
  for (const int size : {0, 1, 4, 13, 14, 500}) {
    for (const float load : {1.0F, 0.5F, 4.0F}) {
      pdes::random_stream random(size);
      Table table;
      table.max_load_factor(load);
      for (int added = 0; added < 2 * size; ++added) add(table, random.below(3 * size), added);
      for (int erased = 0; erased < size / 2; ++erased) table.erase(random.below(3 * size));
      Table copy = round_trip(table);
      for (int added = 0; added < 100; ++added) {
        REQUIRE(std::ranges::equal(table, copy));
        for (Table* const each : {&table, &copy}) add(*each, added * 37, added);
      }
    }
  }
}

/// It takes the order of its elements from the table, and gives them back in that order.
struct by_hand {
  std::unordered_set<int> peers;
  void serialize(auto& archive, unsigned /*version*/) {
    std::vector<int> listed(peers.begin(), peers.end());
    archive & listed;
    if (peers.empty()) peers.insert(listed.begin(), listed.end());
  }
};

struct salted_hash {
  static inline std::size_t salt = 0;
  std::size_t operator()(int value) const noexcept { return static_cast<std::size_t>(value) * (1 + salt); }
};

struct links {
  std::vector<std::pair<int, double>> all{2};
  std::shared_ptr<links> more;
  long double scale = 0;
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    static_assert(!std::same_as<Archive, pdes::detail::unpadded_archive>, "it could not be defined in another file");
    archive & all & more & scale;
  }
};

links with_padding(int filler, int target) {
  links made;
  std::memset(static_cast<void*>(made.all.data()), filler, 2 * sizeof made.all[0]);
  for (auto& [to, length] : made.all) std::tie(to, length) = std::pair(target, 0.5);
  std::memset(reinterpret_cast<char*>(&made.scale) + 10, std::numeric_limits<long double>::digits == 64 ? filler : 0,
              sizeof made.scale - 10);
  made.more = std::make_shared<links>(made);
  // NOLINTNEXTLINE(bugprone-undefined-memory-manipulation): it copies the padding too
  std::memcpy(static_cast<void*>(made.more->all.data()), made.all.data(), 2 * sizeof made.all[0]);
  return made;
}

TEST_SUITE("serialization") {
  TEST_CASE("a trivially copyable type's serialize is used, but not for version 1") {
    CHECK(round_trip(traveller{7}).journeys == 1);
    CHECK(round_trip(traveller{7}).value == 7);
    CHECK(round_trip(traveller{7}, 1).journeys == 0);
    CHECK(round_trip(std::array<traveller, 2>{})[1].journeys == 1);
    CHECK(round_trip(made_by_hand(7)).inner.journeys == 1);
    CHECK(round_trip(heir{{7}, 8}).journeys == 1);
    CHECK(round_trip(heir{{7}, 8}).more == 8);
    CHECK(round_trip(heir_of<with_any_version>{{7}, 8}).more == 8);
    CHECK(round_trip(heir_of<with_overloads>{{7}, 8}).more == 8);
    CHECK(round_trip(heir_of<with_protected>{{7}, 8}).more == 8);
    CHECK(round_trip(for_another_library{7}).value == 7);
    CHECK(round_trip(with_unrelated_overloads{7}).value == 7);
  }

  TEST_CASE("hash containers keep their order, and go on as they would have") {
    const auto add_key = [](auto& table, int key, int /*value*/) { table.insert(key); };
    const auto add_pair = [](auto& table, int key, int value) { table.emplace(key, value); };
    CHECK(support::standard_error_of([&] {
            check_order_is_kept<std::unordered_set<int>>(add_key);
            check_order_is_kept<std::unordered_multiset<int>>(add_key);
            check_order_is_kept<std::unordered_map<int, int>>(add_pair);
            check_order_is_kept<std::unordered_multimap<int, int>>(add_pair);
          }).empty());
  }

  TEST_CASE("an order that cannot be kept draws a warning with the type's name") {
    CHECK(support::contains(support::standard_error_of([] { round_trip(by_hand{{1, 2, 3}}); }),
                            "warning: a serialization_test::by_hand has not come back"));
    std::unordered_set<int> small(3);
    small.max_load_factor(2);
    CHECK(support::contains(support::standard_error_of([&] { round_trip(small); }), "reserve room for 12"));
    std::unordered_set<int, salted_hash> table;
    for (int value = 0; value < 100; ++value) table.insert(value * value);
    const pdes::detail::codec format = boost_serializer::codec_for<decltype(table)>(2);
    const std::string bytes = format.write(std::array<const void*, 1>{&table});
    salted_hash::salt = table.bucket_count() << 57U | 1U;
    CHECK(support::contains(support::standard_error_of([&] { format.read(bytes, 1); }),
                            "warning: a std::unordered_set<int, serialization_test::salted_hash"));
  }

  TEST_CASE("the hash of parameters sees their values, and no padding") {
    const auto hash = [](const auto& value, std::uint32_t version) {
      return boost_serializer::fingerprint(value, version);
    };
    CHECK(hash(with_padding(1, 7), 2) == hash(with_padding(2, 7), 2));
    CHECK(hash(with_padding(1, 7), 2) != hash(with_padding(1, 8), 2));
    CHECK_FALSE(hash(with_padding(1, 7), 1).has_value());
    CHECK(hash(std::vector<std::pair<double, double>>(3), 1).has_value());
    CHECK(hash(with_overloads{7}, 2) != hash(with_overloads{8}, 2));
  }

  TEST_CASE("a type has one name under every standard library") {
    using pdes::detail::portable_name;
    const std::string name = "std::list<std::string, std::allocator<std::string>>";
    CHECK(pdes::detail::type_name<std::list<std::string>>() == name);
    const std::string text = "std::__1::basic_string<char, std::__1::char_traits<char>, std::__1::allocator<char>>";
    CHECK(portable_name("std::__1::list<" + text + ", std::__1::allocator<" + text + ">>") == name);
    CHECK(portable_name("std::__cxx11::list<std::string, std::allocator<std::string> >") == name);
  }

  TEST_CASE("a polymorphic holder copies and serializes its object") {
    pdes::polymorphic<shape> first = square();
    CHECK(first->grow() == 1);
    pdes::polymorphic<shape> second = first;
    CHECK(second->grow() == 2);
    CHECK(first->grow() == 2);
    second = round_trip(first);
    CHECK(second->grow() == 3);
    CHECK_FALSE(round_trip(pdes::polymorphic<shape>()));
    CHECK_THROWS_WITH(second = *first, doctest::Contains("would cut it down"));
  }
}

}  // namespace
}  // namespace serialization_test
