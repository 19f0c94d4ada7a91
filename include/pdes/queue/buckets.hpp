#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/queue/concept.hpp>
#include <pdes/queue/detail/bucket_tuner.hpp>
#include <pdes/queue/detail/bucket_wheel.hpp>
#include <pdes/queue/detail/sorted_run.hpp>
#include <pdes/queue/detail/split_bucket.hpp>
#include <span>
#include <string_view>
#include <vector>

namespace pdes::detail {

/// Events lie by value in unsorted time buckets, and each bucket is sorted once, in cache, when its turn comes.
/// The width of the buckets decides only the speed: order and the O(log n) bound hold for any width.
template <keyed_event Event>
class bucket_queue {
  using time_type = typename Event::time_type;
  using list = typename bucket_wheel<Event>::list;

 public:
  [[nodiscard]] bool empty() const { return !run_.is_plain() && run_.empty() && wheel_.size() == 0 && split_.empty(); }
  [[nodiscard]] std::size_t size() const { return run_.size() + split_.size() + wheel_.size(); }

  [[nodiscard]] const Event* upcoming() const { return run_.ahead(8); }
  [[nodiscard]] const Event* peek() const { return run_.is_plain() ? &run_.front() : nullptr; }
  void expect(std::span<const Event> events) const { wheel_.expect(events); }

  [[gnu::always_inline]] void push(const Event& event) {
    if (!wheel_.try_push(event)) [[unlikely]]
      push_late(event);
  }

  /// Valid until another member is called.
  auto inserter(bulk_tag /*tag*/, std::uint64_t least_stamp) { return wheel_.make_inserter(least_stamp); }

  /// `top` is what `top` or `peek` just gave.
  [[nodiscard]] queue_front<Event> front(bulk_tag /*tag*/, const Event& top) const {
    return run_.is_plain() ? run_.plain_front() : queue_front<Event>{&top};
  }

  /// Removes so many of the front, at least one.
  void pop(bulk_tag /*tag*/, std::size_t count) { run_.is_plain() ? run_.pop_front(count) : run_.pop(); }

  const Event& top() {
    if (run_.is_plain()) [[likely]]
      return run_.front();
    return find_top();
  }

  void pop() {
    if (run_.is_plain()) [[likely]]
      return run_.pop_front();
    run_.pop();
  }

  /// Keeps an event that has been popped, in the room that it took. Events must come in order.
  void set_aside(in_place_tag /*tag*/, const Event& event) {
    if (aside_.empty()) aside_grid_ = wheel_.grid();
    wheel_.pool().append(aside_, event);
  }

  /// Pushes all that was set aside into the queue, which must be empty.
  PDES_COLD void put_back(in_place_tag /*tag*/) {
    if (aside_.empty()) return;
    tuner_ = {};
    wheel_.reset(aside_grid_, bucket_tuner::epoch_buckets(aside_.size()), earliest_in(aside_));
    wheel_.push_all(aside_);
  }

  // These two leave out the events near the front. Events of one time are either all left out, or none is.

  template <std::invocable<std::span<const Event>> Read>
  void scan_distant(in_place_tag /*tag*/, Read read) {
    wheel_.scan(read);
  }

  template <std::invocable<std::span<const Event>> Prepare, std::predicate<const Event&> Predicate>
  void erase_distant_if(in_place_tag /*tag*/, Prepare prepare, Predicate predicate) {
    wheel_.erase_if(prepare, predicate);
  }

 private:
  [[gnu::noinline]] const Event& find_top() {
    if (run_.empty()) split_.empty() ? open_next_bucket() : sort(split_.take_first(wheel_.pool()));
    return run_.top();
  }

  void sort(list events) {
    run_.assign(events.size(), [&](event_sorter<Event>& into) {
      wheel_.pool().drain(events, [&](std::span<const Event> chunk) { into.add(chunk); });
    });
  }

  void open_next_bucket() {
    list bucket = wheel_.take_next();
    if (is_misfit(bucket)) [[unlikely]] {
      rebuild(wheel_.grid().exponent(), bucket, earliest_in(bucket));
      bucket = wheel_.take_next();
    }
    const std::size_t count = bucket.size();
    if (count > split_bucket<Event>::largest_part) [[unlikely]]
      bucket = split_.open(wheel_.pool(), bucket);
    sort(bucket);
    const Event* const sorted = &run_.front();
    tuner_.opened(count, size(), static_cast<double>(sorted[bucket.size() - 1].time() - sorted->time()));
    if (review()) open_next_bucket();
  }

