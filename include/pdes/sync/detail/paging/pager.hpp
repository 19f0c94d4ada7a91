#pragma once

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/error.hpp>
#include <pdes/sync/detail/paging/burst_schedule.hpp>
#include <pdes/sync/detail/paging/store/cluster_store.hpp>
#include <utility>

namespace pdes::detail {

/// Keeps the next m distinct clusters of a worker's schedule in memory, where m is as many as its budget holds.
///
/// Of the budget, buffered events may take an eighth, and the chunks' arena three quarters. The rest is for the cluster
/// that runs, which lies unpacked beside them, and for the kernel's tables.
class pager {
 public:
  /// The process may go past its budget by `allowance` for this worker.
  pager(burst_schedule& schedule, std::size_t budget, std::size_t allowance, const std::filesystem::path& folder,
        bool plain, paging& costs)
      : store_(schedule.size(), budget / 4 * 3, folder, plain, costs),
        schedule_(schedule),
        budget_(budget),
        largest_allowed_(std::min(budget, (budget / 8 + allowance) / 2 + budget / 16)) {}

  cluster_store& store() { return store_; }
  [[nodiscard]] const cluster_store& store() const { return store_; }

  /// Notes what has come from the disk, and starts the transfers that the schedule calls for.
  /// `running` says that a cluster is out of the schedule.
  void schedule_transfers(bool running) {
    poll(false);
    while (const std::optional<std::size_t> wanted = schedule_.first_wanted()) {
      if (must_wait_for_holes(*wanted) || !make_room(*wanted, false)) break;
      if (running && store_.held_bytes() + store_.cost(*wanted) > room()) break;
      set_held(*wanted, true);
    }
    while (store_.held_bytes() > room() && schedule_.held() > (running ? 0 : 1)) evict_last();
  }

  /// Whether the writes are so far behind that nothing more should be produced.
  [[nodiscard]] bool is_behind_with_writes() const {
    return store_.leaving_bytes() > 0 && store_.held_bytes() + store_.leaving_bytes() > room() + budget_ / 16;
  }

  /// For a short while at most, unless `wait` is false.
  void poll(bool wait) {
    store_.poll(wait, [this](std::size_t index) { schedule_.set_residence(index, residence::present); });
  }

  /// Waits until a cluster is in memory, whatever the schedule says.
  void fetch(std::size_t index) {
    if (schedule_.residence_of(index) == residence::absent) {
      while (!make_room(index, true)) poll(true);
      set_held(index, true);
    }
    while (!store_.is_resident(index)) poll(true);
  }

  /// Starts to read the next few clusters after the one that is `in_use`, as far as that can be done at once and
  /// without evicting any of them.
  void read_ahead(std::size_t in_use) {
    std::size_t end = in_use + 1;
    for (std::size_t bytes = store_.cost(in_use); end < std::min(schedule_.size(), in_use + 1 + most_ahead); ++end) {
      if (bytes += store_.cost(end); bytes > room()) break;
    }
    for (std::size_t index = in_use + 1; index < end; ++index) {
      if (schedule_.residence_of(index) != residence::absent) continue;
      if (!make_room_beside(in_use, index)) return;
      set_held(index, true);
    }
  }

  void store_image(std::size_t index, page_image bytes) {
    store_.add(index, std::move(bytes));
    note_size(index);
  }

  /// Spills buffered events if there are too many, and waits for the disk if that has fallen behind.
  void spill_if_needed() {
    if (store_.buffered_bytes() <= budget_ / 8) return;
    store_.spill(budget_ / 16, [this](std::size_t index) {
      note_size(index);
      while (store_.held_bytes() > room() && schedule_.held() > 1) evict_last();
      while (is_behind_with_writes()) poll(true);
    });
  }

 private:
  static constexpr std::size_t most_ahead = 8;

  /// As `make_room`, but it spares the clusters from `first` up to this one, which are held.
  bool make_room_beside(std::size_t first, std::size_t index) {
    for (std::size_t spared = first; spared < index; ++spared) schedule_.set_residence(spared, residence::absent);
    const bool has_room = make_room(index, true);
    for (std::size_t spared = first; spared < index; ++spared) schedule_.set_residence(spared, held_residence(spared));
    return has_room;
  }

  [[nodiscard]] residence held_residence(std::size_t index) const {
    return store_.is_resident(index) ? residence::present : residence::coming;
  }

  /// For clusters that wait. The rest of the arena is for the one that runs, those on their way out, and holes.
  [[nodiscard]] std::size_t room() const { return budget_ / 8 * 5 - std::min(budget_ / 8 * 5, largest_); }

  /// If holes have made the arena overflow all the same, the window does not grow until that has passed.
  [[nodiscard]] bool must_wait_for_holes(std::size_t index) const {
    const std::optional<std::size_t> last = schedule_.last_held();
    return last && schedule_.precedes(*last, index) && store_.held_bytes() + 16 * store_.overflow_bytes() > room();
  }

  /// Evicts the clusters that are needed later, or with `urgent` any. True if this one may now be read, which it
  /// always may once it would be alone.
  bool make_room(std::size_t index, bool urgent) {
    const std::size_t needed = store_.cost(index);
    for (std::optional<std::size_t> last; store_.held_bytes() + needed > room() && (last = schedule_.last_held());) {
      if (!urgent && schedule_.precedes(*last, index)) return false;
      set_held(*last, false);
    }
    return store_.leaving_bytes() == 0 ||
           store_.held_bytes() + store_.leaving_bytes() + needed <= room() + budget_ / 16;
  }

  void evict_last() {
    if (const std::optional<std::size_t> last = schedule_.last_held()) set_held(*last, false);
  }

  void set_held(std::size_t index, bool held) {
    store_.set_held(index, held);
    schedule_.set_residence(index, held ? held_residence(index) : residence::absent);
  }

  void note_size(std::size_t index) {
    largest_ = std::max(largest_, store_.size(index));
    if (largest_ <= largest_allowed_) return;
    throw memory_error(concat("cluster ", schedule_.cluster_at(index), " has grown to ", largest_,
                              " bytes with its events, but a worker's share of the memory budget holds none above ",
                              largest_allowed_, "; raise the budget or make the clusters smaller"));
  }

  cluster_store store_;
  burst_schedule& schedule_;
  std::size_t budget_, largest_allowed_, largest_ = 0;
};

}  // namespace pdes::detail
