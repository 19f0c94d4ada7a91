#pragma once

#include <cstddef>
#include <cstdint>
#include <istream>
#include <nlohmann/json.hpp>
#include <pdes/input/detail/graph_sink.hpp>
#include <pdes/input/detail/json_stream.hpp>
#include <pdes/input/detail/text_source.hpp>
#include <pdes/input/record.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Reads node-link JSON, as NetworkX and D3 have it: an object with the arrays `nodes`, and `links` or `edges`. Inner
/// values become fields such as `pos.0` or `load.mean`. A node with no `id` has its place in the array as that.
class node_link_reader {
  using json = nlohmann::json;

 public:
  node_link_reader(text_source& file, graph_sink& out) : file_(file), out_(out), bytes_(file), fields_(file) {}

  void read() {
    std::istream stream(&bytes_);
    json::sax_parse(stream, this, json::input_format_t::json, true, true);
    if (!has_links_) file_.fail("has no array 'links' or 'edges', so it is not node-link JSON");
  }

  // For the parser.

  bool null() { return value(""); }
  bool boolean(bool given) { return value(given ? "true" : "false"); }
  bool number_integer(json::number_integer_t given) { return value(std::to_string(given)); }
  bool number_unsigned(json::number_unsigned_t given) { return value(std::to_string(given)); }
  bool number_float(json::number_float_t given, const std::string& /*text*/) { return value(concat(given)); }
  bool string(const std::string& given) { return value(given); }
  static bool binary(const json::binary_t& /*given*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(false); }
  bool start_array(std::size_t /*size*/) { return open(true); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(const std::string& name) {
    path_.back().name = name;
    has_id_ = has_id_ || (list_ == list::nodes && path_.size() == item_depth && equal_but_for_case(name, "id"));
    return true;
  }

  bool parse_error(std::size_t /*byte*/, const std::string& /*token*/, const json::exception& problem) {
    constexpr int syntax_error = 101;  // Its message has a position of its own before the reason.
    std::string_view reason = problem.what();
    reason.remove_prefix(reason.find(problem.id == syntax_error ? ": " : "] ") + 2);
    file_.fail(bytes_.line(), concat("this is not JSON: ", reason.substr(0, 200)));
  }

 private:
  enum class list : std::uint8_t { other, nodes, links };
  static constexpr std::size_t item_depth = 3;

  /// An object or array that has begun, and the key or index of its present value.
  struct step {
    bool is_array;
    std::size_t count = 0;
    std::string name{};
  };

  void begin_value() {
    file_.end_item();
    if (!path_.empty() && path_.back().is_array) path_.back().name = std::to_string(path_.back().count++);
  }

  /// NetworkX writes a tuple that names a node as an array.
  [[nodiscard]] bool is_in_compound_id() const {
    if (list_ == list::other || path_.size() <= item_depth) return false;
    const std::string& name = path_[item_depth - 1].name;
    return list_ == list::nodes ? name == "id" : name == "source" || name == "target";
  }

  void require_object() {
    if (list_ != list::other && path_.size() == item_depth - 1)
      file_.fail(bytes_.line(), concat("each of the ", path_[0].name, " must be an object"));
  }

  bool value(std::string_view text) {
    begin_value();
    require_object();
    if (path_.size() == 1 && path_[0].name == "directed") out_.set_directed(read_direction(text, file_, bytes_.line()));
    if (list_ == list::other) return true;
    if (is_in_compound_id()) {
      compound_ += concat(compound_.empty() ? "" : ", ", text);
      if (compound_.size() > limits::input_record_bytes) fields_.refuse("an id is longer than the limit of 1 MiB");
      return true;
    }
    name_ = path_[item_depth - 1].name;
    for (std::size_t depth = item_depth; depth < path_.size(); ++depth) (name_ += '.') += path_[depth].name;
    fields_.add(name_, text);
    return true;
  }

  bool open(bool is_array) {
    begin_value();
    if (is_array) require_object();
    if (path_.size() == 1 && is_array && path_[0].name == "nodes") list_ = list::nodes;
    if (path_.size() == 1 && is_array && (path_[0].name == "links" || path_[0].name == "edges")) list_ = list::links;
    has_links_ = has_links_ || list_ == list::links;
    path_.push_back({is_array});
    if (path_.size() > limits::input_depth) file_.require_shallow(path_.size(), bytes_.line());
    if (list_ != list::other && path_.size() == item_depth) fields_.begin(bytes_.line());
    return true;
  }

  bool close() {
    if (is_in_compound_id() && path_.size() == item_depth + 1)
      fields_.add(path_[item_depth - 1].name, concat("(", std::exchange(compound_, ""), ")"));
    if (list_ == list::links && path_.size() == item_depth) out_.add_link(fields_, false);
    if (list_ == list::nodes && path_.size() == item_depth) {
      if (!std::exchange(has_id_, false)) fields_.add("id", path_[1].name);
      out_.add_node(fields_);
    }
    if (path_.size() == 2) list_ = list::other;
    path_.pop_back();
    return true;
  }

  text_source& file_;
  graph_sink& out_;
  json_stream bytes_;
  input::record fields_;
  std::vector<step> path_;
  std::string name_, compound_;
  list list_ = list::other;
  bool has_links_ = false, has_id_ = false;
};

}  // namespace pdes::detail
