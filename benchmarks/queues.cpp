// The hold model: pop the least event, and push one a random delay later.
// `queues QUEUE LAW PENDING` prints the nanoseconds for each hold, as JSON.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/core/random.hpp>
#include <pdes/queue/buckets.hpp>
#include <pdes/queue/heap.hpp>
#include <pdes/queue/ladder.hpp>
#include <pdes/queue/three_tier.hpp>
#include <string_view>
#include <vector>

namespace {

using record = pdes::detail::stored_event<double, 0>;

struct law {
  std::string_view name;
  double (*draw)(pdes::random_stream&);
};

constexpr std::array laws{
    law{"exponential", [](pdes::random_stream& random) { return random.exponential(1); }},
    law{"bimodal", [](pdes::random_stream& random) { return random.uniform(0, random.bernoulli(0.1) ? 100 : 1); }},
    law{"ties", [](pdes::random_stream&) { return 1.0; }},
    law{"wide", [](pdes::random_stream& random) { return std::pow(10, random.uniform(0, 12)); }},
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

struct contender {
  std::string_view name;
  double (*measure)(const std::vector<double>&, std::size_t);
};

template <pdes::queue::policy... Policies>
constexpr std::array contenders{contender{Policies::name, nanoseconds<Policies>}...};

}  // namespace

int main(int argc, char** argv) {
  using namespace pdes::queue;
  const auto& queues = contenders<buckets, heap, ladder, three_tier>;
  const std::vector<const char*> words(argv + 1, argv + argc);
  const auto word = [&](std::size_t at) { return words.size() == 3 ? words[at] : ""; };
  const auto* const queue = std::ranges::find(queues, std::string_view(word(0)), &contender::name);
  const auto* const delay = std::ranges::find(laws, std::string_view(word(1)), &law::name);
  const std::size_t pending = std::strtoul(word(2), nullptr, 10);
  if (queue == queues.end() || delay == laws.end() || pending == 0) {
    std::cerr << "usage: queues buckets|heap|ladder|three-tier exponential|bimodal|ties|wide PENDING\n";
    return 2;
  }
  pdes::random_stream random(1);
  std::vector<double> delays(2 * pending + 500'000);
  for (double& each : delays) each = delay->draw(random);
  std::cout << R"({"ns": )" << queue->measure(delays, pending) << "}\n";
}
