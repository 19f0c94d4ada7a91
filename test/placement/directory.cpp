#include <doctest/doctest.h>

#include <pdes/core/random.hpp>
#include <pdes/detail/ownership/local_directory.hpp>

namespace directory_test {
namespace {

using pdes::lp_id;
using pdes::detail::directory;

/// The third of the ranks, which have two workers each.
pdes::topology third_of(std::size_t ranks) {
  pdes::topology made(2 * ranks, 2);
  made.hosted = {4, 2};
  return made;
}

void check_against(const directory& all, const std::vector<std::uint32_t>& owners) {
  REQUIRE(all.owners() == owners);
  for (std::size_t type = 0; type < all.types(); ++type) {
    std::vector<lp_id> hosted;
    std::vector<lp_id> listed;
    for (const std::size_t worker : {4, 5}) {
      const pdes::detail::local_directory<true> own(all, type, worker);
      std::size_t place = 0;
      for (lp_id id = all.firsts()[type]; id < all.firsts()[type + 1]; ++id) {
        REQUIRE((own.owner(id) == owners[id] && own.owns(id) == (owners[id] == worker)));
        if (!own.owns(id)) continue;
        REQUIRE((own.slot_of(id) == place && own.id_at(place) == id));
        ++place;
        hosted.push_back(id);
      }
      REQUIRE(own.size() == place);
    }
    for (const auto& range : all.hosted_within({all.firsts()[type], all.firsts()[type + 1]})) {
      for (lp_id id = range.first; id < range.last; ++id) listed.push_back(id);
    }
    std::ranges::sort(hosted);
    REQUIRE(listed == hosted);
  }
}

TEST_SUITE("core") {
  TEST_CASE("a directory follows any moves, from blocks or turns, with a sparse table or a whole one") {
    pdes::random_stream random(1);
    int sparse = 0;
    int whole = 0;
    for (int trial = 0; trial < 40; ++trial) {
      const std::uint32_t ranks = 3 + random.below(60U);
      const lp_id some = random.below(500U);
      directory all({0, some, some + 3, some + 1000}, third_of(ranks));
      std::vector<std::uint32_t> owners = all.owners();
      if (trial % 2 == 0) all.deal();
      for (lp_id id = 0; trial % 2 == 0 && id < owners.size(); ++id) owners[id] = id % (2 * ranks);
      for (int step = 0; step < 6; ++step) {
        check_against(all, owners);
        sparse += all.has_table() && all.table() == nullptr ? 1 : 0;
        whole += all.table() != nullptr ? 1 : 0;
        std::vector<directory::new_owner> moves(random.below(20U));
        for (auto& each : moves) {
          each = {random.below(random.bernoulli(0.5) ? 20 : some + 1000),
                  random.below(random.bernoulli(0.5) ? 6 : 2 * ranks)};
          owners[each.id] = each.owner;
        }
        CHECK(all.move(moves) <= moves.size());
      }
    }
    CHECK((sparse > 30 && whole > 30));
  }

  TEST_CASE("a rank's directory does not grow with the model") {
    const auto bytes = [](std::uint32_t ranks, bool deals) {
      directory all({0, 1000 * ranks}, third_of(ranks));
      if (deals) all.deal();
      all.move(std::array<directory::new_owner, 2>{{{1, 4}, {7, 90}}});
      return all.table_bytes();
    };
    for (const bool deals : {false, true}) CHECK(bytes(1'000'000, deals) == bytes(64, deals));
  }

  TEST_CASE("groups of numbers are found from either side, however they were added") {
    pdes::random_stream random(1);
    CHECK_THROWS_AS(pdes::index_ranges(7, 0), pdes::setup_error);
    pdes::index_ranges groups(7, 3);
    std::vector<std::size_t> counts{3, 3, 1};
    for (int step = 0; step < 100; ++step) {
      const std::size_t count = random.below(3U);
      const bool grows = random.bernoulli(0.3);
      grows ? groups.grow_last(count) : groups.add(count);
      (grows ? counts.back() : counts.emplace_back()) += count;
      std::size_t member = 0;
      for (std::size_t group = 0; group < counts.size(); ++group) {
        REQUIRE((groups.first(group) == member && groups.count(group) == counts[group]));
        for (std::size_t left = counts[group]; left > 0; --left) REQUIRE(groups.group_of(member++) == group);
      }
      REQUIRE((groups.size() == counts.size() && groups.members() == member && groups.first(counts.size()) == member));
    }
  }
}

}  // namespace
}  // namespace directory_test
