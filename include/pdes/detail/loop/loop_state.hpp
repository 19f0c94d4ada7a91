#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/engine/state_access.hpp>
#include <span>
#include <utility>
#include <vector>

/// The ways to the state of an `event_loop`. Each is compiled only if some policy needs it.
namespace pdes::detail {

template <class Loop>
class loop_reader final : public state_reader {
 public:
  explicit loop_reader(Loop& loop) : loop_(loop) {}

  state_summary summarize() override { return loop_.summary().summarize(); }
  [[nodiscard]] std::size_t queued() const override { return loop_.routing().queued(); }

  lp_ref find(lp_id id, lp_access purpose) override {
    return loop_.routing().lps().with(id, [&](auto& type) {
      const lp_ref found = type.store().find(id);
      if (purpose == lp_access::change) type.forget_past(id);
      return found;
    });
  }

  process_scheduler* scheduler_of(lp_id id) override {
    return loop_.routing().lps().with(id, [id](auto& type) { return type.scheduler_of(id); });
  }

  void add_own_events(owned_events events) override { loop_.deliver(std::move(events)); }

 private:
  Loop& loop_;
};

template <class Loop>
class loop_transfer final : public state_transfer {
 public:
  explicit loop_transfer(Loop& loop) : loop_(loop) {}

  /// Events that leave their queue still live as long as the engine, whose pools list their boxes.
  void export_state(state_sink& into, bool goes_on) override {
    loop_.routing().lps().for_each([&](auto& type) {
      for (std::size_t at = 0; at < type.store().made(); ++at) into.add(type.store().ref_at(at));
    });
    loop_.routing().for_each_queue([&](auto& events) {
      events.compact(UINT64_MAX, [&](const event_key& each) {
        into.add(each);
        return !goes_on;
      });
    });
    into.flush();
  }

  void import_lps(std::span<const lp_ref> lps) override {
    loop_.routing().lps().with(lps.front().id, [&](auto& type) { type.store().import_lps(lps); });
  }

  PDES_COLD bool end_import() override {
    bool complete = true;
    loop_.routing().lps().for_each([&](auto& type) { complete = complete && type.store().complete(); });
    loop_.summary().forget();
    loop_.skip_start();
    return complete;
  }

 private:
  Loop& loop_;
};

template <class Loop>
class loop_migration final : public lp_migration {
 public:
  explicit loop_migration(Loop& loop) : loop_(loop) {}

  PDES_COLD std::vector<lp_array> emigrate(const directory& owners) override {
    std::vector<lp_array> leaving;
    loop_.routing().lps().for_each([&](auto& type) { type.store().emigrate(owners, leaving); });
    return leaving;
  }

  PDES_COLD std::size_t immigrate(const directory& owners, std::span<const lp_array> arrivals) override {
    loop_.summary().forget();
    bool lost_some = false;
    loop_.routing().lps().for_each(
        [&](auto& type) { lost_some = type.store().immigrate(owners, arrivals) || lost_some; });
    loop_.routing().lps().number_lps();
    return loop_.routing().forward_after_migration(lost_some);
  }

 private:
  Loop& loop_;
};

template <class Loop>
class loop_tiles final : public tile_access {
 public:
  explicit loop_tiles(Loop& loop) : loop_(loop) {}

  PDES_COLD void reassign(const directory& owners) override {
    loop_.summary().forget();
    loop_.note_reassignment(owners.active_workers());
    loop_.routing().lps().for_each([&](auto& type) {
      type.reset_recovery_states();
      type.store().reassign(owners);
    });
    loop_.routing().lps().number_lps();
    loop_.routing().forward_after_reassignment(owners.active_workers() == 1);
  }

  lp_id next_receiver() override { return loop_.routing().earliest().next()->receiver(); }
  [[nodiscard]] std::size_t queued() const override { return loop_.routing().queued(); }

 private:
  Loop& loop_;
};

}  // namespace pdes::detail
