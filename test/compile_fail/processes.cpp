#include <coroutine>
#include <pdes/processes.hpp>
#include <pdes/storage.hpp>

struct ping {};

struct idler {
  using events = pdes::events<ping>;
  static pdes::process run(auto& sim) { co_await sim.wait(1); }
};

struct torn : idler {
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

pdes::process stray() { co_await std::suspend_always(); }  // error: a process can await only sim.wait

struct hosting {
  using events = pdes::events<ping>;
  using processes = pdes::hosted_processes;
  void handle(const ping& /*event*/, auto& sim) { static_cast<void>(pdes::receive<ping>(sim)); }
};

struct unhosted {
  using events = pdes::events<ping>;
  void handle(const ping& /*event*/, auto& sim) { sim.spawn(pdes::process()); }
};

void wait_for_a_task() { pdes::within(1, pdes::process()); }  // error: any_of, all_of and within take calls

int main() {
  using namespace pdes;
  run<balance::greedy>(model<idler>());    // error: a process or a pinned LP cannot migrate
  run<checkpoint::files>(model<idler>());  // error: a process or a pinned LP cannot be checkpointed
  run<sync::out_of_core>(model<idler>());  // error: a process or a pinned LP cannot run out of core
  run<sync::optimistic>(model<idler>());   // error: sync::optimistic may roll back any LP
  run(model<torn>());                      // error: a process receives its events one by one
  run(model<unhosted>());                  // error: to spawn processes, give the LP
  run(model<hosting>());                   // error: an LP with handlers gets its events by those
}
