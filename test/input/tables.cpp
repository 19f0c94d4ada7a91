#include <doctest/doctest.h>

#include <pdes/cli/table.hpp>
#include <pdes/core/random.hpp>
#include <pdes/input/node_names.hpp>
#include <pdes/input/table.hpp>
#include <sstream>
#include <string>

#include "../support/folder.hpp"

namespace table_test {
namespace {

std::string rows_in(const std::string& bytes) {
  const support::folder place;
  place.write("f", bytes);
  std::ostringstream all;
  // [table]
  const std::vector<pdes::input::column> columns{{.name = "time", .aliases = {"t"}, .is_number = true}, {"place"}};
  pdes::input::read_table(place.path() / "f", columns, [&](const pdes::input::record& row) {
    if (row.number("time") < 0) row.refuse("a time cannot be negative");
    all << row.number("time") << ' ' << row.text("place") << ';';
  });
  // [end]
  return all.str();
}

TEST_SUITE("input") {
  TEST_CASE("a table's columns are found by their names, or else by their order") {
    for (const char* const each :
         {"1.5 a\n2 b", "1.5 a x\n2 b y", "Place,T\na,1.5\nb,2", "When;Where\n1,5;a\n2;b", "Visits\n1.5,a\n2,b",
          "\"\",\"where\",\"time\"\n\"1\",\"a\",1.5\n\"2\",\"b\",2", "time,place,,\n1.5,a,,\n,,,\n2,b,,\n"}) {
      CAPTURE(each);
      CHECK(rows_in(each) == "1.5 a;2 b;");
    }
    CHECK_THROWS_WITH(rows_in("1 a\n-1 b"), doctest::Contains("f:2: a time cannot be negative"));
    CHECK_THROWS_WITH(pdes::input::read_table("any", {}, [](const pdes::input::record&) {}),
                      doctest::Contains("at least one column"));
  }

  TEST_CASE("any text comes back from a CSV cell as it was") {
    pdes::random_stream random(1);
    std::string file = "time,place\n";
    std::string expected;
    for (int row = 0; row < 500; ++row) {
      std::string text;
      for (int left = 1 + random.below(5); left > 0; --left) text += random.pick(std::string_view("a7,;\"' \n{|"));
      file += "1," + pdes::cli::csv_cell(text) + '\n';
      expected += "1 " + text + ';';
    }
    CHECK(rows_in(file) == expected);
    CHECK(pdes::cli::csv_cell("=1+1") == "\"'=1+1\"");
    CHECK(pdes::cli::csv_cell("-3") == "-3");
    CHECK(pdes::cli::csv_cell(1e6) == "1000000");
  }

  TEST_CASE("names keep their numbers as their table grows") {
    pdes::input::node_names names;
    for (std::uint32_t number = 0; number < 1000; ++number)
      REQUIRE(names.add(std::to_string(7 * number)).first == number);
    CHECK(names.add("700") == std::pair(100U, false));
    CHECK(names[999] == "6993");
    CHECK_FALSE(names.find("0700"));
    for (const std::size_t wrong : {std::size_t{1000}, SIZE_MAX})
      CHECK_THROWS_AS(static_cast<void>(names[wrong]), pdes::error);
  }
}

}  // namespace
}  // namespace table_test
