#pragma once

#include <algorithm>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/detail/text_decoder.hpp>
#include <string>
#include <string_view>

namespace pdes::detail {

/// The character that `&name;` stands for in GML, or 0. The names are those of XML and of ISO 8859-1.
inline std::uint32_t entity_code(std::string_view name) {
  if (name.starts_with('#')) {
    const bool is_hexadecimal = name.starts_with("#x") || name.starts_with("#X");
    std::uint32_t code = 0;
    const char* const end = name.data() + name.size();
    const bool is_whole =
        std::from_chars(name.data() + (is_hexadecimal ? 2 : 1), end, code, is_hexadecimal ? 16 : 10).ptr == end;
    return is_whole && code <= 0x10ffff && code >> 11U != 0x1b ? code : 0;
  }
  constexpr std::string_view all =
      " quot amp apos lt gt nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg "
      "plusmn"
      " sup2 sup3 acute micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde"
      " Auml Aring AElig Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde"
      " Ouml times Oslash Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig "
      "ccedil"
      " egrave eacute ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash "
      "ugrave"
      " uacute ucirc uuml yacute thorn yuml ";
  constexpr std::string_view first = "\"&'<> ";
  const std::size_t at = name.find(' ') == std::string_view::npos ? all.find(concat(" ", name, " ")) : all.size();
  if (at >= all.size()) return 0;
  const auto place = static_cast<std::uint32_t>(std::count(all.begin(), all.begin() + at, ' '));
  return place < first.size() ? static_cast<std::uint32_t>(first[place]) : 0xa0 + place - 5;
}

/// An `&` that begins no entity stays as it is.
inline std::string without_entities(std::string_view text) {
  std::string plain;
  for (std::size_t at = text.find('&'); at != std::string_view::npos; at = text.find('&')) {
    plain += text.substr(0, at);
    text.remove_prefix(at + 1);
    const std::size_t end = text.substr(0, 10).find(';');
    const std::uint32_t code = end != std::string_view::npos ? entity_code(text.substr(0, end)) : 0;
    append_utf8(plain, code != 0 ? code : '&');
    if (code != 0) text.remove_prefix(end + 1);
  }
  return plain += text;
}

}  // namespace pdes::detail
