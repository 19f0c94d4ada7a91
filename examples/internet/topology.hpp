#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <pdes/core/random.hpp>
#include <vector>

namespace internet {

/// What Poplawski and Nicol's section 5 varies, at its baseline but for the size. Times are in milliseconds.
struct shape {
  std::uint32_t entities = 20'000, cluster_size = 500;
  double inter_latency = 100, intra_latency = 1;  ///< Means. The least of each is a tenth of that.
  std::uint64_t seed = 0;
};

struct channel {
  std::uint32_t to;
  float latency;
};

struct channel_list {
  static constexpr std::size_t most = 48;

  void add(channel added) { all.at(size++) = added; }

  std::array<channel, most> all{};
  std::uint32_t size = 0;
};

/// A transit-stub graph of three levels: domains, the transit routers of each, and the stub networks on each router.
/// A domain is a cluster. Only the domains are stored; the rest follows from the seed, so any node can be made alone.
class topology {
 public:
  struct trunk {
    std::uint32_t domain;  ///< At the other end.
    std::uint32_t from;
    channel line;
  };

  explicit topology(const shape& wanted) : shape_(wanted) {
    pdes::random_stream random(wanted.seed, UINT64_MAX);
    while (firsts_.back() < wanted.entities) {
      const std::uint64_t size =
          random.integer((wanted.cluster_size + 1) / 2, wanted.cluster_size * std::int64_t{3} / 2);
      firsts_.push_back(static_cast<std::uint32_t>(std::min<std::uint64_t>(firsts_.back() + size, wanted.entities)));
    }
    trunks_.resize(domains());
    for (std::uint32_t each = 0; each < domains(); ++each) join(each, (each + 1) % domains(), random);
    for (double made = domains(); made < trunks_per_domain / 2 * domains(); ++made) {
      const std::uint32_t one = random.below(domains());
      join(one, random.below(domains()), random);
    }
  }

  [[nodiscard]] std::uint32_t domains() const { return static_cast<std::uint32_t>(firsts_.size() - 1); }
  [[nodiscard]] std::uint32_t first(std::uint32_t domain) const { return firsts_[domain]; }
  [[nodiscard]] std::uint32_t size(std::uint32_t domain) const { return firsts_[domain + 1] - firsts_[domain]; }
  [[nodiscard]] const std::vector<trunk>& trunks(std::uint32_t domain) const { return trunks_[domain]; }
  [[nodiscard]] float least_latency() const {
    return static_cast<float>(std::min(shape_.intra_latency, shape_.inter_latency) / 10);
  }

  [[nodiscard]] std::uint32_t domain_of(std::uint32_t node) const {
    return static_cast<std::uint32_t>(std::ranges::upper_bound(firsts_, node) - firsts_.begin() - 1);
  }

  /// A domain has its routers first, in a ring, and then its stubs. The first node of a stub is its gateway.
  [[nodiscard]] channel_list channels(std::uint32_t node) const {
    const std::uint32_t domain = domain_of(node);
    const std::uint32_t place = node - first(domain);
    const std::uint32_t ring = routers(domain);
    channel_list found;
    const auto link = [&](std::uint32_t other) {
      found.add({first(domain) + other, latency(node, first(domain) + other, shape_.intra_latency)});
    };
    if (place < ring) {
      if (ring > 1) link((place + 1) % ring);
      if (ring > 2) link((place + ring - 1) % ring);
      for (auto gateway = ring + std::uint64_t{place} * stub_size; gateway < size(domain);
           gateway += std::uint64_t{ring} * stub_size)
        link(static_cast<std::uint32_t>(gateway));
      for (const trunk& each : trunks_[domain]) {
        if (each.from == node) found.add(each.line);
      }
      return found;
    }
    const std::uint32_t gateway = place - (place - ring) % stub_size;
    if (place == gateway) link((place - ring) / stub_size % ring);
    for (std::uint32_t other = gateway; other - gateway < stub_size && other < size(domain); ++other) {
      if (are_joined(node, first(domain) + other)) link(other);
    }
    return found;
  }

  /// Over the first nodes.
  [[nodiscard]] double mean_degree() const {
    const std::uint32_t sample = first(domain_of(std::min(shape_.entities - 1, 20'000U)) + 1);
    double sum = 0;
    for (std::uint32_t node = 0; node < std::min(sample, 1'000'000U); ++node) sum += channels(node).size;
    return sum / std::min(sample, 1'000'000U);
  }

 private:
  static constexpr double trunks_per_domain = 7.5;
  static constexpr std::uint32_t nodes_per_router = 50, stub_size = 8, most_trunks = 24;
  static constexpr std::uint64_t domain_streams = std::uint64_t{1} << 32U;

  [[nodiscard]] std::uint32_t routers(std::uint32_t domain) const {
    return std::max(size(domain) / nodes_per_router, 1U);
  }

  /// A stub is a chain, with chords at random.
  [[nodiscard]] bool are_joined(std::uint32_t a, std::uint32_t b) const {
    const auto [low, high] = std::minmax(a, b);
    return high - low == 1 || (high > low && pdes::random_stream(shape_.seed + 1 + high - low, low).bernoulli(0.2));
  }

  /// Nodes lie anywhere in their domain's square, and domains anywhere in the world's.
  [[nodiscard]] float latency(std::uint64_t a, std::uint64_t b, double mean) const {
    constexpr double mean_distance = 0.5214;  // Of two points in a unit square.
    pdes::random_stream here(shape_.seed + 1, a);
    pdes::random_stream there(shape_.seed + 1, b);
    const double across = here.uniform() - there.uniform();
    const double up = here.uniform() - there.uniform();
    return static_cast<float>(mean / 10 + 0.9 * mean * std::sqrt(across * across + up * up) / mean_distance);
  }

  void join(std::uint32_t a, std::uint32_t b, pdes::random_stream& random) {
    if (a == b || std::max(trunks_[a].size(), trunks_[b].size()) >= most_trunks) return;
    const std::uint32_t from = first(a) + random.below(routers(a));
    const std::uint32_t to = first(b) + random.below(routers(b));
    const float delay = latency(domain_streams + a, domain_streams + b, shape_.inter_latency);
    trunks_[a].push_back({b, from, {to, delay}});
    trunks_[b].push_back({a, to, {from, delay}});
  }

  shape shape_;
  std::vector<std::uint32_t> firsts_{0};
  std::vector<std::vector<trunk>> trunks_;
};

}  // namespace internet
