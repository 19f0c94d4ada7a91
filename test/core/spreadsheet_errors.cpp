#include <doctest/doctest.h>

#include <pdes/core/detail/spreadsheet_errors.hpp>
#include <string>

namespace spreadsheet_errors_test {
namespace {

using pdes::detail::text_layout;

/// The message up to the end of the quoted value.
std::string found_in(const std::string& text, text_layout layout = text_layout::table) {
  const std::string message = pdes::detail::find_error_value(text, "f", layout).value_or("");
  return message.substr(0, message.find(" is "));
}

TEST_SUITE("core") {
  TEST_CASE("a spreadsheet's error value is found in any cell and language") {
    for (const std::string value : {"#N/A", "#n/a", "#DIV/0!", "#NAME?", "#GETTING_DATA", "#NV", "#¡VALOR!", "#Н/Д",
                                    "#VÆRDI!", "#SAYI/0!", "#\307\315\300\327!", "###", "########"}) {
      for (const std::string& row :
           {value + ",0,1", value + "\t0\t1", "\"" + value + R"(";"0";"1")", "0," + value + ",1", "0,1,1," + value,
            " " + value + " 0 1 # note", value + "," + value + ",1"}) {
        CHECK_MESSAGE(found_in("0,0,0\n" + row + "\n1,1,1") == "f:2: '" + value + "'", row);
      }
      CHECK(found_in("000\n\n" + value + "\n111") == "f:3: '" + value + "'");
    }
    CHECK(found_in("#N/A\n0,0,0") == "f:1: '#N/A'");
    CHECK(found_in("0,0,0\n#,0,1") == "f:2: '#'");
    CHECK(found_in("0,0,0\n#UNDEFINIERT,0,1") == "f:2: '#UNDEFINIERT'");
  }

  TEST_CASE("comments are not taken for error values") {
    for (const std::string comment :
         {"#", "##", "# #N/A", "#note", "#TODO", "#N/A marks a gap", "#0,1,1", "#011", "#a,b,c", "#A,B,C",
          "### Part 2 ###", "### 0 1 1", "########\n# title\n########", "% #N/A"}) {
      CHECK_MESSAGE(found_in("0,0,0\n" + comment).empty(), comment);
      CHECK_MESSAGE(found_in("000\n" + comment).empty(), comment);
    }
    CHECK(found_in("0,0,0\n########\n#TODO!\n1,1,1 #OK!\n1,1,1,#note").empty());
    CHECK(found_in("a\n########\n#TODO!", text_layout::statements).empty());
  }
}

}  // namespace
}  // namespace spreadsheet_errors_test
