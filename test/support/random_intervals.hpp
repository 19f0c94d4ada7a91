#pragma once

#include <pdes/core/random.hpp>
#include <pdes/recovery/adaptive.hpp>

namespace support {

/// The default recovery's saver for every LP type that can be copied, with decisions that come from no clock.
struct random_intervals {
  using kind = pdes::recovery::kind;
  static constexpr std::string_view name = "random-intervals";

  class tuner {
   public:
    explicit tuner(const pdes::detail::interval_tuner::sizes& types) : random_(types.lp_bytes) {}

    [[nodiscard]] std::size_t interval() const { return interval_; }
    [[nodiscard]] bool has_room(std::size_t snapshots, std::size_t /*lps*/) const { return snapshots < 4 * interval_; }
    void note_copy(double /*seconds*/) { draw(); }
    void note_rollback() { draw(); }
    void note_replay(std::size_t /*events*/, double /*seconds*/) {}
    void review(std::size_t /*events*/, double /*seconds*/, std::size_t /*snapshots*/) { draw(); }

   private:
    void draw() {
      if (random_.bernoulli(0.3)) interval_ = std::size_t{1} << random_.below(6U);
    }

    pdes::random_stream random_;
    std::size_t interval_ = 3;
  };

  template <pdes::recovery::step Step>
  [[nodiscard]] auto saver_for() const {
    return pdes::detail::adaptive_saver<Step, tuner>();
  }
};

}  // namespace support
