#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <map>
#include <ostream>
#include <pdes/cli/values.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace pdes::cli {

/// A program's flags, and the parser that reads their values.
///
/// Declare each flag by its name with the dashes, as in `"--lps"`, and then call `parse`, or the `main` of a `program`
/// or `tool`. Values come from the command line or from `--config FILE.toml`, and the command line wins. `--help` and
/// `--version` are built in. A flag's variable keeps its value as the default, and must outlive the parsing.
class command_line {
 public:
  /// A function that takes a flag's value as text. A `pdes::error` that it throws becomes a `usage_error`.
  using reader = std::function<void(const std::string&)>;

  /// Makes a parser with no flags declared. `--help` shows the program's `name` and `description`.
  command_line(std::string name, std::string description)
      : name_(std::move(name)), description_(std::move(description)) {}

  /// Declares a flag whose value goes to `read`, and which `--help` shows with `placeholder` for that value.
  ///
  /// A name with no leading dashes is a positional argument. If the placeholder ends in `...`, there can be many
  /// values, and `read` gets each. Otherwise only the last that was given counts.
  void option(std::string name, std::string placeholder, std::string help, reader read) {
    options_.push_back({std::move(name), std::move(placeholder), std::move(help), group_, std::move(read)});
  }

  /// Declares a flag that sets `value` to a number from `least` to `most`. Any other text is a `usage_error`. An
  /// integer may also be written as `1e6` or `1_000_000`.
  template <detail::arithmetic Number>
  void number(const std::string& name, Number& value, const std::string& help, std::type_identity_t<Number> least = 0,
              std::type_identity_t<Number> most = std::numeric_limits<Number>::max()) {
    option(name, std::integral<Number> ? "N" : "X", detail::concat(help, " [", value, "]"),
           [name, &value, least, most](const std::string& text) {
             value = detail::parse_number(name, text, least, most);
           });
    options_.back().show = [&value] { return detail::concat(value); };
  }

  /// Declares a flag that sets `path` to the name of a file. An empty name is a `usage_error`. The file is not opened.
  void file(const std::string& name, std::string& path, std::string help) {
    option(name, "FILE", std::move(help), [name, &path](const std::string& text) {
      if (text.empty()) throw usage_error(detail::concat(name, " needs the name of a file"));
      path = text;
    });
  }

  /// Declares a flag that passes the name of a folder to `take`. An empty name is a `usage_error`.
  void folder(const std::string& name, std::string help, const reader& take) {
    option(name, "DIR", std::move(help), [name, take](const std::string& text) {
      if (text.empty()) throw usage_error(detail::concat(name, " needs the name of a folder"));
      take(text);
    });
  }

  /// Declares a flag that sets `value` to one of `choices`. Any other text is a `usage_error`.
  void choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
              const std::string& help) {
    choose(
        name, choices, help, [&value] { return value; },
        [&value, choices](std::size_t index) { value = choices[index]; });
  }

  /// Declares a flag that sets an enumeration by one of `names`, which go with the enumerators 0, 1 and so on. Any
  /// other text is a `usage_error`. If the flag is given, `then` runs before any later flag is read, as a preset needs.
  template <class Enum>
    requires std::is_enum_v<Enum>
  void choice(const std::string& name, Enum& value, const std::vector<std::string>& names, const std::string& help,
              const std::function<void()>& then = {}) {
    choose(
        name, names, help, [&value, names] { return names.at(static_cast<std::size_t>(value)); },
        [&value, then](std::size_t index) {
          value = static_cast<Enum>(index);
          if (then) then();
        });
  }

  /// Declares a flag that needs no value, and calls `action` if it is given, unless as `false`.
  void flag(const std::string& name, std::string help, const std::function<void()>& action) {
    option(name, "", std::move(help), [action](const std::string& text) {
      if (text == "true") action();
    });
  }

  /// Declares a flag that needs no value and sets `value` to true. Given as `false`, it sets that.
  void flag(const std::string& name, bool& value, std::string help) {
    option(name, "", std::move(help), [&value](const std::string& text) { value = text == "true"; });
    options_.back().show = [&value] { return std::string(value ? "true" : "false"); };
  }

  /// Whether the user gave a flag, on the command line or in the configuration file. `name` is as it was declared. It
  /// is false before the flags are parsed.
  [[nodiscard]] bool given(const std::string& name) const { return given_.contains(name); }
  /// The program's name, with which its messages begin.
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Reads the command line and any configuration file, and sets the given flags.
  ///
  /// They are set in the order of their declaration, so that a later flag can override what a preset has set. It
  /// returns false if it wrote the help or the version to `help` instead. Throws `usage_error` if a flag, a value or
  /// the file is wrong.
  bool parse(int argc, const char* const* argv, std::ostream& help) {
    if (!collect(argc, argv, help)) return false;
    apply();
    return true;
  }

 protected:
  /// @privatesection

  [[nodiscard]] const std::map<std::string, std::string>& given_values() const { return given_; }
  static constexpr const char* model_group = "Model";

  /// What the user has given for one flag.
  struct collected {
    std::vector<std::string> texts;
    std::string where{};  ///< The file and the line, as the start of a message. Empty for the command line.
  };

  // The two halves of `parse`. Between them, `collected_` may be changed.
  bool collect(int argc, const char* const* argv, std::ostream& help);
  void apply();

  /// Each time that it is given it takes one value, and `read` gets each. In a file those are the lines of a string.
  void repeatable_option(std::string name, std::string placeholder, std::string help, reader read) {
    option(std::move(name), std::move(placeholder), std::move(help), std::move(read));
    options_.back().is_repeatable = true;
  }

  [[nodiscard]] bool is_in_group(const std::string& flag, const std::string& title) const {
    return std::ranges::any_of(options_,
                               [&](const declared& each) { return each.name == flag && each.group == title; });
  }

  /// The name under which the program has declared a flag of its own, found with or without dashes. Empty if it has
  /// not.
  [[nodiscard]] std::string find_model_flag(std::string_view name) const;

  /// Those of the program's own flags, each with a comma after it.
  [[nodiscard]] std::string model_flag_names() const;

  /// The program's own flags with their values, defaults included, as far as those are known.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> model_settings() const;

  std::map<std::string, collected> collected_;

  void begin_group(std::string title) { group_ = std::move(title); }

 private:
  struct declared {
    std::string name, placeholder, help, group;
    reader read;
    std::function<std::string()> show{};  // Its variable's value.
    bool is_repeatable = false;
  };

  void choose(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
              const std::function<std::string()>& show, const std::function<void(std::size_t)>& take) {
    std::string listed;
    for (const std::string& each : choices) listed += (listed.empty() ? "" : ", ") + each;
    option(name, "NAME", detail::concat(help, ": ", listed, " [", show(), "]"), [=](const std::string& text) {
      const auto found = std::ranges::find(choices, text);
      if (found == choices.end())
        throw usage_error(detail::concat(name, " cannot be '", text, "'; this program has: ", listed));
      take(static_cast<std::size_t>(found - choices.begin()));
    });
    options_.back().show = show;
  }

  std::string name_, description_, group_ = model_group;
  std::vector<declared> options_;
  std::map<std::string, std::string> given_;
};

}  // namespace pdes::cli
