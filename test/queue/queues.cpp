#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <functional>
#include <pdes/core/random.hpp>
#include <pdes/detail/loop/pending_events.hpp>
#include <pdes/model/detail/payload.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/queue/heap.hpp>
#include <pdes/queue/ladder.hpp>
#include <pdes/queue/three_tier.hpp>
#include <set>
#include <vector>

#include "../support/faults.hpp"
#include "../support/layouts.hpp"

namespace queue_test {
namespace {

using pdes::random_stream;
using pdes::detail::event_key;

/// Takes the random stream and the step.
using delay_law = std::function<double(random_stream&, int)>;

const std::vector<std::pair<const char*, delay_law>>& laws() {
  static const std::vector<std::pair<const char*, delay_law>> all{
      {"exponential", [](random_stream& random, int) { return random.exponential(100); }},
      {"all tie", [](random_stream&, int) { return 1.0; }},
      {"one time", [](random_stream&, int) { return 0.0; }},
      {"few times", [](random_stream& random, int) { return random.below(4); }},
      {"twelve orders", [](random_stream& random, int) { return std::pow(10.0, random.uniform(0, 12)); }},
      {"rare outliers",
       [](random_stream& random, int) { return random.bernoulli(0.01) ? 1e15 : random.uniform(0, 50); }},
      {"changing scale",
       [](random_stream& random, int step) { return random.exponential(step / 9000 % 2 == 0 ? 1e7 : 3); }},
      {"stragglers", [](random_stream& random, int) { return random.exponential(100) - 40; }},
  };
  return all;
}

/// The hold model, with a population that swells and shrinks, against std::set.
template <class Policy, class Time>
void hold(const delay_law& delay, std::size_t population) {
  using record = pdes::detail::stored_event<Time, 8>;
  typename Policy::template type<record> queue;
  std::set<event_key> expected;
  random_stream random(population);
  std::uint64_t sent = 0;
  const auto push = [&](Time now, int step) {
    pdes::moment when = pdes::moment::at(std::max(Time{}, now + static_cast<Time>(delay(random, step))));
    when.depth = random.bernoulli(0.1) ? 1 : 0;
    const record event{event_key::make(when, random.below(200U), random.below(3U), sent++, 0), {}};
    if constexpr (std::same_as<Policy, pdes::queue::buckets>) {
      if (sent % 2 == 0 || !queue.inserter(pdes::detail::bulk_tag(), 0).try_push(event)) queue.push(event);
    } else {
      queue.push(event);
    }
    expected.insert(event);
  };
  const int steps = support::sanitized ? 10'000 : 30'000;
  while (expected.size() < population) push(Time{}, 0);
  for (int step = 0; !expected.empty(); ++step) {
    const record top = queue.top();
    if (!(event_key(top) == *expected.begin()) || queue.size() != expected.size() || queue.empty())
      FAIL("at step ", step);
    if (step < steps && step % 1000 == 0) push(top.time() / 2, step);  // After a look at the top, and far before it.
    expected.erase(queue.top());
    queue.pop();
    const bool swelling = expected.size() < (step / 5000 % 2 == 0 ? population : population / 8 + 1);
    for (int more = step < steps ? random.below(2) + (swelling ? 1 : 0) : 0; more > 0; --more) push(top.time(), step);
  }
  CHECK(queue.empty());
}

using plain_record = pdes::detail::stored_event<double, 0>;

/// A user's queue that counts what passes.
struct counting_queue : pdes::queue::buckets::type<plain_record> {
  void push(const plain_record& event) {
    ++held;
    bucket_queue::push(event);
  }
  void pop() {
    --held;
    bucket_queue::pop();
  }

