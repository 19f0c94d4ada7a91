#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <pdes/core/detail/compile_time.hpp>
#include <pdes/core/detail/text.hpp>
#include <string>
#include <string_view>

namespace pdes {

/// What has limited a run's speed most, as `result::bottleneck` gives it. If the run was in the sequential loop, this
/// is why it did not run in parallel.
struct bottleneck {
  /// The causes that the library can tell apart. The manual's page on layouts has the rule for each.
  enum class kind : std::uint8_t {
    none,               ///< Nothing stands out.
    unoptimised_build,  ///< The program was compiled without optimisation.
    no_parallelism,     ///< Too few events are pending to keep the workers busy. The figure is their number.
    hot_lp,             ///< One LP takes much of the time in handlers. The figure is its share.
    state_copies,       ///< Saving and restoring LPs takes much of the time. The figure is that share.
    rollbacks,          ///< Many events are undone. The figure is their share.
    rounds,             ///< GVT rounds are too frequent. The figure is a worker's events in each.
    waiting,            ///< The workers wait for each other. The figure is that share of their time.
    communication,      ///< Events between workers cost more than parallelism gains. The figure is their share.
    disk,               ///< A run out of core is slowed by the disk. The figure is the share of the time in events.
  };

  /// The name of the cause's enumerator, such as `hot_lp`.
  [[nodiscard]] std::string_view name() const { return texts().name; }

  /// What was measured, in a few words.
  [[nodiscard]] PDES_COLD std::string finding() const {
    const wording& words = texts();
    if (words.after.empty()) return detail::concat(words.before);
    const std::string number = words.is_share ? detail::fixed(100 * figure, 0) + "%" : detail::fixed(figure, 0);
    return detail::concat(words.before, lp, lp.empty() ? "" : " takes ", number, words.after);
  }

  /// What to try, in a few words. It is empty for `none`.
  [[nodiscard]] std::string_view remedy() const { return texts().remedy; }

  kind cause = kind::none;  ///< The first cause whose rule holds.
  double figure = 0;        ///< The number in the finding. A share is from 0 to 1.
  std::string lp{};         ///< For `hot_lp`, that LP as `type[index]`. Otherwise it is empty.

 private:
  struct wording {
    std::string_view name, before, after;
    bool is_share;
    std::string_view remedy;
  };

  [[nodiscard]] const wording& texts() const {
    static constexpr std::array<wording, 10> all{{
        {"none", "nothing that stands out", "", false, ""},
        {"unoptimised_build", "a build without optimisation", "", false, "compile with -O2, or as CMake's Release"},
        {"no_parallelism", "no parallelism, with only ", " events pending", false,
         "run several seeds side by side, or a larger model"},
        {"hot_lp", "one hot LP: ", " of the time in handlers", true, "divide it into several LPs"},
        {"state_copies", "state copies, which take ", " of the time in parallel", true,
         "declare a lookahead, keep less in each LP, or write `undo` and use reverse recovery"},
        {"rollbacks", "rollbacks, which undo ", " of the events in parallel", true,
         "declare a larger lookahead, or give LPs that talk neighbouring indices"},
        {"rounds", "GVT rounds, with only ", " events a worker in each", false,
         "declare the largest lookahead that holds"},
        {"waiting", "workers that wait for each other ", " of their time", true,
         "spread the load over more LPs, or use cores that no other program does"},
        {"communication", "the cost of events between workers, which are ", " of those in parallel", true,
         "give LPs that talk neighbouring indices"},
        {"disk", "the disk, with events running for only ", " of the time", true,
         "choose clusters with slower links between them, or more memory"},
    }};
    return all[static_cast<std::size_t>(cause)];
  }
};

}  // namespace pdes
