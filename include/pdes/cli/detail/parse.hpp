#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <cctype>
#include <map>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/text_file.hpp>
#include <sstream>
#include <string>
#include <vector>

namespace pdes::detail {

inline std::string lower_case(std::string text) {
  std::ranges::transform(text, text.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return text;
}

/// Up to a `#` that is not in quotes.
inline std::string_view without_comment(std::string_view line) {
  char quote = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (quote == 0 && line[at] == '#') return line.substr(0, at);
    if (line[at] == quote) {
      quote = 0;
    } else if (quote == 0 && (line[at] == '"' || line[at] == '\'')) {
      quote = line[at];
    }
  }
  return line;
}

struct setting {
  std::string value, where;
};

/// The flat `key = value` subset of TOML, by flag. CLI11's own reader passes over what it does not understand, and
/// gives no line numbers.
inline std::map<std::string, setting> read_config(const std::string& path) {
  std::map<std::string, setting> settings;
  std::istringstream lines(cli::read_text_file(path));
  std::size_t number = 0;
  for (std::string whole; std::getline(lines, whole);) {
    const std::string where = concat(path, ":", ++number, ": ");
    const std::string_view line = trim(without_comment(whole));
    if (line.empty()) continue;
    const std::size_t equals = line.find('=');
    if (equals == std::string_view::npos)
      throw error(concat(where, "expected `key = value`, and no tables, not '", line, "'"));
    const auto unquoted = [](std::string_view text) {
      text = trim(text);
      const bool quoted =
          text.size() >= 2 && text.front() == text.back() && (text.front() == '"' || text.front() == '\'');
      return std::string(quoted ? text.substr(1, text.size() - 2) : text);
    };
    std::string key = lower_case(unquoted(line.substr(0, equals)));
    std::ranges::replace(key, '_', '-');
    if (!settings.emplace(key, setting{unquoted(line.substr(equals + 1)), where}).second) {
      throw error(concat(where, "'", key, "' is set a second time"));
    }
  }
  return settings;
}

inline std::string parse_switch(const std::string& flag, const std::string& text) {
  std::string word = lower_case(text);
  if (word != "true" && word != "false") throw error(concat(flag, " must be true or false, not '", text, "'"));
  return word;
}

}  // namespace pdes::detail

// NOLINTNEXTLINE(misc-definitions-in-headers): inline, or else in one source file
PDES_CLI_INLINE bool pdes::cli::command_line::parse(int argc, const char* const* argv, std::ostream& help) {
  CLI::App app(description_, name_);
  for (const declared& each : options_) {
    CLI::Option* const added =
        each.placeholder.empty() ? app.add_flag(each.name) : app.add_option(each.name)->expected(1);
    added->description(each.help)->type_name(each.placeholder)->group(each.group);
    each.placeholder.ends_with("...") ? added->expected(1, -1)->allow_extra_args()
                                      : added->multi_option_policy(CLI::MultiOptionPolicy::TakeLast);
  }
  std::string config;
  app.add_option("--config", config, "Flags as `key = value` lines; the command line wins")->type_name("FILE.toml");

  std::map<std::string, detail::setting> settings;
  std::string where;
  try {
    app.parse(argc, argv);
    if (app.count("--config") > 0) settings = detail::read_config(config);
    for (const declared& each : options_) {
      const auto from_file = settings.extract(detail::lower_case(each.name.substr(each.name.find_first_not_of('-'))));
      const std::vector<std::string>& typed = app.get_option(each.name)->results();
      if (typed.empty() && !from_file) continue;
      where = typed.empty() ? from_file.mapped().where : "";
      if (each.placeholder.ends_with("...") && !typed.empty()) std::for_each(typed.begin(), typed.end() - 1, each.read);
      const std::string& text = typed.empty() ? from_file.mapped().value : typed.back();
      each.read(each.placeholder.empty() ? detail::parse_switch(each.name, text) : text);
      given_.emplace(each.name, text);
    }
  } catch (const CLI::CallForHelp&) {
    help << app.help();
    return false;
  } catch (const CLI::ParseError& wrong) {
    throw usage_error(detail::concat(wrong.what(), "; see --help"));
  } catch (const error& wrong) {
    throw usage_error(where + wrong.what());
  }
  if (settings.empty()) return true;
  throw usage_error(
      detail::concat(settings.begin()->second.where, "there is no flag --", settings.begin()->first, "; see --help"));
}
