// Policies as a user would write them: with the public headers alone.
#include <doctest/doctest.h>

#include <list>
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
struct every_third_quantum {
  using kind = pdes::trigger::kind;
  static constexpr std::string_view name = "every-third-quantum";

  static bool due(const pdes::trigger::work& done) { return done.quanta >= 3; }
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
static_assert(pdes::trigger::policy<every_third_quantum> && !pdes::trigger::policy<pdes::window::none>);
static_assert(pdes::gvt::policy<composite> && !pdes::gvt::policy<int>);

// [observe]
struct progress_keeper {
  using kind = pdes::observe::kind;
  static constexpr std::string_view name = "progress-keeper";

  void paused(const pdes::observe::run_log& so_far) const { committed->push_back(so_far.totals.committed); }

  std::vector<std::uint64_t>* committed;
};
// [end]

// [probe]
/// Lists the times of each LP's committed events.
struct timetable {
  using kind = pdes::observe::kind;
  static constexpr std::string_view name = "timetable";

  struct probe {
    void on_commit(const pdes::observe::observed_event& event) const { (*times)[event.receiver].push_back(event.time); }

    std::vector<std::vector<double>>* times;
  };

  [[nodiscard]] probe make_probe(const pdes::observe::probe_site& /*site*/) const { return {times}; }

  std::vector<std::vector<double>>* times;  // By LP. Only its own worker writes to an LP's list.
};
// [end]

struct event_counts {
  std::uint64_t executed = 0, sent = 0, undone = 0, tokens = 0;
};

/// The timetable, and all else that a probe can see.
struct counting_timetable : timetable {
  struct probe : timetable::probe {
    void on_execute(const pdes::observe::observed_event& event) const {
      ++counts->executed;
      counts->tokens += event.get_if<phold::token>() != nullptr && event.get_if<int>() == nullptr ? 1 : 0;
    }

    void on_send(const pdes::observe::observed_event& /*event*/) const { ++counts->sent; }
    void on_undo(const pdes::observe::observed_event& /*event*/) const { ++counts->undone; }

    event_counts* counts;
  };

  [[nodiscard]] probe make_probe(const pdes::observe::probe_site& site) const {
    return {{times}, &counts->at(site.worker)};
  }

  std::vector<event_counts>* counts;
};

// [recovery]
/// Keeps each LP's saved states in a list of its own.
struct stacked_copies {
  using kind = pdes::recovery::kind;
  static constexpr std::string_view name = "stacked-copies";

  template <pdes::recovery::step Step>
  struct saver {
    using lp_type = typename Step::lp_type;
    using lp_log = std::vector<lp_type>;
    struct saved_state {};
    static constexpr bool copies = true;

    static saved_state save(const lp_type& lp, lp_log& log, Step& /*step*/) {
      log.push_back(lp);
      return {};
    }

    static void undo(lp_type& lp, lp_log& log, Step& /*step*/, saved_state& /*saved*/) {
      pdes::recovery::overwrite(lp, log.back());
      log.pop_back();
    }

    static void on_commit(lp_log& log) { log.erase(log.begin()); }
  };

  template <pdes::recovery::step Step>
  static saver<Step> saver_for() {
    return {};
  }
};
// [end]

// [window]
struct some_lookaheads {
  using kind = pdes::window::kind;
  static constexpr std::string_view name = "some-lookaheads";

  static double width(const pdes::window::measurement& run) { return 20 * run.lookahead; }
};
// [end]

// [placement]
struct reversed {
  using kind = pdes::placement::kind;
  static constexpr std::string_view name = "reversed";

  static std::vector<std::uint32_t> owners(const pdes::placement::request& wanted) {
    std::vector<std::uint32_t> all(wanted.lps());
    for (std::size_t id = 0; id < all.size(); ++id)
      all[id] = static_cast<std::uint32_t>((all.size() - 1 - id) * wanted.workers.workers() / all.size());
    return all;
  }
};
// [end]

// [transport]
/// Steps all workers in turn on the calling thread.
class turn_network {
 public:
  struct end {
    void send(pdes::transport::packet_ptr packet) const {
      auto& into = network->inboxes_[packet->to][static_cast<std::size_t>(packet->channel)];
      into.push_back(std::move(packet));
    }

    [[nodiscard]] pdes::transport::packet_ptr receive(pdes::transport::channel from) const {
      auto& inbox = network->inboxes_[self][static_cast<std::size_t>(from)];
      if (inbox.empty()) return nullptr;
      pdes::transport::packet_ptr packet = std::move(inbox.front());
      inbox.pop_front();
      return packet;
    }

    void reduce(const pdes::gvt::bounds& value) const {
      network->sum_.merge(value);
      if (++network->joined_ % network->results_.size() == 0)
        std::ranges::fill(network->results_, std::exchange(network->sum_, {}));
    }

    [[nodiscard]] std::optional<pdes::gvt::bounds> reduced() const {
      return std::exchange(network->results_[self], {});
    }
    [[nodiscard]] double clock() const { return 1e-6 * static_cast<double>(network->joined_); }
    static void spend(std::size_t /*events*/, double /*seconds*/) {}

    turn_network* network;
    std::size_t self;
  };

  explicit turn_network(std::size_t workers) : inboxes_(workers), results_(workers) {}

