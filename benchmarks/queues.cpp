// The hold model: pop the least event, and push one a random delay later.
// Prints a Markdown table of nanoseconds for each hold, as the median of five alternating runs.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <pdes/core/machine.hpp>
#include <pdes/core/random.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/queue/heap.hpp>
#include <pdes/queue/ladder.hpp>
#include <pdes/queue/three_tier.hpp>
#include <vector>

namespace {

using record = pdes::detail::event_record<double, 0>;

struct law {
  const char* name;
  double (*draw)(pdes::random_stream&);
};

constexpr std::array laws{
    law{"exponential", [](pdes::random_stream& random) { return random.exponential(1); }},
    law{"all tie", [](pdes::random_stream&) { return 1.0; }},
    law{"twelve orders", [](pdes::random_stream& random) { return std::pow(10, random.uniform(0, 12)); }},
};

/// Filling the queue counts, since it is where some queues do their work.
template <pdes::queue::policy Policy>
double nanoseconds(const std::vector<double>& delays, std::size_t pending) {
  const double began = pdes::detail::wall_seconds();
  typename Policy::template type<record> queue;
  double now = 0;
  for (std::uint64_t sent = 0; sent < delays.size(); ++sent) {
    if (sent >= pending) {
      now = queue.top().time();
      queue.pop();
    }
    const auto receiver = static_cast<pdes::lp_id>(pdes::detail::mix(sent) % (pending / 16 + 1));
    queue.push({pdes::detail::event_key::make(pdes::moment::at(now + delays[sent]), receiver, 0, sent, 0), {}});
  }
  return 1e9 * (pdes::detail::wall_seconds() - began) / static_cast<double>(delays.size() - pending);
}

void print_row(const law& delay, std::size_t pending) {
  using namespace pdes::queue;
  constexpr std::array queues{nanoseconds<buckets>, nanoseconds<heap>, nanoseconds<ladder>, nanoseconds<three_tier>};
  pdes::random_stream random(1);
  std::vector<double> delays(3 * pending + 200'000);
  for (double& each : delays) each = delay.draw(random);
  std::array<std::array<double, 5>, queues.size()> times{};
  for (std::size_t round = 0; round < 5; ++round) {
    for (std::size_t queue = 0; queue < queues.size(); ++queue) times[queue][round] = queues[queue](delays, pending);
  }
  std::cout << "| " << delay.name << " | " << pending << " |";
  for (auto& each : times) {
    std::ranges::sort(each);
    std::cout << ' ' << std::lround(each[2]) << " |";
  }
  std::cout << '\n';
}

}  // namespace

int main() {
  std::cout << "\n| Delays | Pending | buckets | heap | ladder | three-tier |\n|---|---|---|---|---|---|\n";
  for (const law& delay : laws) {
    for (const std::size_t pending : {2, 2'000, 200'000}) print_row(delay, pending);
  }
}
