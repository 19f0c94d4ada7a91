#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/file.h>

#include <filesystem>
#include <optional>
#include <pdes/checkpoint/detail/checkpoint_folder.hpp>
#include <pdes/checkpoint/detail/folder_lock.hpp>
#include <set>
#include <string>
#include <vector>

#include "../support/folder.hpp"

namespace folder_lock_test {
namespace {

using pdes::detail::file;
using pdes::detail::folder_lock;
using names = std::set<std::string>;

bool takes_lock(const file& opened) { return flock(opened.descriptor(), LOCK_EX | LOCK_NB) == 0; }

std::string refusal(const support::folder& place) {
  try {
    pdes::detail::checkpoint_folder(place.path()).claim();
  } catch (const pdes::error& problem) {
    return std::string(problem.what()).substr(place.path().string().size());
  }
  return "";
}

TEST_SUITE("storage") {
  TEST_CASE("a run locks a regular file and the folder, and removes the file at its end") {
    const support::folder place;
    std::optional<folder_lock> held(place.path());
    const file seen_by_another_node(place.path() / "checkpoint.lock", O_RDWR);
    CHECK(!takes_lock(seen_by_another_node));
    CHECK(!takes_lock(file(place.path(), O_RDONLY)));
    held.reset();
    CHECK(place.list().empty());
    CHECK(seen_by_another_node.size() == 1);
  }

  TEST_CASE("either lock keeps a run out, and that run changes nothing") {
    const support::folder place;
    const std::string busy = ": another run is writing its checkpoints there";
    {
      const file earlier_version(place.path(), O_RDONLY);
      REQUIRE(takes_lock(earlier_version));
      CHECK(refusal(place) == busy);
      CHECK(place.list().empty());
    }
    {
      const file another_node(place.path() / "checkpoint.lock", O_RDWR | O_CREAT);
      REQUIRE(takes_lock(another_node));
      CHECK(refusal(place) == busy);
    }
    CHECK(refusal(place).empty());  // The file is as a killed run leaves it.
    CHECK(place.list() == names{"checkpoint.lock"});
    place.write("checkpoint.lock", "mine");
    CHECK(refusal(place) == "/checkpoint.lock: is not the empty file that pdes locks; move it out of the folder");
    CHECK(place.read("checkpoint.lock") == "mine");
  }

  TEST_CASE("a run does not remove a lock file that has replaced its own") {
    const support::folder place;
    std::optional<folder_lock> held(place.path());
    std::filesystem::remove(place.path() / "checkpoint.lock");
    place.write("checkpoint.lock", "");
    held.reset();
    CHECK(place.list() == names{"checkpoint.lock"});
  }

  TEST_CASE("a folder's names are listed") {
    const support::folder place;
    place.write(".a", "");
    CHECK(pdes::detail::names_in(place.path()) == std::vector<std::string>{".a"});
    CHECK(pdes::detail::names_in(place.path() / "missing").empty());
  }
}

}  // namespace
}  // namespace folder_lock_test
