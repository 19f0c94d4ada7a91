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

/// Committed text with its keys, on its way to the first worker.
struct output_parcel {
  void add(const event_key& key, std::string_view text) {
    bytes += bytes_of(key);
    append_field(bytes, text);
  }

  std::string bytes;
};

/// Puts the committed output of all workers into event order. Only the first worker's thread uses it.
class output_merger {
 public:
  explicit output_merger(std::ostream* sink) : sink_(sink) {}

  void redirect(std::ostream* sink) { sink_ = sink; }

  /// Takes this thread's own text before `bound`.
  void deposit(keyed_text& held, const event_key& bound) {
    if (!held.empty()) held.release(bound, waiting_);
  }

  /// Takes the bytes of an `output_parcel`.
  [[gnu::noinline]] void deposit(std::string_view parcel) {
    for (byte_reader pieces(parcel); !pieces.rest().empty();) {
      const auto key = pieces.take<event_key>();
      waiting_.add(key, pieces.take_field());
    }
  }

  /// Writes the text before `bound`, which every worker must have deposited.
  [[gnu::noinline]] void write(const event_key& bound) {
    if (waiting_.empty()) return;
    keyed_text ready;
    waiting_.release(bound, ready);
    if (sink_ != nullptr) check(sink_->write(ready.joined().data(), std::ssize(ready.joined())));
    unflushed_ = true;
  }

  void shrink() { waiting_.shrink(); }

  void flush() {
    if (std::exchange(unflushed_, false) && sink_ != nullptr) check(sink_->flush());
  }

 private:
  static void check(const std::ostream& sink) {
    if (!sink) throw error("the model's output could not be written; is the disk full, or the stream closed?");
  }

  std::ostream* sink_;
  keyed_text waiting_;
  bool unflushed_ = false;
};

}  // namespace pdes::detail