  [[nodiscard]] pdes::topology topology() const { return {results_.size(), results_.size()}; }
  end endpoint(std::size_t worker) { return {this, worker}; }

  static void drive(std::span<pdes::transport::runnable* const> workers) {
    for (std::vector left(workers.begin(), workers.end()); !left.empty();)
      std::erase_if(left, [](auto* each) { return each->step() == pdes::transport::runnable::status::done; });
  }

 private:
  std::vector<std::array<std::list<pdes::transport::packet_ptr>, pdes::transport::channels>> inboxes_;
  std::vector<std::optional<pdes::gvt::bounds>> results_;
  pdes::gvt::bounds sum_;
  std::size_t joined_ = 0;
};

struct turns {
  using kind = pdes::transport::kind;
  static constexpr std::string_view name = "turns";

  static std::unique_ptr<turn_network> connect(int threads) {
    return std::make_unique<turn_network>(std::max(threads, 1));
  }
};
// [end]

template <class Kind>
struct only_a_name {
  using kind = Kind;
  static constexpr std::string_view name = "empty";
  static constexpr bool speculates = false, allows_irreversible = true;
};

struct miswritten_protocol {
  static pdes::sync::time_limits limits(pdes::sync::worker_port& port) { return {port.safe(), port.safe()}; }
  static void on_round() {}
};

struct miswritten_probe {
  static void on_commit(const pdes::observe::observed_event& /*event*/) {}
  static void on_send(int /*event*/) {}
};

static_assert(pdes::sync::policy<support::own_protocol> && !pdes::sync::policy<only_a_name<pdes::sync::kind>>);
static_assert(pdes::sync::protocol<support::own_protocol::worker_protocol> &&
              !pdes::sync::protocol<miswritten_protocol>);
static_assert(pdes::recovery::policy<stacked_copies> && !pdes::recovery::policy<only_a_name<pdes::recovery::kind>>);
static_assert(pdes::window::policy<some_lookaheads> && !pdes::window::policy<only_a_name<pdes::window::kind>>);
static_assert(pdes::placement::policy<reversed> && !pdes::placement::policy<only_a_name<pdes::placement::kind>>);
static_assert(pdes::transport::policy<turns> && !pdes::transport::policy<only_a_name<pdes::transport::kind>>);
static_assert(pdes::observe::policy<timetable> && !pdes::observe::policy<only_a_name<pdes::observe::kind>>);
static_assert(!pdes::observe::event_probe<miswritten_probe> && !pdes::observe::event_probe<int>);
static_assert(!pdes::balance::policy<only_a_name<pdes::balance::kind>>);
static_assert(!pdes::checkpoint::policy<only_a_name<pdes::checkpoint::kind>>);

TEST_SUITE("simulation") {
  TEST_CASE("a recovery, window, placement, transport and probe from outside the library run together") {
    const auto model = phold::make_model({.lps = 64});
    std::vector<std::vector<double>> times(64);
    std::vector<event_counts> counts(3);
    const pdes::result run = pdes::run<stacked_copies, some_lookaheads, reversed, turns>(
        model, {.end = 30, .threads = 3}, counting_timetable{{&times}, &counts});
    CHECK(run.digest == pdes::run<pdes::sync::sequential, standard_heap>(model, {.end = 30}).digest);
    CHECK(run.primary_rollbacks > 0);
    for (const auto& [kind, name] : {std::pair("recovery", "stacked-copies"),
                                     {"window", "some-lookaheads"},
                                     {"placement", "reversed"},
                                     {"transport", "turns"}})
      CHECK(run.policies.at(kind) == name);

    event_counts all;
    for (const event_counts& each : counts)
      all = {all.executed + each.executed, all.sent + each.sent, all.undone + each.undone, all.tokens + each.tokens};
    CHECK(all.executed == run.executed);
    CHECK(all.tokens == run.executed);
    CHECK(all.undone == run.executed - run.committed);
    CHECK(all.sent == run.local_events + run.regional_events);
    std::uint64_t committed = 0;
    for (const std::vector<double>& own : times) {
      CHECK(std::ranges::is_sorted(own));
      committed += own.size();
    }
    CHECK(committed == run.committed);
  }

  TEST_CASE("policies from outside the library run") {
    const auto model = phold::make_model({.lps = 64, .lookahead = 0});
    const pdes::result run = pdes::run<composite, standard_heap, every_third_quantum>(model, {.end = 30, .threads = 3},
                                                                                      pdes::window::fixed(5));
    CHECK(run.digest == pdes::run<pdes::sync::sequential, standard_heap>(model, {.end = 30}).digest);
    CHECK(run.primary_rollbacks > 0);
    CHECK(run.policies.at("gvt") == "composite");
    CHECK(run.policies.at("queue") == "standard-heap");
    CHECK(run.policies.at("trigger") == "every-third-quantum");
  }

  TEST_CASE("an observer from outside the library is shown the run") {
    const auto model = phold::make_model({.lps = 64});
    std::vector<std::uint64_t> seen;
    const pdes::result run =
        pdes::run<pdes::sync::sequential, standard_heap>(model, {.end = 30}, progress_keeper{&seen});
    CHECK(run.committed > 0);
    CHECK(seen == std::vector{run.committed});
  }
}

}  // namespace own_policies
