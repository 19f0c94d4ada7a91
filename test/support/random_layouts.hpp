#pragma once

#include <pdes/core/random.hpp>
#include <pdes/detail/layout/layout.hpp>

namespace support {

/// Asks for any layout, at any GVT round or cut.
class random_layouts final : public pdes::detail::layout_chooser {
 public:
  random_layouts(std::uint64_t seed, std::size_t workers, double chance)
      : random_(seed), workers_(workers), chance_(chance) {}

  [[nodiscard]] double period_seconds() const override { return 0; }

  std::optional<pdes::detail::layout> review(const pdes::detail::run_period& /*last*/) override {
    if (!random_.bernoulli(chance_)) return std::nullopt;
    const std::size_t workers = random_.bernoulli(0.3) ? 1 : 1 + random_.below(workers_);
    return pdes::detail::layout{workers, static_cast<pdes::detail::arrangement>(random_.below(3))};
  }

  [[nodiscard]] bool wants_to_go_back() const override { return true; }
  void on_change(double /*seconds*/) override {}

 private:
  pdes::random_stream random_;
  std::size_t workers_;
  double chance_;
};

}  // namespace support
