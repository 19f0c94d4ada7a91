// The kernel's parts, each by itself.
#include <doctest/doctest.h>

#include <memory>
#include <pdes/detail/engine/outbox.hpp>
#include <pdes/detail/engine/probe.hpp>
#include <pdes/detail/loop/cancellation_count.hpp>
#include <pdes/detail/loop/pending_events.hpp>
#include <pdes/detail/lp/history.hpp>
#include <pdes/detail/lp/running_digest.hpp>
#include <pdes/detail/ownership/local_directory.hpp>
#include <pdes/detail/run/output_collector.hpp>
#include <pdes/detail/transfer/image_writer.hpp>
#include <pdes/detail/worker/cut_agreement.hpp>
#include <pdes/detail/worker/memory_guard.hpp>
#include <pdes/detail/worker/quantum_sizer.hpp>
#include <pdes/detail/worker/signal_slots.hpp>
#include <pdes/queue/heap.hpp>
#include <pdes/sync/detail/rollback_throttle.hpp>
#include <pdes/transport/detail/threads/shared_memory.hpp>
#include <sstream>
#include <vector>

namespace kernel_parts_test {
namespace {

using namespace pdes::detail;
using pdes::lp_id;
using pdes::moment;

using shared = std::shared_ptr<int>;
using store = payloads<double, shared>;
using stored = store::stored;

moment at(double time) { return moment::at(time); }
event_key key_at(double time, lp_id receiver = 0, std::uint64_t count = 0) {
  return event_key::make(at(time), receiver, receiver, count, 0);
}

stored event_at(store& boxes, double time, const shared& contents, lp_id receiver = 0) {
  stored made{key_at(time, receiver), {}};
  boxes.store<shared>(made, contents);
  return made;
}

TEST_SUITE("kernel") {
  TEST_CASE("pending events: an anti-event annihilates its own copy, and a cancellation goes with its timer") {
    const auto contents = std::make_shared<int>();
    store boxes;
    std::uint64_t dropped = 0;
    pending_events<store, pdes::queue::heap::type<stored>> events(boxes, dropped);
    for (const std::uint64_t copy : {1, 2}) {
      stored each = event_at(boxes, 1, contents);
      each.set_copy(copy);
      events.push(each);
      if (copy == 1) events.push({each.anti(), {}});
    }
    const stored timer = event_at(boxes, 2, contents);
    events.push(timer);
    stored cancellation{timer.cancellation(), {}};
    cancellation.set_copy(7);
    events.push(cancellation);
    CHECK(events.events() == 2);
    CHECK(events.next()->copy() == 2);
    CHECK(contents.use_count() == 3);

    events.compact(7);  // A rollback could still take the cancellation back.
    CHECK(events.size() == 3);
    events.compact(8);
    CHECK((events.size() == 1 && dropped == 1 && contents.use_count() == 2));
  }

  TEST_CASE("history: fossil collection commits in order, and passes an entry that is far ahead") {
    using plain = stored_event<double, 0>;
    history<plain, int, nothing, false> log;
    std::uint64_t copies = 0;
    for (const double time : {100.0, 1.0, 2.0, 50.0}) {
      const plain event{key_at(time), {}};
      log.append({&event, 1}, {pdes::random_stream(0)}, 0, entry_state::speculated);
      log.expect_sends(1);
      event_key sent = key_at(time + 1);
      log.log_send(sent, ++copies);
    }
    std::vector<double> committed;
    std::vector<double> moved;
    const auto collect = [&](bool thorough) {
      log.collect(
          key_at(10), thorough, [&](auto& entry, std::uint64_t) { committed.push_back(entry.event.time()); },
          [&](auto& entry, std::uint64_t, std::uint64_t) { moved.push_back(entry.event.time()); });
    };
    collect(false);
    CHECK(committed.empty());
    collect(true);
    CHECK(committed == std::vector{1.0, 2.0});
    CHECK(moved == std::vector{100.0, 50.0});
    CHECK(log.first_revocable() == 1);
    std::vector<event_key> anti_events;
    log.for_each_anti_event(log.end() - 1, [&](const event_key& anti) { anti_events.push_back(anti); });
    CHECK((anti_events.size() == 1 && anti_events[0].is_anti() && anti_events[0].when() == at(51) &&
           anti_events[0].copy() == 4));
  }

  TEST_CASE("the outbox keeps the order for each receiver, also where two share a slot") {
    store boxes;
    outbox out(1000, event_format_of<store>);
    const auto contents = std::make_shared<int>();
    for (const auto& [to, time] : {std::pair(3, 5.0), {259, 6.0}, {3, 2.0}, {3, 4.0}}) {
      const stored event = event_at(boxes, time, contents);
      out.add<false>(to, event);
      boxes.hand_over(event);
    }
    out.add<true>(3, stored{key_at(1).anti(), {}});
    std::vector<std::tuple<std::uint32_t, std::uint64_t, std::uint64_t, moment>> seen;
    out.flush([&](pdes::transport::packet_ptr each) {
      CHECK(kind_of(*each) == packet_kind::events);
      seen.emplace_back(each->to, each->events, each->anti_events, each->least);
    });
    CHECK(seen == decltype(seen){{3, 1, 0, at(5)}, {259, 1, 0, at(6)}, {3, 2, 1, at(1)}});
    CHECK(contents.use_count() == 1);
  }

  TEST_CASE("packets can wait only while they are several, small and not yet needed") {
    outbox out(4, event_format_of<store>);
    out.add<true>(1, stored{key_at(5).anti(), {}});
    CHECK_FALSE(out.can_wait(at(1)));
    out.add<true>(2, stored{key_at(3).anti(), {}});
    CHECK(out.can_wait(at(3)));
    CHECK_FALSE(out.can_wait(at(4)));
    for (int more = 0; more < 62; ++more) out.add<true>(2, stored{key_at(9).anti(), {}});
    CHECK_FALSE(out.can_wait(at(1)));
  }

  TEST_CASE("an event in transit has exactly one owner") {
    const auto contents = std::make_shared<int>();
    store boxes;
    outbox out(2, event_format_of<store>);
    for (const double time : {1.0, 2.0, 3.0}) {
      const stored event = event_at(boxes, time, contents);
      out.add<false>(1, event);
      boxes.hand_over(event);
    }
    owned_events kept(out.format());
    out.flush([&](pdes::transport::packet_ptr each) {
      owned_events all(std::move(each), out.format());
      kept.take(all, 1);
      CHECK_THROWS(all.give(0, [](const event_key&) { throw std::bad_alloc(); }));
    });
    CHECK((contents.use_count() == 2 && kept.size() == 1 && kept.least() == at(2)));
    std::move(kept).give_all<stored>([&](std::span<const stored> all) { boxes.take_over(all); }).reset();
    CHECK(contents.use_count() == 2);
  }

  TEST_CASE("output and control messages are told apart, also when empty") {
    packet_pool spares;
    for (const packet_kind kind : {packet_kind::output, packet_kind::control}) {
      for (const std::string_view text : {"", "text"}) {
        const pdes::transport::packet_ptr made = spares.message(1, kind, text);
        CHECK((kind_of(*made) == kind && message_in(*made) == text));
      }
    }
    CHECK(kind_of(*spares.blank(1, pdes::transport::channel::signals)) == packet_kind::signal);
  }

  TEST_CASE("the directory and each worker's view of it agree, by blocks and by table") {
    directory owners({0, 5, 5, 12}, {3, 3});
    for (const bool has_table : {false, true}) {
      if (has_table) owners.assign(std::vector<std::uint32_t>{2, 2, 0, 1, 2, 0, 0, 0, 2, 2, 0, 2});
      std::size_t total = 0;
      for (std::size_t worker = 0; worker < 3; ++worker) {
        std::vector<lp_id> listed;
        for (std::size_t type = 0; type < 3; ++type) {
          const local_directory<true> own(owners, type, worker);
          for (std::size_t slot = 0; slot < own.size(); ++slot) {
            const lp_id id = listed.emplace_back(own.id_at(slot));
            CHECK(
                (own.owns(id) && own.slot_of(id) == slot && owners.owner(id) == worker && owners.type_of(id) == type));
          }
        }
        CHECK(listed == owners.lps_of(worker));
        total += listed.size();
      }
      CHECK(total == 12);
    }
    CHECK_THROWS_AS(owners.assign(std::vector<std::uint32_t>(12, 3)), pdes::setup_error);
  }

  TEST_CASE("an image gives back its LPs and events, and no part of one passes for whole") {
    using plain = stored_event<double, 8>;
    wire_format wire{.format = {sizeof(plain)},
                     .lps = {bitwise_serializer::codec_for<int>()},
                     .events = {{}},
                     .receives = {1},
                     .unfit_event = {},
                     .unfit_lp = {}};
    const std::vector<lp_id> firsts{0, 3000};
    const image_codec<> images(wire, firsts);
    std::string bytes;
    const auto room = [&](std::size_t more) { return extend(bytes, more); };
    image_writer<> writer(images, room);
    std::vector<int> values(3000);
    lp_core core{pdes::random_stream(1), 2, 3};
    for (lp_id id = 0; id < values.size(); ++id)
      writer.add(lp_ref{id, &core, &(values[id] = 7 * static_cast<int>(id))});
    plain event{key_at(4, 9), {}};
    event.set_copy(5);
    writer.add(event);
    writer.flush();

    lp_id next = 0;
    std::vector<event_key> events;
    const auto read = [&](std::string_view image) {
      images.read(image, {[&](const lp_array& lps) {
                            for (const lp_ref& each : lps.refs())
                              next += each.id == next && *static_cast<int*>(each.lp) == values[next] &&
                                              each.core->digest == 3
                                          ? 1
                                          : 0;
                          },
                          [&](const owned_events& found) { events.push_back(found[0]); }});
    };
    read(bytes);
    CHECK(next == 3000);
    CHECK(events == std::vector{key_at(4, 9)});
    CHECK_THROWS_AS(read(std::string_view(bytes).substr(0, bytes.size() - 8)), malformed);
    wire.receives = {0};
    CHECK_THROWS_WITH(read(bytes), "an event is of the wrong type");
  }

  TEST_CASE("a segment ends at its limit, at the lead bound if it is cut short, or at a stop once that commits") {
    cut_agreement agreed;
    const auto round = [&](double commit, double safe, double lead, const round_totals& news = {}) {
      return agreed.update({0, at(commit), at(safe), news}, at(lead));
    };
    agreed.begin({}, {at(10)});
    CHECK_FALSE(round(1, 2, 0));
    CHECK((agreed.gvt() == at(1) && agreed.safe() == at(2) && agreed.lead_bound() == at(2)));
    CHECK_FALSE(round(2, 3, 20));
    CHECK(agreed.lead_bound() == at(10));
    CHECK(round(11, 12, 12));
    CHECK((agreed.goal().when == at(10) && agreed.goal().rounds == 3));

    agreed.begin(agreed.goal(), {at(20)});
    CHECK_FALSE(round(11, 12, 14, {.interrupted = true}));
    CHECK_FALSE(round(13, 15, 16, {.interrupted = true}));
    CHECK(round(14, 15, 17));
    CHECK((agreed.goal().when == at(14) && agreed.goal().reason == pdes::stop_reason::interrupted));

    agreed.begin(agreed.goal(), {.limit = at(30), .committed = 100});
    CHECK_FALSE(round(15, 16, 16, {.stop = at(18)}));  // It may yet be rolled back.
    CHECK((agreed.goal().when == at(30) && agreed.likely_end() == at(18)));
    CHECK(round(19, 19, 19, {.stop = at(19), .committed = 100}));
    CHECK((agreed.goal().when == at(19) && agreed.goal().reason == pdes::stop_reason::stopped));
  }

  TEST_CASE("a signal is taken once, and only when all its words have landed") {
    struct end : shared_memory::end {
      using shared_memory::end::end;
      static void reduce(const pdes::gvt::bounds& /*value*/) {}
      static std::optional<pdes::gvt::bounds> reduced() { return {}; }
    };
    shared_memory memory({0, 2});
    end writer(memory, 0);
    end reader(memory, 1);
    signal_slots sent;
    signal_slots received;
    received.expose(reader, 0, 0);
    CHECK_FALSE(received.take(reader, 0));
    for (std::uint64_t sequence = 1; sequence < 600; ++sequence) {
      const std::uint64_t before = reader.load(3);
      sent.put(writer, 1, 0, {.sequence = sequence, .value = {}});
      const std::uint64_t after = reader.load(3);
      memory.store(1, 3, before);
      REQUIRE_FALSE(received.take(reader, 0));
      memory.store(1, 3, after);
      REQUIRE(received.take(reader, 0).value_or(pdes::gvt::signal{}).sequence == sequence);
      REQUIRE_FALSE(received.take(reader, 0));
    }
  }

  TEST_CASE("output comes out in event order, without what was taken back") {
    keyed_text first;
    keyed_text second;
    first.add(key_at(3), "wrong");
    first.add(key_at(1), "a");
    first.retract(key_at(3));
    first.add(key_at(3), "c");
    second.add(key_at(2), "b");
    second.add(key_at(9), "later");
    first.shrink();
    std::string message;
    release_as_message(second, key_at(5), message);
    std::ostringstream text;
    output_collector output(&text);
    output.add(first, key_at(5));
    output.add(message);
    output.write(key_at(3));
    CHECK(text.str() == "ab");
    output.write(key_at(10));
    CHECK((text.str() == "abc" && first.empty() && !second.empty()));
  }

  TEST_CASE("a timer counts as cancelled once, and only if it was pending") {
    cancellation_count<> count;
    count.add_lp(10);
    count.add_timer(key_at(1, 0, 4));
    const auto total = [&](std::initializer_list<event_key> tombstones) {
      for (const event_key& each : tombstones) count.log().push_back(each);
      return count.total([](lp_id) { return std::size_t{0}; });
    };
    CHECK(total({key_at(1, 0, 4).cancellation(), key_at(1, 0, 4).cancellation()}) == 1);
    CHECK(total({key_at(1, 0, 5).cancellation()}) == 1);
    CHECK(total({key_at(1, 0, 10).cancellation(), key_at(1, 0, 10).cancellation().anti()}) == 1);
    CHECK(total({key_at(1, 0, 10).cancellation()}) == 2);
  }

  TEST_CASE("a running digest depends on each LP's last value, and on which LP has it") {
    running_digest stepwise(true);
    running_digest direct(true);
    running_digest swapped(true);
    stepwise.change(1, 0, 5);
    stepwise.change(2, 0, 6);
    stepwise.change(1, 5, 7);
    direct.change(2, 0, 6);
    direct.change(1, 0, 7);
    swapped.change(1, 0, 6);
    swapped.change(2, 0, 7);
    CHECK((stepwise.sum() == direct.sum() && direct.sum() != swapped.sum()));
  }

  TEST_CASE("a probe list wants events only while some probe does") {
    struct named final : probe {
      explicit named(bool wants) : wants_events(wants) {}
      [[nodiscard]] bool sees_events() const override { return wants_events; }
      bool wants_events;
    };
    named quiet(false);
    named eager(true);
    probe_list probes;
    probes.attach(eager);
    probes.attach(quiet);
    CHECK(probes.sees_events());
    probes.detach(eager);
    std::vector<const probe*> left;
    probes.for_each([&](const probe& each) { left.push_back(&each); });
    CHECK((!probes.sees_events() && left == std::vector<const probe*>{&quiet}));
  }

  TEST_CASE("a quantum settles near its time, whatever an event costs") {
    quantum_sizer sizer(100e-6);
    for (const double seconds : {1e-6, 20e-6, 1e-3, 1e-9}) {
      for (int turn = 0; turn < 20; ++turn) sizer.update(sizer.size(), seconds * static_cast<double>(sizer.size()));
      const double best = std::clamp(100e-6 / seconds, 1.0, 1024.0);
      CHECK((static_cast<double>(sizer.size()) >= best / 2 && static_cast<double>(sizer.size()) <= best * 2));
    }
  }

  TEST_CASE("the rollback throttle opens again only after a round that commits") {
    rollback_throttle throttle;
    CHECK((!throttle.is_closed(64) && throttle.is_closed(65)));
    throttle.renew(65, 0, 2);
    CHECK(throttle.is_closed(65));
    throttle.renew(65, 20, 2);
    CHECK((!throttle.is_closed(65 + 64 + 640) && throttle.is_closed(66 + 64 + 640)));
  }

  TEST_CASE("the memory guard first stops speculation, then makes a worker wait, and at last fails") {
    constexpr std::size_t mebibyte = 1 << 20;
    memory_budget budget(64 * mebibyte, false, 2);
    memory_guard guard(&budget, {2, 2});
    CHECK_FALSE(guard.review({32 * mebibyte, 0, 0}, 0));
    CHECK(guard.speculative_events({.per_event = 1024}) == 4096);
    CHECK((guard.speculative_events({.speculative = 4 * mebibyte}) == 0 &&
           !guard.must_wait({.speculative = 4 * mebibyte})));
    CHECK(guard.must_wait({.speculative = 8 * mebibyte}));
    for (int round = 0; round < 4; ++round) CHECK(guard.review({65 * mebibyte, 0, 0}, 0));
    CHECK_THROWS_AS(guard.review({65 * mebibyte, 0, 0}, 0), pdes::memory_error);
  }
}

}  // namespace
}  // namespace kernel_parts_test
