#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <ostream>
#include <pdes/core/detail/bytes.hpp>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/rank_output.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/keyed_text.hpp>
#include <pdes/transport/detail/collectives.hpp>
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

/// Puts the committed output of all workers into event order, or that of one rank's if each has a stream of its own.
/// Only the thread of the process's first worker uses it.
class alignas(2 * cache_line) output_collector {
 public:
  explicit output_collector(std::ostream* sink) : sink_(sink) {}

  void redirect(std::ostream* sink) { sink_ = sink; }

  /// Every rank calls it, before any text is added.
  template <deferred = void>
  PDES_COLD void write_for_each_rank(std::ostream& sink, const collectives& ranks) {
    const auto now = static_cast<std::uint64_t>(std::chrono::system_clock::now().time_since_epoch().count());
    const rank_output::heading mine{ranks.reduce(mix(now + ranks.rank()), std::plus<>()), ranks.rank(), ranks.size()};
    sink_ = &sink;
    is_for_each_rank_ = true;
    ranks.throw_on_all([&] { write_bytes(concat(rank_output::signature, bytes_of(mine))); });
  }

  [[nodiscard]] bool is_for_each_rank() const { return is_for_each_rank_; }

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

  /// Every rank calls it, having written all text before `bound`. Later text may have earlier keys.
  void end_section(const event_key& bound) {
    if (is_for_each_rank_) write_bytes(bytes_of(rank_output::record{bound, 0}));
    if (std::exchange(unflushed_, false) && sink_ != nullptr) check(sink_->flush());
  }

  /// It never throws, since no other rank would know. A stream that has failed is found by the next section.
  PDES_COLD void add_mark(rank_output::mark kind) noexcept {
    if (!is_for_each_rank_) return;
    const rank_output::record mark{{}, static_cast<std::uint64_t>(kind)};
    try {
      sink_->write(reinterpret_cast<const char*>(&mark), sizeof mark).flush();
    } catch (...) {  // NOLINT(bugprone-empty-catch): the stream keeps its state.
    }
  }

 private:
  [[gnu::noinline]] void write_out(keyed_text& held, const event_key& bound) {
    std::string ready;
    held.release(bound, [&](const event_key& key, std::string_view text) {
      if (is_for_each_rank_ && !text.empty()) ready += bytes_of(rank_output::record{key, text.size()});
      ready += text;
    });
    write_bytes(ready);
  }

  void write_bytes(std::string_view bytes) {
    if (sink_ != nullptr) check(sink_->write(bytes.data(), static_cast<std::streamsize>(bytes.size())));
    unflushed_ = true;
  }

  static void check(const std::ostream& sink) {
    if (!sink) throw error("the model's output could not be written; is the disk full, or the stream closed?");
  }

  std::ostream* sink_;
  keyed_text waiting_;
  bool unflushed_ = false, is_for_each_rank_ = false;
};

}  // namespace pdes::detail
