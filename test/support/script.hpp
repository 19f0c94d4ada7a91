#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <pdes/graph.hpp>
#include <pdes/pdes.hpp>
#include <sstream>
#include <vector>

#include "layouts.hpp"

/// One model whose behaviour is given at run time, so that most tests share one instantiation of the kernel.
namespace support {

struct note {
  std::int64_t value = 0;
};

using blob = std::vector<char>;

struct actor;
using script_model = pdes::model<actor>;
using stage = pdes::context<script_model, actor>;

struct script {
  int actors = 2;
  double lookahead = 1;
  std::function<void(actor&, stage&)> start{};
  std::function<void(actor&, note, stage&)> on_note{};
  std::function<void(actor&, const blob&, stage&)> on_blob{};
  std::function<void(const actor&, pdes::finish_context<script_model, actor>&)> finish{};
  std::function<void(script_model&)> declare{};
  std::optional<pdes::graph<>> graph{};  // In place of `actors` and `lookahead`.
};

struct actor {
  using events = pdes::events<note, blob>;
  using parameters = script;
  using graph = pdes::graph<>;

  std::int64_t value = 0;
  std::uint64_t seen = 0;
  pdes::timer alarm;
  std::vector<char> ballast;

  void serialize(auto& archive, unsigned /*version*/) { archive & value & seen & alarm & ballast; }

  void start(stage& sim) {
    if (sim.parameters().start) sim.parameters().start(*this, sim);
  }

  void handle(const note& event, stage& sim) {
    seen = pdes::cli::checksum(seen, event.value);
    if (sim.parameters().on_note) sim.parameters().on_note(*this, event, sim);
  }

  void handle(const blob& event, stage& sim) {
    seen = pdes::cli::checksum(seen, event.size());
    if (sim.parameters().on_blob) sim.parameters().on_blob(*this, event, sim);
  }

  void finish(pdes::finish_context<script_model, actor>& sim) const {
    if (sim.parameters().finish) sim.parameters().finish(*this, sim);
  }
};

inline pdes::address<actor> actor_at(std::int64_t index) { return pdes::address<actor>(index); }

/// Tokens that hop at random for ever.
script wandering(int actors, double lookahead);

pdes::simulation<script_model> start_script(const script& plot, const layout& how, const pdes::options& chosen);

struct performance {
  answer said;
  pdes::result run;
};

/// Runs to the end. An `lp_error` is part of the answer.
performance perform(const script& plot, const layout& how, pdes::options chosen);

/// Checks that every protocol gives the sequential answer, and returns that.
answer perform_everywhere(const script& plot, const pdes::options& chosen = {});

}  // namespace support
