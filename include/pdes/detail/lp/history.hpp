#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <pdes/core/detail/buffer.hpp>
#include <pdes/core/detail/optional_value.hpp>
#include <pdes/core/detail/ring.hpp>
#include <pdes/core/event.hpp>
#include <pdes/model/detail/workspace.hpp>
#include <pdes/queue/concept.hpp>
#include <span>
#include <type_traits>
#include <utility>

namespace pdes::detail {

enum class entry_state : std::uint8_t {
  speculated,  ///< The handler ran, and can be undone.
  threw,       ///< As that, but it returned no record.
  safe,        ///< The handler ran for good. The entry waits for its `commit` hook.
  skipped,     ///< A cancellation, or the timer that it cancelled.
  undone,      ///< Rolled back. The entry no longer owns its events.
};

/// What one of the library's own saved states may hold behind a pointer.
template <class SavedState>
inline constexpr std::size_t owned_bytes = 0;

template <class SavedState>
  requires requires { SavedState::library_heap_bytes; }
inline constexpr std::size_t owned_bytes<SavedState> = SavedState::library_heap_bytes;

/// What one worker's LPs of one type have done and not yet committed, in the order they did it.
///
/// An entry's sends and the *tail* of its batch, which is all events but the first, lie in rings of their own, in step
/// with the entries. Each LP's entries are chained, so a rollback touches no other LP, and fossil collection only moves
/// the rings' beginnings.
///
/// Invariant: one LP's entries that are not undone stand in the order of their events.
template <keyed_event Event, std::move_constructible SavedState, std::move_constructible Outcome, bool Batched>
class history {
 public:
  struct entry {
    entry(const Event& first, const lp_core& before, std::uint64_t sends, std::uint64_t last, entry_state initial)
        : event(first), state(initial), first_send(sends), previous(last), core(before) {}

    Event event;
    entry_state state;  // Beside the key, which is all that fossil collection reads.
    std::uint64_t first_send;
    std::uint64_t previous;  // The position of this LP's entry before.
    lp_core core;
    [[no_unique_address]] std::conditional_t<Batched, std::uint64_t, std::false_type> first_in_tail{};
    optional_value<SavedState> saved;
    [[no_unique_address]] Outcome outcome{};
  };

  static constexpr std::size_t entry_bytes =
      sizeof(entry) + optional_value<SavedState>::heap_bytes + owned_bytes<SavedState>;

  [[nodiscard]] std::uint64_t begin() const { return entries_.begin(); }
  [[nodiscard]] std::uint64_t end() const { return entries_.end(); }
  entry& operator[](std::uint64_t position) const { return entries_[position]; }

  /// A logged send also stands in some queue, and is counted here for that.
  [[nodiscard]] std::size_t bytes() const {
    return entries_.size() * entry_bytes + sends_.size() * (sizeof(event_key) + sizeof(Event)) +
           batch_tails_.size() * sizeof(Event);
  }

  [[nodiscard]] std::size_t sends() const { return sends_.size(); }

  /// Frees spare room.
  [[gnu::cold]] void shrink() {
    entries_.shrink();
    sends_.shrink();
    batch_tails_.shrink();
    gathered_ = {};
  }

  /// Takes over the ownership of `events`.
  [[gnu::always_inline]] entry& append(std::span<const Event> events, const lp_core& before, std::uint64_t previous,
                                       entry_state state) {
    entry& added = entries_.emplace_back(events.front(), before, sends_.end() + unlogged_, previous, state);
    if constexpr (Batched) {
      added.first_in_tail = batch_tails_.end();
      for (const Event& event : events.subspan(1)) batch_tails_.emplace_back(event);
    }
    return added;
  }

  /// The newest entry has made so many sends. `log_send` must get them all, in order, before any other call but
  /// `append`.
  void expect_sends(std::size_t count) { unlogged_ += count; }

  /// Gives `sent` its copy number too.
  [[gnu::always_inline]] void log_send(event_key& sent, std::uint64_t copy) {
    event_key numbered = sent;
    numbered.set_copy(copy);
    sent.tag = numbered.tag;
    sends_.emplace_back(numbered);
    --unlogged_;
  }

