#include <pdes/model/context.hpp>

struct ping {};
struct pong {};

struct stranger {
  using events = pdes::events<ping>;
};

struct node {
  using events = pdes::events<ping>;
};

void send_wrongly(pdes::context<pdes::tick_model<node>, node>& sim) {
  sim.send(sim.self(), 1, pong{});                  // error: the receiver does not list this event type in its `events`
  sim.send(sim.self(), 0.5, ping{});                // error: a model on integer time needs integer delays
  sim.send(pdes::address<stranger>(0), 1, ping{});  // error: the receiver's LP type is not in the model
  sim.send(sim.sender_id(), 1, ping{});             // error: `send` takes an address, not an id
  static_cast<void>(sim.parameters());              // error: sim.parameters() needs `using parameters = ...
}
