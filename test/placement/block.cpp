#include <doctest/doctest.h>

#include <array>
#include <pdes/detail/ownership/blocks.hpp>

TEST_SUITE("placement") {
  TEST_CASE("blocks cover every LP once, evenly, and agree with the owner") {
    for (const std::uint32_t count : {0U, 1U, 2U, 7U, 64U, 1000U, 4'294'967'294U}) {
      for (const std::size_t workers : {1, 2, 3, 7, 64, 1023}) {
        const pdes::detail::block_placement blocks(count, workers, 5);
        std::uint64_t total = 0;
        for (std::size_t worker = 0; worker < workers; ++worker) {
          const std::uint32_t size = blocks.size(worker);
          total += size;
          REQUIRE(size - count / workers <= 1);
          if (size == 0) continue;
          REQUIRE(blocks.owner(blocks.first(worker)) == worker);
          REQUIRE(blocks.owner(blocks.first(worker) + size - 1) == worker);
        }
        CHECK(total == count);
      }
    }
  }

  TEST_CASE("types of one LP each go to different workers") {
    const auto types = pdes::detail::place_in_blocks(std::array<pdes::lp_id, 4>{0, 1, 2, 3}, 3);
    for (std::size_t type = 0; type < 3; ++type) CHECK(types[type].owner(0) == type);
  }
}