  static inline int held = 0;
};

TEST_SUITE("queue") {
  TEST_CASE("the three-tier heap throws for whichever allocation fails") {
    const auto throws_at = [](std::uint64_t failing) {
      const support::fault_injection fault(support::fault_kind::allocation, failing);
      try {
        pdes::queue::three_tier::type<pdes::detail::stored_event<double, 8>> events;
        for (pdes::lp_id at = 0; at < 5000; ++at) events.push({event_key::make({at, 0}, at % 3, 0, at, 0), {}});
      } catch (const std::bad_alloc&) {
        return true;
      }
      return false;
    };
    REQUIRE_FALSE(throws_at(UINT64_MAX));
    for (std::uint64_t call = support::fault_injection::calls(); call-- > 0;) CHECK(throws_at(call));
  }

  TEST_CASE("no member of a queue that derives from the library's is bypassed") {
    struct token {};
    pdes::detail::payloads<double, token> payloads;
    std::uint64_t dropped = 0;
    pdes::detail::pending_events<decltype(payloads), counting_queue> events(payloads, dropped);
    for (std::uint64_t sent = 0; sent < 100; ++sent) {
      const plain_record event{event_key::make(pdes::moment::at(1.0 + static_cast<double>(sent)), 0, 0, sent, 0), {}};
      if (!events.quick_push()(event)) events.push(event);
    }
    CHECK(counting_queue::held == 100);
    CHECK(events.front(*events.next()).size == 1);
    CHECK(events.upcoming()->time() == 9);
    events.pop_front(1);
    events.compact(0);
    CHECK(counting_queue::held == 99);
  }

  TEST_CASE_TEMPLATE("events come out in order", Policy, pdes::queue::buckets, pdes::queue::heap,
                     pdes::queue::three_tier, pdes::queue::ladder) {
    static_assert(pdes::queue::policy<Policy>);
    for (const auto& law : laws()) {
      for (const std::size_t population : {2, 300, 20'000}) {
        CAPTURE(std::string(law.first));
        CAPTURE(population);
        hold<Policy, double>(law.second, population);
        if constexpr (std::same_as<Policy, pdes::queue::buckets>) hold<Policy, pdes::ticks>(law.second, population);
      }
    }
  }

  TEST_CASE("buckets cope with the ends of the range of double") {
    for (const double scale : {5e-324, 1e-300, 1e295}) {
      hold<pdes::queue::buckets, double>([=](random_stream& random, int) { return random.exponential(100) * scale; },
                                         3000);
    }
  }

  TEST_CASE("a burst of early events after a look at a far one is not lost") {
    pdes::queue::buckets::type<pdes::detail::stored_event<double, 0>> queue;
    const auto push = [&](double time) { queue.push({event_key::make(pdes::moment::at(time), 0, 0, 0, 0), {}}); };
    const auto drain = [&] {
      std::vector<double> times;
      for (; !queue.empty(); queue.pop()) times.push_back(queue.top().time());
      return times;
    };
    for (int time = 0; time < 1000; ++time) push(time);
    drain();
    push(5000);
    CHECK(queue.top().time() == 5000);
    push(2047);
    for (int tenth = 0; tenth < 600; ++tenth) push(1984 + 0.1 * tenth);
    const std::vector<double> times = drain();
    CHECK(times.size() == 602);
    CHECK(std::ranges::is_sorted(times));
  }

  TEST_CASE("buckets keep order through bursts, idle looks and changes of scale") {
    using record = pdes::detail::stored_event<double, 0>;
    for (std::uint64_t seed = 0; seed < (support::sanitized ? 10 : 100); ++seed) {
      random_stream random(seed);
      pdes::queue::buckets::type<record> queue;
      pdes::queue::heap::type<record> expected;
      double now = 0;
      std::uint64_t sent = 0;
      for (int phase = 0; phase < 100; ++phase) {
        const double start = now + std::pow(10, random.uniform(-3, 3));
        const double width = random.bernoulli(0.2) ? 0 : std::pow(10, random.uniform(-3, 3));
        for (auto burst = std::lround(std::pow(10, random.uniform(0, 3.3))); burst > 0; --burst) {
          const record event{
              event_key::make(pdes::moment::at(start + random.uniform(0, width)), random.below(9U), 0, sent++, 0), {}};
          queue.push(event);
          expected.push(event);
        }
        for (auto left = random.bernoulli(0.5) ? 1 : 1 + random.below(expected.size()); expected.size() > left;
             expected.pop()) {
          if (queue.size() != expected.size() || !(event_key(queue.top()) == expected.top())) FAIL("seed ", seed);
          now = queue.top().time();
          queue.pop();
        }
        if (random.bernoulli(0.5)) REQUIRE(queue.top().time() == expected.top().time());
      }
    }
  }

  TEST_CASE("a bucket that is too large to sort at once keeps order, also for what comes meanwhile") {
    using record = pdes::detail::stored_event<double, 64>;
    constexpr std::size_t many = 3 * pdes::detail::split_bucket<record>::largest_part;
    for (const std::uint32_t receivers : {1U, 3U, 100'000U}) {
      random_stream random(receivers);
      pdes::queue::buckets::type<record> queue;
      pdes::queue::heap::type<record> expected;
      std::uint64_t sent = 0;
      const auto push = [&](double time, std::uint32_t depth) {
        const record event{event_key::make({pdes::moment::at(time).stamp, depth}, random.below(receivers),
                                           random.below(2U), sent++, 0),
                           {}};
        queue.push(event);
        expected.push(event);
      };
      while (sent < many) push(1, 0);
      for (std::size_t step = 0; !expected.empty(); ++step, queue.pop(), expected.pop()) {
        if (step < many && step % 3 == 0) push(random.pick(std::array{0.5, 1.0, 1.0, 1.0, 2.0}), random.below(2U));
        for (std::size_t left = step == 2 * many / 3 || step == many + many / 4 ? many / 2 : 0; left > 0; --left)
          push(expected.top().time(), 0);
        if (queue.size() != expected.size() || !(event_key(queue.top()) == expected.top())) FAIL("at step ", step);
      }
      CHECK(queue.empty());
    }
  }

  TEST_CASE("the sorter agrees with std::sort, whichever bits of the keys vary") {
    using record = pdes::detail::stored_event<double, 8>;
    pdes::detail::event_sorter<record> sorter;
    for (std::uint64_t seed = 0; seed < (support::sanitized ? 150 : 600); ++seed) {
      random_stream random(seed);
      std::array<std::uint64_t, 4> base{};
      std::array<std::uint64_t, 4> varying{};
      for (std::size_t word = 0; word < 4; ++word) {
        base[word] = random() >> 2U;
        varying[word] = random.bernoulli(0.4) ? 0 : random() << random.below(64U) >> (2 + random.below(62U));
      }
      const double outliers = random.bernoulli(0.3) ? 0.02 : 0;
      const auto draw = [&](std::size_t word) {
        return random.bernoulli(outliers) ? random() >> 1U : base[word] + (random() & varying[word]);
      };
      std::vector<record> events(std::lround(std::pow(10, random.uniform(0, seed % 50 == 0 ? 4.4 : 3))));
      for (record& each : events) {
        each = {{draw(0), draw(1), draw(2), draw(3)}, {}};
        each.payload.back() = static_cast<std::byte>(each.tag);
      }
      std::vector<record> sorted(events.size());
      sorter.clear(events.size());
      sorter.add(events);
      sorter.sort(sorted.data());
      std::sort(events.begin(), events.end());
      const auto same = [](const record& a, const record& b) { return event_key(a) == b && a.payload == b.payload; };
      if (!std::ranges::equal(events, sorted, same)) FAIL("seed ", seed);
    }
  }

  TEST_CASE("the vector code gives the bits of its scalar twins") {
    using namespace pdes::detail;
    random_stream random(1);
    for (std::size_t size = 1; size < 70; ++size) {
      std::vector<std::uint32_t> counts(size + 2 * prefix_margin);
      for (std::size_t at = 0; at < size; ++at) counts[prefix_margin + at] = random.below(9U);
      std::vector<std::uint32_t> sums(size + prefix_margin);
      std::vector<std::uint32_t> expected(size);
      exclusive_prefix_sum(counts.data() + prefix_margin, size, sums.data());
      scalar_prefix_sum(counts.data() + prefix_margin, size, expected.data());
      CHECK(std::equal(expected.begin(), expected.end(), sums.begin()));

      const std::size_t half = round_up(size, exchange_width);
      std::vector<float> items(2 * half);
      for (float& each : items) each = std::bit_cast<float>((1U << 29U) + random.below(1U << 30U));
      std::vector<float> twin = items;
      compare_exchange(items.data(), items.data() + half, half);
      scalar_compare_exchange(twin.data(), twin.data() + half, half);
      CHECK(items == twin);
    }
  }

  TEST_CASE("the tuner widens empty buckets and narrows those that events come late to") {
    pdes::detail::bucket_tuner sparse;
    for (int bucket = 0; bucket < 3000; ++bucket) sparse.opened(2, 10'000, 0.5);
    CHECK(sparse.review(0, 10'000).value_or(0) > 0);

    pdes::detail::bucket_tuner crowded;
    for (int event = 0; event < 100; ++event) crowded.came_late(32, 0.9);
    CHECK_FALSE(crowded.is_due(10'000));  // A rebuild would not yet pay.
    for (int event = 0; event < 3000; ++event) crowded.came_late(32, 0.9);
    CHECK(crowded.review(0, 10'000).value_or(0) < 0);
  }
}

}  // namespace
}  // namespace queue_test
