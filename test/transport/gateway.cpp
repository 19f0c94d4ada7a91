#include <doctest/doctest.h>

#include <numeric>
#include <pdes/core/random.hpp>
#include <pdes/transport/detail/ranks/gateway.hpp>
#include <pdes/transport/detail/ranks/node_list.hpp>

namespace gateway_test {
namespace {

using namespace pdes::detail;

/// The first of three ranks of 64 workers. The others never answer, unless the test says so.
struct first_rank final : rank_links, local_workers {
  static rank_layout layout_of_three() {
    rank_layout made{0, {192, 64}, {3, 1}};
    made.workers.hosted.count = 64;
    return made;
  }

  void listen(std::size_t /*largest_message*/) override {}
  std::optional<message> receive() override { return std::nullopt; }
  std::vector<std::size_t> reap() override { return std::exchange(receipts, {}); }
  void read(std::size_t /*first*/, std::span<std::uint64_t> /*values*/) override {}
  [[nodiscard]] double clock() const override { return 0; }
  void post(pdes::transport::packet_ptr /*parcel*/) override {}
  void store(std::size_t /*worker*/, std::size_t /*first*/, std::span<const std::uint64_t> /*values*/) override {}
  void put(std::size_t /*to*/, std::size_t /*first*/, std::span<const std::uint64_t> /*values*/) override {
    calls += 'p';
  }

  void send(std::size_t to, tag kind, std::string bytes) override {
    if (kind != tag::data) return;
    calls += 'm';
    frames.read(to, bytes,
                [&](const pdes::transport::packet_header& label, std::string_view) { tags[to].push_back(label.tag); });
  }

  void send_events(std::uint32_t from, std::uint32_t to, std::uint32_t number) {
    pdes::transport::packet_ptr parcel(new pdes::transport::packet);
    static_cast<pdes::transport::packet_header&>(*parcel) = {.events = 1, .from = from, .to = to, .tag = number};
    append(parcel->bytes, std::string(10'000, 'x'));
    talks.send(std::move(parcel));
  }

  std::string calls;
  std::vector<std::size_t> receipts;
  frame_reader frames;
  std::array<std::vector<std::uint32_t>, 3> tags;  // Of the packets that each rank has been sent.
  rank_layout layout = layout_of_three();
  gateway talks{*this, layout, {}, *this, nullptr};
};

TEST_SUITE("transport") {
  TEST_CASE("a rank that takes nothing holds up only the workers that send to it, and then gets all in order") {
    first_rank own;
    std::uint32_t sent = 0;
    for (; !own.talks.is_congested(5) && sent < 1000; ++sent) {
      own.send_events(5, 64, sent);
      own.send_events(6, 128, sent);
      own.receipts = {2};
      own.talks.turn(true, false);
    }
    CHECK(sent < 50);
    CHECK((own.tags[1].size() < sent && own.tags[2].size() == sent));
    for (std::size_t worker = 0; worker < 64; ++worker) CHECK(own.talks.is_congested(worker) == (worker == 5));
    own.receipts = {1};
    own.talks.turn(true, false);
    own.talks.turn(true, false);
    std::vector<std::uint32_t> all(sent);
    std::iota(all.begin(), all.end(), 0);
    CHECK(own.tags[1] == all);
    CHECK_FALSE(own.talks.is_congested(5));
  }

  TEST_CASE("a put leaves before the events that wait in the gateway, which follow in the same turn") {
    first_rank own;
    for (std::uint32_t number = 0; number < 7; ++number) own.send_events(0, 64, number);
    own.talks.put(64, 0, std::array<std::uint64_t, 1>{1});
    own.talks.turn(false, false);
    CHECK(own.calls == "pmmm");
  }

  TEST_CASE("a list of nodes is the same however its ranks are joined, and has one run for nodes that are alike") {
    pdes::random_stream random(1);
    for (int trial = 0; trial < 100; ++trial) {
      std::vector<std::string> parts;
      node_list expected{0, 5, {}};
      for (std::uint64_t node = 0; node <= 5; ++node) {
        const char* const unusual = random.bernoulli(0.5) ? "a" : "abab";
        const std::string ranks = trial == 0 || random.bernoulli(0.6) ? "ab" : unusual;
        for (const char each : ranks) parts.push_back(node_list{node, node, {{1, {each}}}}.bytes());
        expected.add({1, ranks});
      }
      while (parts.size() > 1) {
        const auto second = parts.begin() + 1 + static_cast<std::ptrdiff_t>(random.below(parts.size() - 1));
        second[-1] = node_list::join(second[-1], *second);
        parts.erase(second);
      }
      CHECK(parts.front() == expected.bytes());
      if (trial == 0) CHECK(expected.runs.size() == 1);
    }
  }
}

}  // namespace
}  // namespace gateway_test
