#include <atomic>
#include <filesystem>
#include <pdes/checkpoint/detail/checked_file.hpp>
#include <pdes/storage.hpp>
#include <string>

#include "../support/child.hpp"
#include "../support/folder.hpp"
#include "../support/script.hpp"

#ifdef PDES_WITH_MPI
#include "../support/ranks.hpp"
#endif

namespace checkpoints_test {
namespace {

using namespace support;
using pdes::checkpoint::files;
using names = std::set<std::string>;

/// It has state and events on the heap, a timer and output. The checkpoint in version-1/ is of this model, with its
/// types' names, at time 10, so neither may change.
script chatter(int actors = 4) {
  const auto act = [](actor& self, stage& sim) {
    self.ballast.push_back(static_cast<char>(++self.value));
    sim.output() << sim.id() << ' ' << self.value << ' ' << self.ballast.size() << '\n';
    sim.cancel(self.alarm);
    self.alarm = sim.schedule(3, note{self.value});
    sim.send(sim.random().pick(pdes::all<actor>(sim)), 1 + sim.random().below(8) / 4.0, blob(self.value % 5));
  };
  return {.actors = actors, .start = act, .on_blob = [act](actor& self, const blob& /*event*/, stage& sim) {
            act(self, sim);
          }};
}

layout with(const files& chosen, layout how = {}) {
  how.checkpoints = chosen;
  return how;
}

std::string refusal(const files& chosen, const script& plot = chatter(), const pdes::options& options = {.end = 30}) {
  return message_of([&] { perform(plot, with(chosen), options); });
}

/// Gives a file the checksums that its changed bytes should have.
std::string resealed(std::string bytes) {
  pdes::detail::checksummer sum;
  std::size_t at = 12;
  sum.add(std::string_view(bytes).substr(0, at));
  const auto file_checksum = [&](std::size_t length) {
    if (length > bytes.size() || at + length + 4 > bytes.size()) return false;
    sum.add(std::string_view(bytes).substr(at, length));
    bytes.replace(at + length, 4, pdes::detail::bytes_of(static_cast<std::uint32_t>(sum.so_far().checksum)));
    at += length + 4;
    return true;
  };
  while (file_checksum(8) &&
         file_checksum(pdes::detail::byte_reader(std::string_view(bytes).substr(at - 12)).take<std::uint64_t>())) {
  }
  return bytes;
}

TEST_SUITE("storage") {
  TEST_CASE("what LPs and events own is saved and restored within the budget" * doctest::skip(sanitized)) {
    const script plot{.actors = 500, .start = [](actor& self, stage& sim) {
                        self.ballast.assign(50'000, 1);
                        sim.schedule(20, blob(50'000, 1));
                      }};
    const folder place;
    for (const files& chosen : {files{.save_to = place.path()}, files{.resume_from = place.path()}}) {
      CHECK(passes_within(56 << 20, [&] {
        return start_script(plot, with(chosen), {.end = 10, .memory = 56 << 20}).run().pending == 500;
      }));
    }
  }

  TEST_CASE("a checkpoint of version 1 resumes") {
    const answer expected = perform(chatter(), {}, {.end = 30}).said;
    CHECK(expected.digest == 3281450608589011867U);
    for (const layout& how : every_protocol()) {
      const folder place;
      std::filesystem::copy(PDES_SOURCES "/storage/version-1", place.path());
      performance got =
          perform(chatter(), with({.resume_from = place.path(), .output = place.path() / "output"}, how), {.end = 30});
      got.said.output = place.read("output");
      CHECK(got.said == expected);
      CHECK(got.run.resumed_at == 10);
    }
  }

  TEST_CASE("checkpoints come at multiples of the period, and replace only each other") {
    const folder place;
    place.write("notes", "mine");
    place.write("checkpoint-part.9.0", "mine too");
    place.write("checkpoint-part.1.7", "pdesckpt, as a killed run leaves it");
    const pdes::result run = perform(chatter(), with({place.path(), 10}, {"optimistic", 2}), {.end = 35}).run;
    CHECK(run.checkpoints == 4);
    CHECK(place.list() == names{"checkpoint", "checkpoint-part.4.0", "checkpoint-part.9.0", "notes"});
    CHECK_CONTAINS(refusal({place.path(), 1, place.path()}, chatter(), {.end = 50}),
                   "checkpoint-part.9.0: cannot be opened: File exists");
    CHECK(place.read("checkpoint-part.9.0") == "mine too");
    CHECK(perform(chatter(), with({.resume_from = place.path()}), {.end = 50}).run.resumed_at == 39);
  }

  TEST_CASE("time with no event gets no checkpoints") {
    const folder place;
    const script rare{.start = [](actor& /*self*/, stage& sim) { sim.send(sim.self(), 1e9 * (1 + sim.id()), note{}); }};
    CHECK(perform(rare, with({place.path(), 1}), {}).run.checkpoints == 3);
  }

  TEST_CASE("an interrupted run leaves a checkpoint") {
    for (const layout& how : {layout{}, layout{"optimistic", 6}, layout{"out-of-core", 2}}) {
      const folder place;
      std::atomic<bool> interrupt = false;
      const auto watch = [&](const pdes::progress& now) { interrupt = now.time > 20; };
      const pdes::options until_then{.on_progress = watch, .interrupt = &interrupt};
      const pdes::result first = perform(chatter(), with({place.path()}, how), until_then).run;
      CHECK(first.stop_reason == pdes::stop_reason::interrupted);
      const pdes::options further{.end = first.last_event_time + 20};
      const pdes::result second =
          perform(chatter(), with({.resume_from = place.path()}, {"conservative", 7}), further).run;
      CHECK(second.digest == perform(chatter(), {}, further).run.digest);
      CHECK(second.seconds > first.seconds - first.checkpoint_seconds);
    }
  }

  TEST_CASE("what does not fit is refused, and nothing is changed") {
    const folder place;
    const std::filesystem::path saved = place.path() / "saved";
    const std::filesystem::path output = place.path() / "output";
    perform(chatter(), with({saved, 0, {}, output, {{"the colour", "red"}}}), {.end = 10});
    const std::string written = place.read("output") + "later\n";
    place.write("output", written);

    const files resume{{}, 0, saved, output, {{"the colour", "red"}}};
    CHECK_CONTAINS(refusal(resume, chatter(5)), "it has 4 LPs of type support::actor, where this one has 5 LPs");
    CHECK_CONTAINS(refusal(resume, chatter(), {.seed = 2}), "it has the seed 0, where this one has the seed 2");
    CHECK_CONTAINS(refusal(resume, chatter(), {.end = 5}), "is from time 10, past this run's end at 5");
    CHECK_CONTAINS(refusal({{}, 0, saved, output}), "it has the colour red, where this one has nothing more");
    CHECK_CONTAINS(refusal({saved, 0, {}, output}), "holds a checkpoint already");
    CHECK_CONTAINS(refusal({{}, 0, place.path() / "typo", output}), "typo: holds no checkpoint");
    CHECK_CONTAINS(refusal({{}, 5}), "needs a folder to save to");
    CHECK(place.read("output") == written);

    place.write("output", "x" + written);
    CHECK_CONTAINS(refusal(resume), "bytes of output that came before the checkpoint");
    CHECK(place.read("output") == "x" + written);

    const auto running = start_script(chatter(), with({place.path() / "busy"}), {.output = nullptr});
    CHECK_CONTAINS(refusal({place.path() / "busy"}), "another run is writing its checkpoints there");

    std::string manifest = place.read("saved/checkpoint");
    manifest[8] = 3;
    place.write("saved/checkpoint", manifest);
    CHECK_CONTAINS(refusal(resume), "has the format version 3, but this pdes reads up to 2");
    place.write("saved/checkpoint", "some notes of mine");
    CHECK_CONTAINS(refusal(resume), "is not a checkpoint of pdes");
  }

  TEST_CASE("every truncation and every altered byte is refused") {
    const folder place;
    std::filesystem::copy(PDES_SOURCES "/storage/version-1", place.path());
    pdes::random_stream random(1);
    for (const char* name : {"checkpoint", "checkpoint-part.1.0"}) {
      const std::string whole = place.read(name);
      const auto check_refused = [&](const std::string& bytes) {
        place.write(name, bytes);
        CHECK_CONTAINS(refusal({.resume_from = place.path()}), (place.path() / name).string() + ": ");
      };
      for (std::size_t at = 0; at < whole.size(); at += sanitized ? 7 : 1) {
        check_refused(whole.substr(0, at));
        std::string altered = whole;
        altered[at] = static_cast<char>(altered[at] ^ (1 + random.below(255)));
        check_refused(altered);
      }
      check_refused(whole + '\0');
      place.write(name, whole);
    }
  }

  TEST_CASE("forged files with right checksums are read or refused, and do no harm") {
    const folder place;
    std::filesystem::copy(PDES_SOURCES "/storage/version-1", place.path());
    const std::string manifest = place.read("checkpoint");
    const std::string part = place.read("checkpoint-part.1.0");
    const auto [heading, papers] = std::pair<std::size_t, std::size_t>(24, 16 + 4 * 40);
    const std::size_t events =
        heading + 16 +
        pdes::detail::round_up(pdes::detail::byte_reader(part.substr(heading + 8)).take<std::uint64_t>(), 8);
    const std::size_t records =
        16 + 40 * std::size_t{pdes::detail::byte_reader(part.substr(events + 4)).take<std::uint32_t>()};
    pdes::random_stream random(2);
    int refused = 0;
    for (int trial = 0; trial < 1500; ++trial) {
      // What Boost.Serialization reads is left alone, since it allocates whatever a forged length says.
      std::string forged_manifest = manifest;
      std::string forged_part = part;
      const std::size_t in_part = trial % 3 == 1 ? heading + random.below(papers) : events + random.below(records);
      char& victim = trial % 3 == 0 ? forged_manifest[24 + random.below(manifest.size() - 24)] : forged_part[in_part];
      victim = static_cast<char>(random.bernoulli(0.5) ? random.below(256) : victim ^ 1 << random.below(8));
      place.write("checkpoint-part.1.0", forged_part = resealed(forged_part));
      forged_manifest.replace(manifest.size() - 12, 4, forged_part, part.size() - 4);
      place.write("checkpoint", resealed(forged_manifest));
      const layout how = with({.resume_from = place.path()}, {trial % 10 == 1 ? "out-of-core" : "sequential"});
      refused += contains(message_of([&] { start_script(chatter(), how, {}); }), "nothing was thrown") ? 0 : 1;
    }
    CHECK(refused > 300);
    CHECK(refused < 1400);
  }
}

#ifdef PDES_WITH_MPI
TEST_SUITE("cluster") {
  TEST_CASE("checkpoints pass between one process and several ranks") {
    on_ranks({2, 5}, [](const rank& me) {
      const folder own;
      const std::filesystem::path shared = me.all.all_gather(own.path()).front();
      const files both{shared, 4, shared, shared / "output"};
      const auto on_all = [&](const char* sync, double end) {
        return perform(chatter(3), with(both, {sync, 2, me.transport()}), {.end = end}).said;
      };
      on_all("optimistic", 10);
      if (me.index == 0) perform(chatter(3), with(both), {.end = 15});
      static_cast<void>(me.all.all_gather({}));
      on_all("out-of-core", 22);
      answer got = on_all("conservative", 30);
      got.output = own.read(shared / "output");
      CHECK(got == perform(chatter(3), {}, {.end = 30}).said);

      const layout apart = with({own.path() / "apart"}, {"optimistic", 1, me.transport()});
      CHECK_CONTAINS(message_of([&] { perform(chatter(), apart, {.end = 5}); }), "all must share that folder");
    });
  }
}
#endif

}  // namespace
}  // namespace checkpoints_test
