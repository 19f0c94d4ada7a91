#pragma once

#include <functional>
#include <limits>
#include <map>
#include <ostream>
#include <pdes/cli/values.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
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
    choose(name, choices, help, value, [&value, choices](std::size_t index) { value = choices[index]; });
  }

  /// `names` go with the enumerators 0, 1 and so on. `then` runs before any later flag is read, as a preset needs.
  template <class Enum>
    requires std::is_enum_v<Enum>
  void choice(const std::string& name, Enum& value, const std::vector<std::string>& names, const std::string& help,
              const std::function<void()>& then = {}) {
    choose(name, names, help, names.at(static_cast<std::size_t>(value)), [&value, then](std::size_t index) {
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
  }

  /// Whether the user gave this flag, in either place.
  [[nodiscard]] bool given(const std::string& name) const { return given_.contains(name); }
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Calls the readers of the given flags in the order of their declaration, so that a later flag can override what a
  /// preset has set. False if it wrote to `help` instead.
  bool parse(int argc, const char* const* argv, std::ostream& help);

 protected:
  [[nodiscard]] const std::map<std::string, std::string>& given_values() const { return given_; }
  static constexpr const char* model_group = "Model";

  [[nodiscard]] bool is_in_group(const std::string& flag, const std::string& title) const {
    return std::ranges::any_of(options_,
                               [&](const declared& each) { return each.name == flag && each.group == title; });
  }

  void begin_group(std::string title) { group_ = std::move(title); }

 private:
  struct declared {
    std::string name, placeholder, help, group;
    reader read;
  };

  void choose(const std::string& name, const std::vector<std::string>& choices, const std::string& help,
              const std::string& usual, const std::function<void(std::size_t)>& take) {
    std::string listed;
    for (const std::string& each : choices) listed += (listed.empty() ? "" : ", ") + each;
    option(name, "NAME", detail::concat(help, ": ", listed, " [", usual, "]"), [=](const std::string& text) {
      const auto found = std::ranges::find(choices, text);
      if (found == choices.end())
        throw usage_error(detail::concat(name, " cannot be '", text, "'; this program has: ", listed));
      take(static_cast<std::size_t>(found - choices.begin()));
    });
  }

  std::string name_, description_, group_ = model_group;
  std::vector<declared> options_;
  std::map<std::string, std::string> given_;
};

}  // namespace pdes::cli
