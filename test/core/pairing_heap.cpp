#include <doctest/doctest.h>

#include <array>
#include <pdes/core/detail/pairing_heap.hpp>
#include <pdes/core/random.hpp>
#include <set>
#include <utility>

namespace pairing_heap_test {
namespace {

struct item : pdes::detail::heap_node {
  [[nodiscard]] bool precedes(const item& other) const { return key < other.key; }

  std::pair<int, int> key;
};

TEST_SUITE("core") {
  TEST_CASE("a pairing heap agrees with a sorted set, under pushes, pops and erasures") {
    std::array<item, 200> items{};
    pdes::detail::pairing_heap<item> heap;
    std::set<std::pair<int, int>> expected;
    pdes::random_stream random(1);
    for (int step = 0; step < 50'000; ++step) {
      item& chosen = items[random.below(items.size())];
      REQUIRE(heap.contains(chosen) == expected.contains(chosen.key));
      if (!heap.contains(chosen)) {
        expected.insert(chosen.key = {1 + static_cast<int>(random.below(50)), step});
        heap.push(chosen);
      } else if (random.bernoulli(0.5)) {
        expected.erase(chosen.key);
        heap.erase(chosen);
      } else {
        REQUIRE(heap.pop().key == expected.extract(expected.begin()).value());
      }
    }
  }
}

}  // namespace
}  // namespace pairing_heap_test
