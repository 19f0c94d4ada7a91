#pragma once

#include <algorithm>
#include <array>
#include <boost/context/fiber.hpp>
#include <cmath>
#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <pdes/cli/model_results.hpp>
#include <pdes/model/context.hpp>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "matching.hpp"
#include "stacks.hpp"

/// An MPI program on virtual ranks, after µπ (Perumalla, section 4.1.3). A tick is a picosecond.
namespace virtual_mpi {

inline constexpr double ticks_per_second = 1e12;

struct machine {
  int (*program)(int, char**) = nullptr;
  std::vector<std::string> arguments{};
  double bandwidth = 0;  ///< Bits per second. The latency is the lookahead.
  std::shared_ptr<stack_pool> stacks{};
};

struct alarm {};

/// What can be seen of a rank from outside. It is plain data, so that it can cross between real ranks.
struct standing {
  enum class phase : std::uint8_t { uninitialized, running, finalized, exited };

  phase at = phase::uninitialized;
  std::array<char, 15> call{};  ///< The last one that it made.
  int source = 0, tag = 0;      ///< Of the receive that it last waited for.
  pdes::ticks exited_at = 0;
  std::uint64_t messages = 0, checksum = 0;  ///< Of those that came for it.
};

/// One virtual rank: the program on a fiber, which each event resumes if it has brought what the program waits for.
class rank {
 public:
  using events = pdes::events<message, alarm>;
  using parameters = machine;
  using context = pdes::context<pdes::tick_model<rank>, rank>;
  static constexpr bool irreversible = true;
  static constexpr bool pinned = true;

  /// Thrown through the program's frames by `exit`.
  struct departure {
    int status;
  };

  /// The one whose program this thread is running, or null. A fiber may go on in another thread, so a caller must not
  /// keep the variable's address.
  [[gnu::noinline]] static rank*& running() {
    static thread_local rank* current = nullptr;
    asm volatile("");
    return current;
  }

  [[noreturn]] void report_overflow() const;
  [[nodiscard]] const stack& own_stack() const { return stack_; }

  void start(context& sim);
  void handle(const message& event, context& sim);
  void handle(const alarm& event, context& sim);

  // For the program's calls, on its fiber.

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] int size() const;
  [[nodiscard]] pdes::ticks now() const;
  /// As `now`, but it throws if the program seems to wait for that to change.
  pdes::ticks read_clock();
  void write(std::string_view text) const;
  void sleep(pdes::ticks span);

  /// A rank's messages leave one after another, so none overtakes. The operation ends when this one has left.
  int begin_send(std::span<const char> data, int to, int tag);
  int begin_receive(std::span<char> room, int from, int tag);
  int begin_nothing(int source) { return matcher_.begin({.source = source, .done_at = 0}); }
  operation wait(int number);

  standing state;

 private:
  void run_program();
  void resume(context& sim);
  void suspend() { kernel_ = std::move(kernel_).resume(); }

  int index_ = 0;
  int awaited_ = 0;
  int clock_readings_ = 0;  // Since the program last waited.
  context* sim_ = nullptr;  // While the program runs.
  pdes::ticks link_free_at_ = 0;
  matcher matcher_;
  std::exception_ptr thrown_;
  stack stack_;
  boost::context::fiber kernel_, program_;
};

}  // namespace virtual_mpi
