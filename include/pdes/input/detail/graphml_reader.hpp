#pragma once

#include <expat.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <new>
#include <pdes/core/detail/bases.hpp>
#include <pdes/input/detail/graph_sink.hpp>
#include <pdes/input/detail/text_source.hpp>
#include <pdes/input/record.hpp>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace pdes::detail {

/// Reads GraphML by Expat. The nodes of a graph within a node count as any others. It opens no other file.
class graphml_reader : immovable {
 public:
  graphml_reader(text_source& file, graph_sink& out) : file_(file), out_(out), fields_(file) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(
        parser_.get(),
        [](void* self, const char* name, const char** attributes) {
          guarded(self, [&](graphml_reader& reader) { reader.begin(name, attributes); });
        },
        [](void* self, const char* /*name*/) { guarded(self, [](graphml_reader& reader) { reader.end(); }); });
    XML_SetCharacterDataHandler(parser_.get(), [](void* self, const char* text, int size) {
      guarded(self, [&](graphml_reader& reader) { reader.add_text({text, static_cast<std::size_t>(size)}); });
    });
    XML_SetXmlDeclHandler(
        parser_.get(), [](void* self, const char* /*version*/, const char* encoding, int /*standalone*/) {
          guarded(self, [&](graphml_reader& reader) { reader.encoding_ = encoding != nullptr ? encoding : "utf-8"; });
        });
    XML_SetExternalEntityRefHandler(parser_.get(), [](XML_Parser, const char*, const char*, const char*, const char*) {
      return static_cast<int>(XML_STATUS_ERROR);
    });
  }

  /// XML allows nothing before its declaration, but people leave blank lines there.
  void read() {
    file_.consume(file_.rest().find('<'));
    first_line_ = file_.line();
    for (bool has_more = true; has_more; file_.consume(file_.rest().size())) {
      has_more = file_.read_more();
      const std::string_view text = file_.rest();
      if (XML_Parse(parser_.get(), text.data(), static_cast<int>(text.size()), has_more ? 0 : 1) == XML_STATUS_OK)
        continue;
      if (failure_) std::rethrow_exception(failure_);
      file_.fail(line(), concat("this is not well-formed XML: ", XML_ErrorString(XML_GetErrorCode(parser_.get()))));
    }
    if (!has_graph_) file_.fail("has no graph");
    const auto is_declared = [this](const char* name) { return equal_but_for_case(encoding_, name); };
    if (file_.has_repairs() &&
        std::ranges::none_of(std::array{"utf-8", "iso-8859-1", "windows-1252", "latin1"}, is_declared))
      file_.fail(first_line_, concat("the encoding ", in_quotes(encoding_), " cannot be read; save the file as UTF-8"));
  }

 private:
  struct key {
    std::string name, domain, usual{};
  };

  /// No exception may pass through Expat.
  template <std::invocable<graphml_reader&> Action>
  static void guarded(void* self, Action action) {
    auto& reader = *static_cast<graphml_reader*>(self);
    if (reader.failure_) return;
    try {
      reader.file_.end_item();
      action(reader);
    } catch (...) {
      reader.failure_ = std::current_exception();
      XML_StopParser(reader.parser_.get(), XML_FALSE);
    }
  }

  [[nodiscard]] std::size_t line() const { return first_line_ - 1 + XML_GetCurrentLineNumber(parser_.get()); }

  static std::string_view attribute(const char** all, std::string_view name, std::string_view otherwise = {}) {
    for (; *all != nullptr; all += 2) {
      if (all[0] == name) return all[1];
    }
    return otherwise;
  }

  /// An element within data is some other program's, and gets no name in `open_`.
  void begin(std::string_view name, const char** attributes) {
    name.remove_prefix(name.find(':') + 1);
    if (open_.empty() && name != "graphml")
      file_.fail(line(), concat("this XML is ", in_quotes(name), ", and not GraphML"));
    const bool is_foreign = !open_.empty() && (open_.back().empty() || takes_text());
    open_.emplace_back(is_foreign ? "" : name);
    file_.require_shallow(open_.size(), line());
    if (is_foreign) return;
    text_.clear();
    if (name == "hyperedge") file_.fail(line(), "a hyperedge cannot be a link");
    if (name == "key" || name == "data") key_ = attribute(attributes, name == "key" ? "id" : "key");
    if (name == "key")
      keys_[key_] = {std::string(attribute(attributes, "attr.name", key_)),
                     std::string(attribute(attributes, "for", "all"))};
    if (name == "graph") begin_graph(attributes);
    if (name == "node" || name == "edge") begin_item(name, attributes);
  }

  void begin_graph(const char** attributes) {
    if (open_.size() == 2 && std::exchange(has_graph_, true))
      file_.fail(line(), "a second graph begins, but a file may hold only one");
    end_item();
    directed_.push_back(read_direction(attribute(attributes, "edgedefault", "undirected"), file_, line()));
  }

  void begin_item(std::string_view name, const char** attributes) {
    if (open_[open_.size() - 2] != "graph") file_.fail(line(), concat("this ", name, " does not lie in a graph"));
    item_ = name;
    fields_.begin(line());
    for (const char* const each : {"id", "source", "target"}) fields_.add(each, attribute(attributes, each));
    const std::string_view direction = attribute(attributes, "directed");
    is_directed_ = direction.empty() ? directed_.back() : read_direction(direction, file_, line());
  }

  [[nodiscard]] bool takes_text() const { return open_.back() == "data" || open_.back() == "default"; }

  void add_text(std::string_view text) {
    if (!takes_text()) return;
    text_ += text;
    if (text_.size() > limits::input_record_bytes) file_.fail(line(), "a value is longer than the limit of 1 MiB");
  }

  void end() {
    const std::string name = std::move(open_.back());
    open_.pop_back();
    if (name == "data" || name == "default") std::replace(text_.begin(), text_.end(), '\n', ' ');
    if (name == "default") keys_[key_].usual = trim(text_);
    if (name == "data" && open_.back() == item_) {
      if (!trim(text_).empty()) given_.insert(key_);
      const auto known = keys_.find(key_);
      fields_.add(known != keys_.end() ? known->second.name : key_, trim(text_));
    }
    if (name == "node" || name == "edge") end_item();
    if (name == "graph") directed_.pop_back();
  }

  void end_item() {
    if (item_.empty()) return;
    for (const auto& [id, each] : keys_) {
      if (!each.usual.empty() && (each.domain == item_ || each.domain == "all") && !given_.contains(id))
        fields_.add(each.name, each.usual);
    }
    given_.clear();
    std::exchange(item_, "") == "node" ? out_.add_node(fields_) : out_.add_link(fields_, is_directed_);
  }

  text_source& file_;
  graph_sink& out_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate("UTF-8"), &XML_ParserFree};
  std::exception_ptr failure_;
  std::size_t first_line_ = 1;
  std::string encoding_ = "utf-8";
  std::map<std::string, key, std::less<>> keys_;  // By id.
  std::set<std::string> given_;                   // The keys of the present item's data.
  std::vector<std::string> open_;                 // The names of the elements that have begun and not ended.
  std::vector<bool> directed_;                    // The default of each graph among them.
  std::string item_, key_, text_;                 // "node", "edge" or nothing; the last key; the text of its value.
  input::record fields_;
  bool has_graph_ = false, is_directed_ = false;
};

}  // namespace pdes::detail
