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
    static constexpr std::size_t events_in_review = 8;

    explicit tuner(std::size_t event_bytes) : random_(event_bytes) {}

    [[nodiscard]] std::size_t interval() const { return interval_; }
    [[nodiscard]] std::size_t log_length() const { return 8 * interval_; }
    [[nodiscard]] bool has_room(bool renews) const { return renews || interval_ != 4; }
    void note_growth(double /*bytes*/, double /*process_bytes*/, std::size_t /*workers*/) {}
    void note_copy(double /*seconds*/) { draw(); }
    void note_rollback() { draw(); }
    void note_replay(std::size_t /*events*/, double /*seconds*/) {}
    void review(std::size_t /*events*/, double /*seconds*/, std::size_t /*lps*/) { draw(); }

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
