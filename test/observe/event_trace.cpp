#include <algorithm>
#include <memory>
#include <sstream>
#include <stdexcept>

#include "../support/script.hpp"

namespace event_trace_test {
namespace {

using namespace support;

/// A note goes round three LPs, and each has a blob arrive with it.
script ring() {
  return {.actors = 3,
          .start =
              [](actor&, stage& sim) {
                if (sim.id() == 0) sim.send(actor_at(1), 1, note{});
              },
          .on_note =
              [](actor&, note, stage& sim) {
                if (sim.now() > 5) throw std::runtime_error("late");
                sim.cancel(sim.schedule(0.5, note{}));
                sim.schedule(0, blob());
                sim.send(actor_at((sim.id() + 1) % 3), 1.5, note{});
              }};
}

std::string trace_of(const script& plot, const layout& how, pdes::observe::event_trace wanted, double end) {
  std::ostringstream text;
  wanted.out = &text;
  try {
    auto simulation = start_script(plot, how, {.end = end});
    simulation.trace(wanted);
    simulation.run();
  } catch (const pdes::error& thrown) {
    text << thrown.what();
  }
  return text.str();
}

TEST_SUITE("observe") {
  TEST_CASE("a trace has the committed events of the chosen LPs and times, up to one that fails") {
    const std::string header = "time,depth,event,lp,lp_type,lp_index,sender,sender_type,sender_index\n";
    for (const layout& how : every_protocol()) {
      CAPTURE(how);
      CHECK(trace_of(ring(), how, {.lps = "actor[0], 2", .from = 2.5, .until = 4}, 5) ==
            header +
                "2.5,0,\"support::note\",2,\"support::actor\",2,1,\"support::actor\",1\n"
                "2.5,1,\"std::vector<char, std::allocator<char>>\",2,\"support::actor\",2,2,\"support::actor\",2\n");
      CHECK(trace_of(ring(), how, {.from = 5}, 50) == header +
                                                          "5.5,0,\"support::note\",1,\"support::actor\",1,0,\"support::"
                                                          "actor\",0\nsupport::actor[1] at time 5.5: late");
    }
    CHECK_CONTAINS(trace_of(ring(), {}, {.lps = "router"}, 5), "'router': the model has the types support::actor");
    CHECK_CONTAINS(trace_of(ring(), {}, {.lps = "actor[1-3]"}, 5), "there are only 3");
    CHECK_CONTAINS(trace_of(ring(), {}, {.lps = "2-1"}, 5), "the range is empty");
    CHECK_CONTAINS(trace_of(ring(), {}, {.from = 3, .until = 3}, 5), "there are none");
  }

  TEST_CASE("a trace is whole once the run has finished, and its stream may then go") {
    auto simulation = start_script(ring(), {}, {.end = 3});
    const auto text = std::make_unique<std::ostringstream>();
    simulation.trace({.out = text.get(), .format = pdes::observe::trace_format::perfetto});
    simulation.run();
    CHECK(text->str().ends_with("}\n]\n"));
  }

  TEST_CASE("a long trace is written as the run goes") {
    for (const layout& how : {layout{}, layout{"optimistic", 2}}) {
      std::ostringstream text;
      std::uint64_t committed_by_first_row = 0;
      const auto watch = [&](const pdes::progress& now) {
        if (text.tellp() < 100) committed_by_first_row = now.committed;
      };
      auto simulation = start_script(wandering(1000, 1), how, {.end = 600, .on_progress = watch});
      simulation.trace({.out = &text, .lps = "7"});
      const std::uint64_t committed = simulation.run().committed;
      CHECK(committed_by_first_row < committed - 10'000);
    }
  }
}

}  // namespace
}  // namespace event_trace_test
