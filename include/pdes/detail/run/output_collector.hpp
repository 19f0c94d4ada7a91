#pragma once

#include <ostream>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/keyed_text.hpp>
#include <string>
#include <string_view>
#include <utility>

namespace pdes::detail {

/// Moves the text before `bound` to the end of `message`, with its keys, for `output_collector::add`.
[[gnu::noinline]] inline void release_as_message(keyed_text& held, const event_key& bound, std::string& message) {
  held.release(bound, [&message](const event_key& key, std::string_view text) {
    message += bytes_of(key);
    append_field(message, text);
  });
}

/// Puts the committed output of all workers into event order. Only the first worker's thread uses it.
class alignas(2 * cache_line) output_collector {
 public:
  explicit output_collector(std::ostream* sink) : sink_(sink) {}

  void redirect(std::ostream* sink) { sink_ = sink; }

  /// Takes this thread's own text before `bound`.
  void add(keyed_text& held, const event_key& bound) {
    if (!held.empty()) held.release(bound, waiting_);
  }

  [[gnu::noinline]] void add(std::string_view message) {
    for (byte_reader pieces(message); !pieces.rest().empty();) {
      const auto key = pieces.take<event_key>();
      waiting_.add(key, pieces.take_field());
    }
  }

  /// Writes the text before `bound`, which every worker must have added.
  void write(const event_key& bound) { write_from(waiting_, bound); }

  /// For a worker that runs alone, whose text needs no merging.
  void write_from(keyed_text& held, const event_key& bound) {
    if (!held.empty()) write_out(held, bound);
  }

  void shrink() { waiting_.shrink(); }

  void flush() {
    if (std::exchange(unflushed_, false) && sink_ != nullptr) check(sink_->flush());
  }

 private:
  [[gnu::noinline]] void write_out(keyed_text& held, const event_key& bound) {
    std::string ready;
    held.release(bound, [&ready](const event_key& /*key*/, std::string_view text) { ready += text; });
    if (sink_ != nullptr) check(sink_->write(ready.data(), static_cast<std::streamsize>(ready.size())));
    unflushed_ = true;
  }

  static void check(const std::ostream& sink) {
    if (!sink) throw error("the model's output could not be written; is the disk full, or the stream closed?");
  }

  std::ostream* sink_;
  keyed_text waiting_;
  bool unflushed_ = false;
};

}  // namespace pdes::detail
