#pragma once

#include <cstddef>
#include <cstdint>
#include <pdes/processes.hpp>

/// Walk-in clinics on a ring. Times are in minutes.
// [model]
struct policy {
  int doctors = 3;
  double arrival_gap = 6, treatment = 15, patience = 90, urgent_share = 0.2, drive = 10;
  std::size_t longest_queue = 5;  // A routine patient who finds so many is sent on, once.
};

struct clinic {
  struct transfer {};
  enum triage : std::uint8_t { urgent, routine };
  using events = pdes::events<transfer>;
  using parameters = policy;
  using processes = pdes::hosted_processes;

  pdes::resource doctors;

  void start(auto& sim) {
    sim.spawn(admit(sim, sim.parameters()), "reception");
    sim.spawn(take_breaks(sim), "breaks");
  }

  void handle(const transfer& /*event*/, auto& sim) { sim.spawn(visit(sim, routine), "patient"); }

  pdes::process admit(auto& sim, policy rules) {
    for (const auto all = pdes::all<clinic>(sim);;) {
      co_await sim.wait(sim.random().exponential(rules.arrival_gap));
      const triage need = sim.random().bernoulli(rules.urgent_share) ? urgent : routine;
      if (need == routine && doctors.queue_length() >= rules.longest_queue) {
        sim.send(all[(sim.id() + all.size() - 1 + 2 * sim.random().below(2)) % all.size()], rules.drive, transfer{});
      } else {
        sim.spawn(visit(sim, need), "patient");
      }
    }
  }

  pdes::process visit(auto& sim, triage need) {
    const double arrived = sim.now();
    const double patience = need == urgent ? pdes::never<double> : sim.random().exponential(sim.parameters().patience);
    auto doctor = co_await pdes::within(patience, doctors.request({.priority = need == urgent ? 0.0 : 1.0}));
    if (doctor) sim.record("wait", sim.now() - arrived, need);
    while (doctor) {
      try {
        co_return co_await sim.wait(sim.random().exponential(sim.parameters().treatment));
      } catch (const pdes::interrupted&) {
        sim.count("interruptions");
      }
      doctor = co_await doctors.request();  // The next free doctor takes over.
    }
  }

  /// About every two hours a doctor takes ten minutes off, and leaves a routine patient for that if none is free.
  pdes::process take_breaks(auto& sim) {
    for (;;) {
      co_await sim.wait(sim.random().uniform(100, 140));
      const pdes::claim away = co_await doctors.request({.preempts = true});
      co_await sim.wait(10);
    }
  }
};
// [end]
