// Policies as a user would write them: with the public headers alone.
#include <doctest/doctest.h>

#include <pdes/pdes.hpp>
#include <queue>

#include "../examples/phold/phold.hpp"

namespace own_policies {

// [queue]
struct standard_heap {
  using kind = pdes::queue::kind;
  static constexpr std::string_view name = "standard-heap";

  struct later {
    bool operator()(const auto& a, const auto& b) const { return b < a; }
  };

  template <pdes::queued_event Event>
  using type = std::priority_queue<Event, std::vector<Event>, later>;
};
// [end]

// [trigger]
struct every_third_batch {
  using kind = pdes::trigger::kind;
  static constexpr std::string_view name = "every-third-batch";

  static bool due(const pdes::trigger::work& done) { return done.batches >= 3; }
};
// [end]

// [gvt]
/// Halts, and reduces the bounds together with the count of packets until that is zero.
class composite {
 public:
  using kind = pdes::gvt::kind;
  static constexpr std::string_view name = "composite";
  static constexpr bool blocking = true;

  [[nodiscard]] pdes::gvt::activity permits() const { return now_; }
  void received(pdes::moment /*least*/, std::uint32_t /*tag*/) { --in_transit_; }
  std::uint32_t sent(pdes::moment /*least*/) {
    ++in_transit_;
    return 0;
  }

  std::optional<pdes::gvt::bounds> poll(pdes::gvt::port auto& port, bool wanted) {
    using enum pdes::gvt::activity;
    if (now_ == running && !wanted) return std::nullopt;
    if (now_ != frozen) {
      pdes::gvt::bounds mine = port.snapshot();
      mine.in_transit = in_transit_;
      port.begin_round();
      port.count_trial();
      port.reduce(mine);
      now_ = frozen;
    }
    const std::optional<pdes::gvt::bounds> all = port.reduced();
    if (all) now_ = all->in_transit == 0 ? running : draining;
    return now_ == running ? all : std::nullopt;
  }

 private:
  pdes::gvt::activity now_ = pdes::gvt::activity::running;
  std::int64_t in_transit_ = 0;
};
// [end]

static_assert(pdes::queue::policy<standard_heap> && !pdes::queue::policy<composite>);
static_assert(pdes::trigger::policy<every_third_batch> && !pdes::trigger::policy<pdes::window::none>);
static_assert(pdes::gvt::policy<composite> && !pdes::gvt::policy<int>);

// [observe]
struct tally_keeper {
  using kind = pdes::observe::kind;
  static constexpr std::string_view name = "tally-keeper";

  void paused(const pdes::observe::run_log& so_far) const { committed->push_back(so_far.totals.committed); }

  std::vector<std::uint64_t>* committed;
};
// [end]

TEST_SUITE("simulation") {
  TEST_CASE("policies from outside the library run") {
    const auto model = phold::make_model({.lps = 64, .lookahead = 0});
    const pdes::result run = pdes::run<composite, standard_heap, every_third_batch>(model, {.end = 30, .threads = 3},
                                                                                    pdes::window::fixed(5));
    CHECK(run.digest == pdes::run<pdes::sync::sequential, standard_heap>(model, {.end = 30}).digest);
    CHECK(run.primary_rollbacks > 0);
    CHECK(run.policies.at("gvt") == "composite");
    CHECK(run.policies.at("queue") == "standard-heap");
    CHECK(run.policies.at("trigger") == "every-third-batch");
  }

  TEST_CASE("an observer from outside the library is shown the run") {
    const auto model = phold::make_model({.lps = 64});
    std::vector<std::uint64_t> seen;
    const pdes::result run = pdes::run<pdes::sync::sequential, standard_heap>(model, {.end = 30}, tally_keeper{&seen});
    CHECK(run.committed > 0);
    CHECK(seen == std::vector{run.committed});
  }
}

}  // namespace own_policies
