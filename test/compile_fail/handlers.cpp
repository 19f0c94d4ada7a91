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

struct forgetful {
  using events = pdes::events<ping>;
  int handle(const ping& /*event*/, auto& /*sim*/) { return 1; }
  void undo(const ping& /*event*/) {
  }  // error: `undo` is public, and takes `const Event&` and then the handler's record
};

int main() {
  pdes::model<deaf>().add<lazy>(1);                                 // error: this LP type is not in the model
  pdes::model<deaf>().add<deaf>(1, [](std::size_t) { return 1; });  // error: a factory takes an index and returns an LP
  pdes::run(pdes::model<forgetful>());
  pdes::run(pdes::model<deaf>());
  pdes::run(pdes::model<lazy>());
  pdes::run(pdes::model<peeking>());
}
