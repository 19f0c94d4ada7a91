#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <pdes/input/detail/entities.hpp>
#include <pdes/input/detail/graph_sink.hpp>
#include <pdes/input/detail/text_source.hpp>
#include <pdes/input/record.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// Reads GML (Himsolt): a list of keys, each with a number, a string or another list. Within a node or link, the keys
/// of an inner list become fields such as `graphics.x`.
class gml_reader {
 public:
  gml_reader(text_source& file, graph_sink& out) : file_(file), out_(out), fields_(file) {}

  void read() {
    bool has_graph = false;
    for_each_key(0, 0, [&](const std::string& key) {
      if (kind_ != token::open) return;
      if (!equal_but_for_case(key, "graph")) return read_list(1, nullptr);
      if (std::exchange(has_graph, true)) file_.fail(line_, "a second graph begins, but a file may hold only one");
      read_graph();
    });
    if (!has_graph) file_.fail("has no graph");
  }

 private:
  enum class token : std::uint8_t { word, string, open, close, end };

  void read_graph() {
    for_each_key(1, line_, [&](const std::string& key) {
      const bool is_node = equal_but_for_case(key, "node");
      if (kind_ == token::open && (is_node || equal_but_for_case(key, "edge"))) {
        const std::string no_prefix;
        fields_.begin(line_);
        read_list(2, &no_prefix);
        is_node ? out_.add_node(fields_) : out_.add_link(fields_, false);
      } else if (kind_ == token::open) {
        read_list(2, nullptr);
      } else if (equal_but_for_case(key, "directed")) {
        out_.set_directed(read_direction(text_, file_, line_));
      }
    });
  }

  /// With no `prefix` for its keys, the list is passed over.
  void read_list(std::size_t depth, const std::string* prefix) {
    file_.require_shallow(depth, line_);
    for_each_key(depth, line_, [&](const std::string& key) {
      if (kind_ == token::open) {
        const std::string inner = prefix != nullptr ? concat(*prefix, key, ".") : "";
        read_list(depth + 1, prefix != nullptr ? &inner : nullptr);
      } else if (prefix != nullptr) {
        fields_.add(prefix->empty() ? key : *prefix + key, text_);
      }
    });
  }

  /// Calls `action` with each key of a list, once the token after that has been read.
  void for_each_key(std::size_t depth, std::size_t opened_at, function_ref<void(const std::string&)> action) {
    for (std::string key; next() != (depth > 0 ? token::close : token::end);) {
      if (kind_ == token::end) file_.fail(opened_at, "the file ends before this list does; a ']' is missing");
      const bool is_key =
          kind_ == token::word && (text_[0] == '_' || ascii_lower(text_[0]) >= 'a' || (text_[0] & 0x80) != 0);
      if (!is_key) file_.fail(line_, concat("a key should come here, and not ", in_quotes(text_)));
      key = text_;
      const std::size_t key_line = line_;
      if (next() == token::close || kind_ == token::end || (kind_ == token::word && line_ > key_line && text_[0] > '9'))
        file_.fail(key_line, concat("the key ", in_quotes(key), " has no value"));
      action(key);
    }
  }

  token next() {
    skip_blanks_and_comments();
    line_ = file_.line();
    if (file_.rest().empty()) return kind_ = token::end;
    const char first = file_.rest().front();
    std::size_t length = 1;
    if (first == '[' || first == ']') {
      kind_ = first == '[' ? token::open : token::close;
    } else if (first == '"') {
      kind_ = token::string;
      length = file_.length_until("\"", 1) + 1;
      if (length > file_.rest().size()) file_.fail(line_, "a quote is never closed");
    } else {
      kind_ = token::word;
      length = file_.length_until(" \n\t[]\"");
    }
    const std::string_view text = file_.rest().substr(0, length);
    kind_ == token::string ? text_ = without_entities(text.substr(1, length - 2)) : text_ = text;
    file_.consume(length);
    return kind_;
  }

  void skip_blanks_and_comments() {
    for (file_.end_item(); file_.has(1); file_.end_item()) {
      const std::size_t length = file_.rest().starts_with('#')
                                     ? file_.length_until("\n")
                                     : std::min(file_.rest().find_first_not_of(" \n\t\v\f"), file_.rest().size());
      if (length == 0) return;
      file_.consume(length);
    }
  }

  text_source& file_;
  graph_sink& out_;
  input::record fields_;
  token kind_ = token::end;  // The last token, with its text and line.
  std::string text_;
  std::size_t line_ = 0;
};

}  // namespace pdes::detail