  /// Empties the run.
  list take_run() {
    list events;
    run_.drain([&](const Event& event) { wheel_.pool().append(events, event); });
    return events;
  }

  /// Whether a bucket holds so much of the queue that narrower buckets would repay a rebuild at once.
  [[nodiscard]] bool is_misfit(const list& bucket) const {
    const std::size_t pending = bucket.size() + wheel_.size();
    if (bucket.size() <= std::max(8 * bucket_tuner::target(pending), pending / 8)) return false;
    const auto fit = bucket_tuner::fit(sample({&bucket, 1}, bucket.size()), bucket.size());
    return fit && time_grid<time_type>(*fit).exponent() < wheel_.grid().exponent();
  }

  [[gnu::noinline]] void push_late(const Event& event) {
    const std::uint64_t index = wheel_.grid().index(event.time());
    // A look at the top of a sparse queue opens a bucket that may lie far ahead of what arrives next.
    if (index < wheel_.taken() && split_.empty() && run_.untouched() && run_.size() <= 64 && wheel_.reopen(index)) {
      run_.drain([this](const Event& early) { wheel_.try_push(early); });
      wheel_.try_push(event);
      return;
    }
    const std::size_t moves = split_.covers(event) ? split_.push(wheel_.pool(), event) : run_.push(event);
    const auto gap = static_cast<double>(event.time() - top().time());
    tuner_.came_late(gap > 0 ? moves : 0, index == wheel_.taken() ? gap : 0);  // No width would part a tie.
    if (++late_pushes_ % 8 != 0) return;
    review();
    if (run_.size() > split_bucket<Event>::largest_part * 5 / 4) split_.push_front(take_run());
  }

  bool review() { return tuner_.is_due(size()) && retune(); }

  PDES_COLD bool retune() {
    const std::optional<int> exponent = tuner_.review(wheel_.grid().exponent(), size());
    if (!exponent) return false;
    const time_type front = run_.top().time();
    rebuild(*exponent, take_run(), front);
    return true;
  }

  /// Deals `loose` and all events outside the run, none earlier than `from`, into buckets no wider than 2^exponent.
  [[gnu::cold, gnu::noinline]] void rebuild(int exponent, const list& loose, time_type from) {
    const std::size_t pending = loose.size() + split_.size() + wheel_.size();
    std::vector<list> all = wheel_.take_all();
    split_.take_all(all);
    all.push_back(loose);
    if (exponent <= wheel_.grid().exponent()) {
      exponent = std::min(exponent, bucket_tuner::fit(sample(all, pending), pending).value_or(exponent));
    }
    if (from > 0) exponent = std::max(exponent, std::ilogb(static_cast<double>(from)) - 54);  // Indices must fit.
    wheel_.reset(time_grid<time_type>(exponent), bucket_tuner::epoch_buckets(pending), from);
    for (list& events : all) wheel_.push_all(events);
  }

  [[gnu::noinline]] static time_type earliest_in(const list& events) {
    time_type least = never<time_type>;
    chunk_pool<Event>::scan(events, [&](std::span<const Event> chunk) {
      for (const Event& event : chunk) least = std::min(least, event.time());
    });
    return least;
  }

  /// About 256 of the times, evenly spaced through the lists.
  PDES_COLD static std::vector<double> sample(std::span<const list> lists, std::size_t count) {
    std::vector<double> times;
    const std::size_t stride = (count / 256) | 1U;
    std::size_t offset = 0;
    for (const list& events : lists) {
      chunk_pool<Event>::scan(events, [&](std::span<const Event> chunk) {
        for (; offset < chunk.size(); offset += stride) times.push_back(static_cast<double>(chunk[offset].time()));
        offset -= chunk.size();
      });
    }
    return times;
  }

  sorted_run<Event> run_;
  bucket_wheel<Event> wheel_;
  bucket_tuner tuner_;
  split_bucket<Event> split_;  // Between the run and the wheel.
  std::size_t late_pushes_ = 0;
  list aside_;
  time_grid<time_type> aside_grid_;
};

template <keyed_event Event>
inline constexpr bool is_bucket_queue<bucket_queue<Event>> = true;

}  // namespace pdes::detail

namespace pdes::queue {

/// The default queue, of time buckets that size themselves and are each sorted once. An event costs O(1) in ordinary
/// models, and O(log n) at worst.
struct buckets {
  using kind = queue::kind;
  static constexpr std::string_view name = "buckets";

  /// The container of one worker's events, which meets `pending_set`.
  template <detail::keyed_event Event>
  using type = detail::bucket_queue<Event>;
};

}  // namespace pdes::queue
