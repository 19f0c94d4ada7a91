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

/// Flags and their values, from the command line or from `--config FILE.toml`, where the command line wins.
/// A variable keeps its value as the default, and must outlive the parsing.
class command_line {
 public:
  using reader = std::function<void(const std::string&)>;

  command_line(std::string name, std::string description)
      : name_(std::move(name)), description_(std::move(description)) {}

  /// A name with no leading dashes is a positional argument. If its placeholder ends in "...", it can be given many
  /// times, and `read` gets each.
  void option(std::string name, std::string placeholder, std::string help, reader read) {
    options_.push_back({std::move(name), std::move(placeholder), std::move(help), group_, std::move(read)});
  }

  template <detail::arithmetic Number>
  void number(const std::string& name, Number& value, const std::string& help, std::type_identity_t<Number> least = 0,
              std::type_identity_t<Number> most = std::numeric_limits<Number>::max()) {
    option(name, std::integral<Number> ? "N" : "X", detail::concat(help, " [", value, "]"),
           [name, &value, least, most](const std::string& text) {
             value = detail::parse_number(name, text, least, most);
           });
    options_.back().show = [&value] { return detail::concat(value); };
  }

  void file(const std::string& name, std::string& path, std::string help) {
    option(name, "FILE", std::move(help), [name, &path](const std::string& text) {
      if (text.empty()) throw usage_error(detail::concat(name, " needs the name of a file"));
      path = text;
    });
  }

  void folder(const std::string& name, std::string help, const reader& take) {
    option(name, "DIR", std::move(help), [name, take](const std::string& text) {
      if (text.empty()) throw usage_error(detail::concat(name, " needs the name of a folder"));
      take(text);
    });
  }

  void choice(const std::string& name, std::string& value, const std::vector<std::string>& choices,
              const std::string& help) {
    choose(
        name, choices, help, [&value] { return value; },
        [&value, choices](std::size_t index) { value = choices[index]; });
  }

  /// `names` go with the enumerators 0, 1 and so on. `then` runs before any later flag is read, as a preset needs.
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

  void flag(const std::string& name, std::string help, const std::function<void()>& action) {
    option(name, "", std::move(help), [action](const std::string& text) {
      if (text == "true") action();
    });
  }

  void flag(const std::string& name, bool& value, std::string help) {
    option(name, "", std::move(help), [&value](const std::string& text) { value = text == "true"; });
    options_.back().show = [&value] { return std::string(value ? "true" : "false"); };
  }

  /// Whether the user gave this flag, in either place.
  [[nodiscard]] bool given(const std::string& name) const { return given_.contains(name); }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Calls the readers of the given flags in the order of their declaration, so that a later flag can override what a
  /// preset has set. False if it wrote to `help` instead.
  bool parse(int argc, const char* const* argv, std::ostream& help) {
    if (!collect(argc, argv, help)) return false;
    apply();
    return true;
  }

 protected:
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
