#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/lp_types.hpp>
#include <pdes/core/error.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Some LPs, as `observe::event_trace::lps` names them.
template <deferred = void>
class lp_selection {
 public:
  PDES_COLD lp_selection(std::string_view text, const lp_type_table& lps) {
    if (text.empty()) ranges_.emplace_back(0, lps.firsts.back());
    int depth = 0;  // A type's name may have commas of its own.
    for (std::size_t begin = 0, at = 0; !text.empty() && at <= text.size(); ++at) {
      if (at == text.size() || (text[at] == ',' && depth == 0)) {
        add(trimmed(text.substr(begin, at - begin)), lps);
        begin = at + 1;
      } else if (text[at] == '<' || text[at] == '>') {
        depth += text[at] == '<' ? 1 : -1;
      }
    }
  }

  [[nodiscard]] bool contains(lp_id id) const {
    return std::ranges::any_of(ranges_, [id](const auto& each) { return id >= each.first && id < each.second; });
  }

 private:
  static std::string_view trimmed(std::string_view text) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    while (text.ends_with(' ')) text.remove_suffix(1);
    return text;
  }

  [[noreturn]] static void refuse(std::string_view item, const std::string& cause) {
    throw setup_error(concat("cannot trace the LPs '", item, "': ", cause));
  }

  /// A type may be named without its namespaces.
  void add(std::string_view item, const lp_type_table& lps) {
    if (!item.empty() && item.front() >= '0' && item.front() <= '9') return add_range(item, item, 0, lps.firsts.back());
    const std::size_t bracket = item.ends_with(']') ? item.rfind('[') : std::string_view::npos;
    const std::string_view wanted = item.substr(0, bracket);
    const std::size_t before = ranges_.size();
    std::string known;
    for (std::size_t type = 0; type < lps.types.size(); ++type) {
      const std::string name = readable_name(*lps.types[type]);
      known += concat(type > 0 ? ", " : "", name);
      if (name != wanted && !name.ends_with(concat("::", wanted))) continue;
      if (bracket == std::string_view::npos) {
        ranges_.emplace_back(lps.firsts[type], lps.firsts[type + 1]);
      } else {
        add_range(item, item.substr(bracket + 1, item.size() - bracket - 2), lps.firsts[type], lps.firsts[type + 1]);
      }
    }
    if (ranges_.size() == before) refuse(item, concat("the model has the types ", known));
  }

  /// `numbers` is `N` or `N-M`, counted from `first`.
  void add_range(std::string_view item, std::string_view numbers, lp_id first, lp_id end) {
    const auto read = [&](std::string_view digits) {
      std::uint64_t number = 0;
      const auto [stop, problem] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
      if (problem != std::errc() || stop != digits.data() + digits.size())
        refuse(item, "expected a number, or two such as 0-9");
      if (number >= end - first) refuse(item, concat("there are only ", end - first, ", numbered from 0"));
      return first + static_cast<lp_id>(number);
    };
    const std::size_t dash = numbers.find('-');
    const lp_id low = read(trimmed(numbers.substr(0, dash)));
    const lp_id high = dash == std::string_view::npos ? low : read(trimmed(numbers.substr(dash + 1)));
    if (high < low) refuse(item, "the range is empty");
    ranges_.emplace_back(low, high + 1);
  }

  std::vector<std::pair<lp_id, lp_id>> ranges_;
};

}  // namespace pdes::detail