  /// Valid until the next call.
  std::span<const Event> events(std::uint64_t position) {
    if constexpr (Batched) {
      gathered_.clear();
      gathered_.push_back(entries_[position].event);
      for (auto at = entries_[position].first_in_tail; at != tails_from(position + 1); ++at) {
        gathered_.push_back(batch_tails_[at]);
      }
      return {gathered_.begin(), gathered_.end()};
    } else {
      return {&entries_[position].event, 1};
    }
  }

  template <std::invocable<const event_key&> Action>
  void for_each_anti_event(std::uint64_t position, Action action) const {
    for (std::uint64_t at = entries_[position].first_send; at != sends_from(position + 1); ++at)
      action(sends_[at].anti());
  }

  /// The least copy among the sends that a rollback could still take back.
  [[nodiscard]] std::uint64_t first_revocable() const {
    std::uint64_t least = std::numeric_limits<std::uint64_t>::max();
    for (auto at = sends_.begin(); at != sends_.end(); ++at) least = std::min(least, sends_[at].copy());
    return least;
  }

  /// Drops the entries before `bound`, each after `commit(entry, position)`.
  ///
  /// An entry far ahead of the rest can stand first, and keep all behind it. So when many remain, those that must stay
  /// move to the end, and `relink(entry, its new position, the first new position)` mends their chains.
  template <std::invocable<entry&, std::uint64_t> Commit, std::invocable<entry&, std::uint64_t, std::uint64_t> Relink>
  void collect(const event_key& bound, bool thorough, Commit commit, Relink relink) {
    const auto retire = [&, last = bound](entry& oldest, std::uint64_t position) __attribute__((always_inline)) {
      if (oldest.state == entry_state::undone) [[unlikely]]
        return true;
      if (!(oldest.event < last)) return false;
      commit(oldest, position);
      return true;
    };
    entries_.trim();
    sends_.trim();
    std::uint64_t position = begin();
    for (bool goes_on = true; goes_on && position != end();) {
      for (entry& each : entries_.contiguous_from(position)) {
        if (goes_on = retire(each, position); !goes_on) break;
        ++position;
      }
    }
    drop_before(position);

    kept_ = std::min(kept_, entries_.size());
    if (!thorough && entries_.size() < 2 * kept_ + 4096) return;
    for (const std::uint64_t first_moved = end(); position != first_moved; drop_before(++position)) {
      if (retire(entries_[position], position)) continue;
      entry& moved = move_to_end(position);
      relink(moved, end() - 1, first_moved);
    }
    kept_ = entries_.size();
  }

 private:
  [[nodiscard]] std::uint64_t sends_from(std::uint64_t position) const {
    return position == end() ? sends_.end() : entries_[position].first_send;
  }

  [[nodiscard]] std::uint64_t tails_from(std::uint64_t position) const {
    return position == end() ? batch_tails_.end() : entries_[position].first_in_tail;
  }

  void drop_before(std::uint64_t position) {
    sends_.drop_before(sends_from(position));
    if constexpr (Batched) batch_tails_.drop_before(tails_from(position));
    entries_.drop_before(position);
  }

  entry& move_to_end(std::uint64_t position) {
    entries_.reserve_one();
    entry& old = entries_[position];
    old.first_send = copy_to_end(sends_, old.first_send, sends_from(position + 1));
    if constexpr (Batched) {
      old.first_in_tail = copy_to_end(batch_tails_, old.first_in_tail, tails_from(position + 1));
    }
    return entries_.emplace_back(std::move(old));
  }

  template <plain_data T>
  static std::uint64_t copy_to_end(ring<T>& log, std::uint64_t first, std::uint64_t last) {
    const std::uint64_t moved = log.end();
    for (; first != last; ++first) log.emplace_back(T(log[first]));
    return moved;
  }

  ring<entry> entries_;
  ring<event_key> sends_;
  ring<Event> batch_tails_;
  buffer<Event> gathered_;
  std::size_t unlogged_ = 0;
  std::size_t kept_ = 0;  // The fewest entries since they last moved.
};

}  // namespace pdes::detail
