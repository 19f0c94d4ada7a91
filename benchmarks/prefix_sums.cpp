// `prefix_sums SIZE` prints the seconds that the vector and the scalar prefix sum take, as JSON.
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <pdes/core/detail/hash.hpp>
#include <pdes/core/detail/system/machine.hpp>
#include <pdes/queue/detail/prefix_sum.hpp>
#include <vector>

namespace {

template <auto Sum>
double seconds(std::size_t size) {
  using pdes::detail::prefix_margin;
  std::vector<std::uint32_t> counts(size + 2 * prefix_margin);
  std::vector<std::uint32_t> sums(size + prefix_margin);
  for (std::size_t at = 0; at < size; ++at) counts[prefix_margin + at] = pdes::detail::mix(at) % 4 == 0 ? 1 : 0;
  const double began = pdes::detail::wall_seconds();
  for (std::size_t done = 0; done < 200'000'000; done += size) {
    Sum(counts.data() + prefix_margin, size, sums.data());
    asm volatile("" : : "r"(counts.data()), "r"(sums.data()) : "memory");
  }
  return pdes::detail::wall_seconds() - began;
}

}  // namespace

int main(int argc, char** argv) {
  const std::size_t size = argc == 2 ? std::strtoul(argv[1], nullptr, 10) : 0;
  if (size == 0) {
    std::cerr << "usage: prefix_sums SIZE\n";
    return 2;
  }
  std::cout << R"({"vector": )" << seconds<pdes::detail::exclusive_prefix_sum>(size) << R"(, "scalar": )"
            << seconds<pdes::detail::scalar_prefix_sum>(size) << "}\n";
}
