#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/detail/config_file.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/text_file.hpp>
#include <string>
#include <vector>

namespace pdes::detail {

inline std::string parse_switch(const std::string& flag, const std::string& text) {
  std::string word = lower_case(text);
  if (word != "true" && word != "false") throw error(concat(flag, " must be true or false, not '", text, "'"));
  return word;
}

/// The value for a flag with this placeholder. In free text, a `#` with no space before it may well be meant as text.
inline const std::string& value_for(const std::string& placeholder, const setting& found) {
  const bool is_free_text = placeholder.starts_with("FILE") || placeholder.starts_with("DIR") || placeholder == "TEXT";
  if (is_free_text && found.touches_comment)
    throw error("a # would cut this value short; put the value in quotes, or a space before a comment");
  return found.value;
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
    if (app.count("--config") > 0) settings = detail::config_reader(read_text_file(config), config).settings();
    for (const declared& each : options_) {
      const auto from_file = settings.extract(detail::lower_case(each.name.substr(each.name.find_first_not_of('-'))));
      const std::vector<std::string>& typed = app.get_option(each.name)->results();
      if (typed.empty() && !from_file) continue;
      where = typed.empty() ? from_file.mapped().where : "";
      if (each.placeholder.ends_with("...") && !typed.empty()) std::for_each(typed.begin(), typed.end() - 1, each.read);
      const std::string& text = typed.empty() ? detail::value_for(each.placeholder, from_file.mapped()) : typed.back();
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
