// Skewed load, ordered state and text in events: 20,000 traders send orders to 200 books, of which a few get most.
#include <map>
#include <string>

#include "zoo.hpp"

struct order {
  std::string account;
  int price, size;
};
struct receipt {
  int filled;
};
struct trader;

struct book {
  using events = pdes::events<order>;
  std::map<int, int> depth;  // Bids are positive and offers negative.

  void handle(const order& event, auto& sim) {
    const int before = depth[event.price];
    depth[event.price] += event.size;
    if (before + event.size == 0) depth.erase(event.price);
    sim.send(pdes::sender<trader>(sim), 0.005, receipt{before + static_cast<int>(event.account.size())});
  }
};

struct trader {
  using events = pdes::events<receipt>;
  std::uint64_t hash = 0;

  static void start(auto& sim) {
    auto& random = sim.random();
    const double skewed = random.uniform() * random.uniform() * random.uniform();
    const double delay = 0.005 + random.exponential(1.0);
    const int price = random.below(400);
    sim.send(pdes::address<book>(static_cast<std::uint32_t>(200 * skewed)), delay,
             order{"customer-account-" + std::to_string(sim.id()), price, random.below(7) - 3});
  }

  void handle(const receipt& event, auto& sim) {
    hash = zoo::fold(hash, static_cast<std::uint64_t>(event.filled));
    start(sim);
  }
};

int main(int argc, char** argv) {
  pdes::model<book, trader> model;
  model.add<book>(200);
  model.add<trader>(20'000);
  model.set_lookahead(0.005);
  return zoo::main<trader>(argc, argv, model, 100);
}
