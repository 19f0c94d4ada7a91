#include <doctest/doctest.h>

#include <algorithm>
#include <pdes/checkpoint/detail/checked_file.hpp>
#include <pdes/core/random.hpp>
#include <pdes/sync/detail/paging/cluster_map.hpp>
#include <pdes/sync/detail/paging/store/extents.hpp>
#include <vector>

TEST_SUITE("storage") {
  TEST_CASE("extents never overlap, and all come back") {
    pdes::detail::extents room;
    pdes::random_stream random(1);
    std::vector<std::pair<std::uint64_t, std::uint64_t>> taken;
    std::vector<bool> used(100'000);
    const auto mark = [&](std::pair<std::uint64_t, std::uint64_t> extent, bool value) {
      for (auto at = extent.first; at < extent.first + extent.second; ++at) {
        REQUIRE(used.at(at) != value);
        used[at] = value;
      }
    };
    const auto release_one = [&] {
      std::swap(taken.back(), taken[random.below(taken.size())]);
      mark(taken.back(), false);
      room.release(taken.back().first, taken.back().second);
      taken.pop_back();
    };
    for (int step = 0; step < 5000; ++step) {
      const std::uint64_t size = 1 + random.below(10 + step / 100);
      mark(taken.emplace_back(room.allocate(size), size), true);
      if (taken.size() > 100) release_one();
    }
    CHECK(room.end() < 100 * 30 * 3 / 2);
    while (!taken.empty()) release_one();
    CHECK(room.end() == 0);
  }

  TEST_CASE("the checksum is the CRC-32 of zlib") {
    pdes::detail::checksummer sum;
    sum.add("1234");
    sum.add("56789");
    CHECK(sum.so_far() == pdes::detail::file_checksum{9, 0xcbf4'3926});
  }

  TEST_CASE("list scheduling takes the largest cluster first, and a lookahead is the quickest link") {
    const pdes::detail::clustering named{
        4, {{0, 0, 1, 0}, {0, 1, 3, 1}, {0, 4, 5, 2}, {0, 9, 3, 3}}, {{0, 1, 9}, {1, 0, 7}, {1, 2, 4}}};
    pdes::detail::cluster_map map(named, std::vector<pdes::lp_id>{0, 12}, {});
    map.place(2);
    CHECK(std::vector{map[0].worker, map[1].worker, map[2].worker, map[3].worker} ==
          std::vector<std::size_t>{0, 1, 0, 1});
    CHECK(std::vector{map[0].lookahead, map[1].lookahead, map[2].lookahead, map[3].lookahead} ==
          std::vector<double>{7, 4, 4, 7});
  }
}
