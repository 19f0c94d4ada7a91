#include <pdes/simulation.hpp>

struct ping {};
struct pong {};

struct deaf {
  using events = pdes::events<ping, pong>;  // error: an LP needs `handle(const Event&, auto& sim)` for each type
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

struct lazy {
  using events = pdes::events<pong>;
  void start(auto /*sim*/) {}  // error: `start` is public and takes `auto& sim`
  void finish() {}             // error: `finish` is public and takes `auto& sim`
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
