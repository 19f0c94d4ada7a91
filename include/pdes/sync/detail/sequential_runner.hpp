#pragma once

#include <memory>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/detail/run/segment_runner.hpp>
#include <pdes/detail/worker/sequential_loop.hpp>
#include <utility>

namespace pdes::detail {

/// A run that is the sequential loop throughout.
template <deferred = void>
class sequential_runner final : public segment_runner<> {
 public:
  PDES_COLD explicit sequential_runner(run_plan&& plan)
      : segment_runner(
            std::move(plan), {1, 1}, {},
            [](directory& /*owners*/, const placement::request& /*wanted*/, const collectives& /*ranks*/) {}),
        loop_(state(), *this) {}

 private:
  cut advance(const cut& from, const segment& next) override { return loop_.advance(from, next); }

  sequential_loop<> loop_;
};

/// Several programs can share one explicit instantiation.
template <deferred = void>
PDES_COLD std::unique_ptr<runner> launch_sequential(run_plan&& plan) {
  return std::unique_ptr<runner>(new sequential_runner<>(std::move(plan)));
}

struct sequential_launcher {
  using is_library_launcher = void;

  template <class Policy, class RuntimePolicies>
  static std::unique_ptr<runner> launch(const Policy& /*chosen*/, run_plan&& plan, const RuntimePolicies& /*unused*/) {
    return launch_sequential(std::move(plan));
  }
};

}  // namespace pdes::detail
