#include <doctest/doctest.h>

#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/ring.hpp>
#include <pdes/core/detail/text.hpp>
#include <pdes/core/event.hpp>
#include <pdes/core/random.hpp>
#include <pdes/core/time.hpp>
#include <string>
#include <vector>

namespace basics_test {
namespace {

using pdes::moment;
using pdes::detail::event_key;

TEST_SUITE("core") {
  TEST_CASE("reach rounds as a send does, and always advances") {
    const pdes::detail::timeline real(1e-3);
    CHECK(real.reach(moment::at(1.0)) == moment::at(1.0 + 1e-3));
    CHECK(real.reach(moment::at(1e15)) == moment::at(1e15).successor());
    CHECK(real.reach(moment::last()) == moment::last());
    CHECK(moment::at(-0.0) == moment{});

    const pdes::detail::timeline whole(pdes::ticks{0});
    CHECK(whole.reach({5, 2}) == moment{5, 3});
    CHECK(whole.after({5, 2}, 0.5) == moment{6, 0});
    CHECK(whole.after({5, 0}, pdes::never<double>) == moment::last());
  }

  TEST_CASE("keys order by time, depth, receiver, sender and count, with markers just before their events") {
    const event_key event = event_key::make({1, 0}, 0, 0, 1, 3);
    event_key twin = event;
    twin.set_copy(7);
    const std::vector<event_key> order{event_key::make({1, 0}, 0, 0, 0, 255),
                                       event.cancellation().anti(),
                                       event.cancellation(),
                                       event.anti(),
                                       event,
                                       twin.anti(),
                                       twin,
                                       event_key::make({1, 0}, 0, 0, 256, 0),
                                       event_key::make({1, 0}, 0, 0, (1ULL << 40U) - 1, 0),
                                       event_key::make({1, 0}, 0, 1, 0, 0),
                                       event_key::make({1, 0}, 1, 0, 0, 0),
                                       event_key::make({1, 1}, 0, 0, 0, 0),
                                       event_key::make({2, 0}, 0, 0, 0, 0)};
    for (std::size_t at = 1; at < order.size(); ++at) CHECK(order[at - 1] < order[at]);
    CHECK(twin.identity() == event.identity());
    CHECK(twin.copy() == 7);
    CHECK(twin.type() == 3);
  }

  TEST_CASE("the digest sees each part of a key and the order of events, and not the copy") {
    using pdes::detail::extend_digest;
    const event_key base = event_key::make({9, 1}, 2, 3, 4, 0);
    for (const event_key& other : {event_key::make({8, 1}, 2, 3, 4, 0), event_key::make({9, 0}, 2, 3, 4, 0),
                                   event_key::make({9, 1}, 1, 3, 4, 0), event_key::make({9, 1}, 2, 2, 4, 0),
                                   event_key::make({9, 1}, 2, 3, 5, 0), event_key::make({9, 1}, 2, 3, 260, 0)}) {
      CHECK(extend_digest(0, other) != extend_digest(0, base));
      CHECK(extend_digest(extend_digest(0, other), base) != extend_digest(extend_digest(0, base), other));
    }
    event_key twin = base;
    twin.set_copy(1);
    CHECK(extend_digest(0, twin) == extend_digest(0, base));
  }

  TEST_CASE("the reader for libraries with no from_chars of reals agrees with that") {
    using namespace pdes::detail;
    const auto agree = [](const std::string& text) {
      const auto shown = [](auto number) { return number ? concat(*number) : "nothing"; };
      REQUIRE_MESSAGE(shown(read_real<double>(text)) == shown(read_whole<double>(text)), text);
      REQUIRE_MESSAGE(shown(read_real<float>(text)) == shown(read_whole<float>(text)), text);
    };
    for (const char* const text : {"", "inf", "-Infinity", "nan", "info", "0x10", " 1", "1,5", "5e-324", "1e-999",
                                   "0e999", "1e99999999999999999999", "1.7976931348623159e308", "0.30000000000000004"})
      agree(text);
    pdes::random_stream random(1);
    for (int trial = 0; trial < 20'000; ++trial) {
      std::string text;
      for (int left = 1 + random.below(7); left > 0; --left) text += random.pick(std::string_view("00139..e-+"));
      agree(text);
    }
  }

  TEST_CASE("no size rounds to nothing") {
    using pdes::detail::readable_size;
    CHECK(readable_size(1) == "1 byte");
    CHECK(readable_size(1000) == "1000 bytes");
    CHECK(readable_size(40 << 10) == "40.0 KiB");
    CHECK(readable_size(3 << 19) == "1.5 MiB");
  }

  TEST_CASE("a ring keeps positions as it grows, wraps and shrinks") {
    pdes::detail::ring<std::string> log;
    for (const std::size_t kept : {3, 5000, 10}) {
      for (int added = 0; added < 30'000; ++added) {
        log.emplace_back("an entry too long to lie inline " + std::to_string(log.end()));
        log.trim();
        if (log.size() > kept) log.drop_before(log.end() - kept);
      }
      for (auto at = log.begin(); at != log.end(); ++at) REQUIRE(log[at].ends_with(" " + std::to_string(at)));
    }
  }
}

}  // namespace
}  // namespace basics_test
