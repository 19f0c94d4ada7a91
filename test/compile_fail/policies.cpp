#include <memory>
#include <pdes/pdes.hpp>

struct ping {};

struct node {
  using events = pdes::events<ping>;
  void handle(const ping& /*event*/, auto& /*sim*/) {}
};

struct owner : node {
  std::unique_ptr<int> owned;
};

struct printer : node {
  static constexpr bool irreversible = true;
};

int main() {
  using namespace pdes;
  run(model<owner>());  // error: an LP that may roll back must be copyable or have `undo`
  run<sync::optimistic, sync::sequential>(model<node>());  // error: two policies of one kind
  run<sync::optimistic>(model<printer>());                 // error: sync::optimistic may roll back any LP
  run<recovery::reverse>(model<node>());                   // error: this recovery policy needs an LP type with `undo
  run<int>(model<node>());                                 // error: this is no policy
}
