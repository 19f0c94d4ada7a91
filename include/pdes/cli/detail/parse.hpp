#pragma once

#include <CLI/CLI.hpp>
#include <algorithm>
#include <map>
#include <pdes/analysis/sweep.hpp>
#include <pdes/cli/command_line.hpp>
#include <pdes/cli/detail/config_file.hpp>
#include <pdes/cli/detail/linkage.hpp>
#include <pdes/cli/text_file.hpp>
#include <pdes/core/version.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

inline std::string parse_switch(const std::string& flag, const std::string& text) {
  std::string word = lower_case(text);
  if (word != "true" && word != "false") throw error(concat(flag, " must be true or false, not '", text, "'"));
  return word;
}

inline std::string without_dashes(std::string_view flag) {
  return std::string(flag.substr(std::min(flag.find_first_not_of('-'), flag.size())));
}

/// Without comments. It gives one at least, which is empty if all are.
inline std::vector<std::string> filled_lines(const std::string& text) {
  std::vector<std::string> lines = split_at(text, '\n');
  std::erase_if(lines, [](const std::string& each) { return each.empty() || each.front() == '#'; });
  return lines.empty() ? std::vector<std::string>(1) : lines;
}

/// The value for a flag with this placeholder. In free text, a `#` with no space before it may well be meant as text.
inline const std::string& value_for(const std::string& placeholder, const setting& found) {
  const bool is_free_text = placeholder.starts_with("FILE") || placeholder.starts_with("DIR") || placeholder == "TEXT";
  if (is_free_text && found.touches_comment)
    throw error("a # would cut this value short; put the value in quotes, or a space before a comment");
  return found.value;
}

}  // namespace pdes::detail

// NOLINTBEGIN(misc-definitions-in-headers): inline, or else in one source file
namespace pdes::cli {

PDES_CLI_INLINE bool command_line::collect(int argc, const char* const* argv, std::ostream& help) {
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
  if (app.get_option_no_throw("--version") == nullptr)
    app.set_version_flag("--version", detail::concat("pdes ", library_version), "Print the version of pdes and exit");

  std::map<std::string, detail::setting> settings;
  std::string where;
  collected_.clear();
  try {
    app.parse(argc, argv);
    if (app.count("--config") > 0) settings = detail::config_reader(read_text_file(config), config).settings();
    for (const declared& each : options_) {
      const auto from_file = settings.extract(detail::lower_case(detail::without_dashes(each.name)));
      const std::vector<std::string>& typed = app.get_option(each.name)->results();
      if (!typed.empty()) {
        const bool takes_all = each.is_repeatable || each.placeholder.ends_with("...");
        collected_[each.name] = {takes_all ? typed : std::vector{typed.back()}};
      } else if (from_file) {
        where = from_file.mapped().where;
        const std::string& text = detail::value_for(each.placeholder, from_file.mapped());
        collected_[each.name] = {each.is_repeatable ? detail::filled_lines(text) : std::vector{text}, where};
      }
    }
  } catch (const CLI::CallForHelp&) {
    help << app.help();
    return false;
  } catch (const CLI::CallForVersion& asked) {
    help << asked.what() << '\n';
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

PDES_CLI_INLINE void command_line::apply() {
  for (const declared& each : options_) {
    const auto found = collected_.find(each.name);
    if (found == collected_.end()) continue;
    std::string all;
    for (const std::string& text : found->second.texts) {
      try {
        each.read(each.placeholder.empty() ? detail::parse_switch(each.name, text) : text);
      } catch (const error& wrong) {
        throw usage_error(found->second.where + wrong.what());
      }
      all = each.is_repeatable && !all.empty() ? detail::concat(all, "\n", text) : text;
    }
    given_.emplace(each.name, all);
  }
}

PDES_CLI_INLINE std::string command_line::find_model_flag(std::string_view name) const {
  for (const declared& each : options_) {
    if (each.group == model_group && detail::without_dashes(each.name) == detail::without_dashes(name))
      return each.name;
  }
  return "";
}

PDES_CLI_INLINE std::string command_line::model_flag_names() const {
  std::string all;
  for (const declared& each : options_) {
    if (each.group == model_group) all += detail::without_dashes(each.name) + ", ";
  }
  return all;
}

PDES_CLI_INLINE std::vector<std::pair<std::string, std::string>> command_line::model_settings() const {
  std::vector<std::pair<std::string, std::string>> all;
  for (const declared& each : options_) {
    if (each.group == model_group && (each.show || given(each.name)))
      all.emplace_back(detail::without_dashes(each.name), given(each.name) ? given_.at(each.name) : each.show());
  }
  return all;
}

}  // namespace pdes::cli
// NOLINTEND(misc-definitions-in-headers)
