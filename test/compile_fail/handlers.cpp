#include <pdes/simulation.hpp>

struct ping {};
struct pong {};

struct deaf {
  using events = pdes::events<ping, pong>;  // error: an LP needs `handle(const Event&, auto& sim)` for each type
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

struct lazy {
  using events = pdes::events<pong>;
  void start() {}  // error: `start` takes `auto& sim`
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

struct peeking {
  using events = pdes::events<ping, pong>;
  void handle(const ping& /*event*/, auto& /*sim*/) {}
  void commit(const ping& /*event*/) {}  // error: `commit` is static
};

int main() {
  pdes::run(pdes::model<deaf>());
  pdes::run(pdes::model<lazy>());
  pdes::run(pdes::model<peeking>());
}
