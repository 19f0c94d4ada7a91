#pragma once

#include <algorithm>
#include <cstdint>
#include <map>
#include <pdes/graph.hpp>
#include <pdes/input/node_names.hpp>
#include <pdes/input/table.hpp>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace contacts {

/// When two people have met, in order.
using meetings = std::vector<double>;

/// A node is a person, with their name.
using graph = pdes::graph<std::string, meetings>;

/// Collects contacts in any order. One that is listed twice counts once.
class contact_list {
 public:
  void add(double time, std::string_view one, std::string_view other) {
    const pdes::node_id a = people_.add(one).first;
    const pdes::node_id b = people_.add(other).first;
    if (a != b) pairs_[std::minmax(a, b)].push_back(time);
  }

  [[nodiscard]] const pdes::input::node_names& people() const { return people_; }

  /// A link for each pair that has met. Nobody passes on an infection within the `latent` period of catching it, so
  /// that is each link's latency.
  [[nodiscard]] graph as_graph(double latent) const {
    graph::builder built;
    for (std::size_t person = 0; person < people_.size(); ++person) built.add_node(std::string(people_[person]));
    for (auto [pair, times] : pairs_) {
      std::sort(times.begin(), times.end());
      times.erase(std::unique(times.begin(), times.end()), times.end());
      built.add_link(pair.first, pair.second, latent, std::move(times));
    }
    return graph(std::move(built));
  }

 private:
  pdes::input::node_names people_;
  std::map<std::pair<pdes::node_id, pdes::node_id>, meetings> pairs_;
};

/// Each row has a time and two people.
inline contact_list read_contacts(const std::string& path, char decimal_mark) {
  contact_list all;
  const auto add = [&all](const pdes::input::record& row) {
    const double time = row.number("time");
    if (!(time >= 0 && time < 1e15)) row.refuse("a time is from 0 to 10^15; this has " + row.summary());
    all.add(time, row.text("person"), row.text("other person"));
  };
  pdes::input::read_table(path,
                          {{"time", {"t", "timestamp", "seconds"}, true},
                           {"person", {"i", "person1", "id1", "source", "from"}},
                           {"other person", {"j", "person", "person2", "id2", "target", "to"}}},
                          add, decimal_mark);
  if (all.people().size() == 0) throw pdes::error(path + ": has no contacts");
  return all;
}

/// A week at an imagined school of 20 classes of 25, in which one contact in ten is with another class.
inline contact_list school_week() {
  pdes::random_stream random(1);
  contact_list all;
  for (int day = 0; day < 5; ++day) {
    for (int second = 8 * 3600; second < 16 * 3600; second += 4) {
      const int one = random.below(500);
      const int other = random.bernoulli(0.1) ? random.below(500) : one / 25 * 25 + random.below(25);
      all.add(86'400 * day + second, std::to_string(one), std::to_string(other));
    }
  }
  return all;
}

}  // namespace contacts
