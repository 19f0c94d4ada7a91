#include <doctest/doctest.h>

#include <map>
#include <pdes/cli/detail/config_file.hpp>
#include <string>

namespace config_file_test {
namespace {

/// The value of the key `a-b`, or the error.
std::string value_in(const std::string& text) {
  try {
    return pdes::detail::config_reader(text, "f").settings().at("a-b").value;
  } catch (const pdes::error& refusal) {
    return refusal.what();
  }
}

TEST_SUITE("cli") {
  TEST_CASE("strings in a configuration file follow TOML") {
    for (const auto& [value, meaning] : std::map<std::string, std::string>{
             {R"("\b\t\n\f\r\"\\")", "\b\t\n\f\r\"\\"},
             {R"("x\"#y" # "note)", "x\"#y"},
             {R"("x\\"# note)", "x\\"},
             {R"("\u0041\u00e9\u20AC\U0001F600")", "Aé€😀"},
             {R"('C:\new\"#' # it's)", R"(C:\new\"#)"},
             {R"("")", ""},
             {"\"\"\"\nx # y\n\\t\"z\" \\  \n\n  end\"\"\" # note", "x # y\n\t\"z\" end"},
             {"'''\n'x'\\\n'''''", "'x'\\\n''"},
             {R"(C:\new "x # y"  # note)", R"(C:\new "x # y")"},
             {"3#note", "3"}}) {
      CHECK(value_in("a-b = " + value + "\nc = 1") == meaning);
    }
    for (const std::string key : {"A_b", R"("a\u002Db")", "'a-b'"}) CHECK(value_in(key + "='x=y'") == "x=y");
  }

  TEST_CASE("a string that breaks TOML's rules is refused with its line") {
    for (const auto& [line, cause] :
         std::map<std::string, std::string>{{R"(a-b = "C:\data")", R"('\d' is not an escape)"},
                                            {"a-b = \"x\\\ny\"", R"('\' is not an escape)"},
                                            {R"(a-b = "C:\Users")", R"('\U' needs 8 hexadecimal digits)"},
                                            {R"(a-b = "\u12")", R"('\u' needs 4 hexadecimal digits)"},
                                            {R"(a-b = "\uD800")", "U+D800 is not a character"},
                                            {R"(a-b = "\U00110000")", "U+00110000 is not a character"},
                                            {R"(a-b = "x\u0000")", "U+0000 is not a character"},
                                            {"a-b = 'x\x01'", "a string has a control character"},
                                            {R"(a-b = "x" "y")", "expected the end of the line"},
                                            {"a-b = 'it''s'", "expected the end of the line"},
                                            {R"(a-b = "x\")", "the string has no closing \""},
                                            {"a-b = 'x", "the string has no closing '"},
                                            {"a-b = '''x\ny", "the string has no closing '''"},
                                            {"a-b = x\"", "a quote is not closed"},
                                            {"a-b = “x”", "a string takes straight quotes"},
                                            {"a-b = ['x']", "a flag takes one value"},
                                            {"\"a-b = 1", "the string has no closing"},
                                            {"'a'.b = 1", "expected `key = value`"},
                                            {"= 1", "expected `key = value`"},
                                            {"\"c\" = 2", "'c' is set a second time"}}) {
      const std::string message = value_in("c = '''\n'''\n" + line + "\nd = 1");
      CHECK_MESSAGE(message.starts_with("f:3: " + cause), line, " gave ", message);
    }
  }
}

}  // namespace
}  // namespace config_file_test
