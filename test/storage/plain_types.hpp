#pragma once

#include <atomic>
#include <boost/serialization/library_version_type.hpp>
#include <boost/serialization/unordered_set.hpp>
#include <boost/serialization/utility.hpp>
#include <pdes/pdes.hpp>
#include <pdes/storage.hpp>
#include <string>
#include <unordered_set>
#include <vector>

/// A model with all that versions 1 and 2 of the checkpoint format store differently. The checkpoint in
/// version-1-plain/ is of this model at time 10, so it may not change.
namespace plain_types {

/// It lies in its record. On its way it is negated, so bytes that are taken for an archive give another answer.
struct hop {
  int value = 0;
  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    int negated = -value;
    archive & negated;
    if constexpr (Archive::is_loading::value) {
      value = -negated;
      ++loads;
    }
  }
  static inline std::atomic<int> loads = 0;
};

struct routes {
  std::vector<std::pair<int, double>> links;
  void serialize(auto& archive, unsigned /*version*/) { archive & links; }
};

struct collector {
  using events = pdes::events<std::string>;
  std::unordered_set<std::size_t> seen;

  void serialize(auto& archive, unsigned /*version*/) { archive & seen; }
  void handle(const std::string& text, auto& sim) {
    seen.insert(text.size() * 7 % 23);
    for (const std::size_t each : seen) sim.output() << each << ' ';
  }
};

struct walker {
  using events = pdes::events<hop>;
  using parameters = routes;
  hop total;

  void serialize(auto& archive, unsigned /*version*/) { archive & total; }
  static void start(auto& sim) { sim.schedule(1, hop{1}); }
  void handle(const hop& event, auto& sim) {
    total.value = (total.value + event.value) % 29;
    const auto [to, delay] = sim.random().pick(sim.parameters().links);
    sim.send(pdes::address<walker>(to), delay, hop{total.value + 1});
    sim.send(pdes::address<collector>(to % 2), 1, std::string(total.value, 'x'));
  }
};

inline pdes::model<walker, collector> make_model() {
  pdes::model<walker, collector> made(routes{{{0, 1.0}, {1, 1.5}, {2, 1.25}}});
  made.set_lookahead(1);
  made.add<walker>(3);
  made.add<collector>(2);
  return made;
}

}  // namespace plain_types
